// The one place that names the back ends.
#pragma once

#include <vector>

#include "../runtime/device.hpp"
#include "cpu/device.hpp"

#if !defined(FUSEMAT_NO_OPENCL) && (__has_include(<CL/cl.h>) || __has_include(<OpenCL/cl.h>))
#include "opencl/discover.hpp"
#else
namespace fusemat::detail::opencl {
inline Discovery discover(const Services& /*services*/) {
  return {{}, "fusemat was built without the OpenCL headers"};
}
}  // namespace fusemat::detail::opencl
#endif

namespace fusemat::detail {

/// In order of preference.
inline std::vector<Backend> all_backends() {
  return {{"opencl", opencl::discover, false}, {"cpu", cpu::discover, true}};
}

}  // namespace fusemat::detail
