// The one place that names the back ends.
#pragma once

#include <vector>

#include "../runtime/device.hpp"
#include "cpu/device.hpp"

// The back ends declare no calling convention, and on 32-bit Windows the vendors' is another.
#if !defined(_WIN32) || defined(_WIN64)
#ifndef FUSEMAT_NO_CUDA
#define FUSEMAT_WITH_CUDA
#include "cuda/discover.hpp"
#endif
#ifndef FUSEMAT_NO_OPENCL
#define FUSEMAT_WITH_OPENCL
#include "opencl/discover.hpp"
#endif
#endif

namespace fusemat::detail {

inline Discovery turned_off(const Services& /*services*/) {
  return {{},
          "it was turned off when fusemat was built",
          "Build it again with no --without-... option and no FUSEMAT_NO_... macro."};
}

/// In order of preference.
inline std::vector<Backend> all_backends() {
  std::vector<Backend> all;
#ifdef FUSEMAT_WITH_CUDA
  all.push_back({"cuda", cuda::discover, true, false});
#else
  all.push_back({"cuda", turned_off, false, false});
#endif
#ifdef FUSEMAT_WITH_OPENCL
  all.push_back({"opencl", opencl::discover, true, false});
#else
  all.push_back({"opencl", turned_off, false, false});
#endif
  all.push_back({"cpu", cpu::discover, true, true});
  return all;
}

}  // namespace fusemat::detail
