// Running totals along a dimension.
#pragma once

#include <utility>

#include "gpu.hpp"
#include "host.hpp"

namespace fusemat::detail {

template <class Reduction, class T>
Leaf<T> scanned(Leaf<T>&& given, uword dim) {
  const Leaf<T> x = std::move(given);
  if (count(x.size) == 0) return x;
  Leaf<T> out = is_spare(x) ? x : new_array_beside<T>(x, x.size);
  if (is_on_host_side(x.buffer())) {
    host::scan<Reduction>(x, dim, out);
  } else {
    scan_in_groups<Reduction>(x, dim, out);
  }
  return out;
}

}  // namespace fusemat::detail
