// Convolution in one and two dimensions.
#pragma once

#include "gpu.hpp"
#include "host.hpp"

namespace fusemat::detail {

/// Both have elements. The first result reads from `corner` before the image, where there are
/// zeros.
template <class T>
Leaf<T> convolve(const Leaf<T>& image, const Leaf<T>& filter, SizeMat size, SizeMat corner) {
  if (is_on_host_side(image.buffer())) return host::convolve(image, filter, size, corner);
  return convolve_in_groups(image, filter, size, corner);
}

}  // namespace fusemat::detail
