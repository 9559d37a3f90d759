// The one place that names the back ends.
#pragma once

#include <vector>

#include "../runtime/device.hpp"
#include "cpu/device.hpp"

#if !defined(FUSEMAT_NO_CUDA) && __has_include(<cuda.h>) && __has_include(<nvrtc.h>)
#define FUSEMAT_WITH_CUDA
#include "cuda/discover.hpp"
#endif

#if !defined(FUSEMAT_NO_OPENCL) && (__has_include(<CL/cl.h>) || __has_include(<OpenCL/cl.h>))
#define FUSEMAT_WITH_OPENCL
#include "opencl/discover.hpp"
#endif

namespace fusemat::detail {

inline Discovery without_cuda(const Services& /*services*/) {
  return {
      {},
      "fusemat was built without the CUDA headers",
      "Install the CUDA toolkit (nvidia-cuda-toolkit on Debian) and install fusemat again. If the "
      "toolkit is in an unusual place, set CUDA_HOME first."};
}

inline Discovery without_opencl(const Services& /*services*/) {
  return {{},
          "fusemat was built without the OpenCL headers",
          "Install them (ocl-icd-opencl-dev on Debian) and install fusemat again."};
}

/// In order of preference.
inline std::vector<Backend> all_backends() {
  std::vector<Backend> all;
#ifdef FUSEMAT_WITH_CUDA
  all.push_back({"cuda", cuda::discover, true, false});
#else
  all.push_back({"cuda", without_cuda, false, false});
#endif
#ifdef FUSEMAT_WITH_OPENCL
  all.push_back({"opencl", opencl::discover, true, false});
#else
  all.push_back({"opencl", without_opencl, false, false});
#endif
  all.push_back({"cpu", cpu::discover, true, true});
  return all;
}

}  // namespace fusemat::detail
