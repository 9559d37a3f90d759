// Finds the OpenCL devices of every platform.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "../../runtime/device.hpp"
#include "../../runtime/environment.hpp"
#include "../../runtime/system.hpp"
#include "device.hpp"
#include "library.hpp"

namespace fusemat::detail::opencl {

/// Left alone, PoCL writes under the home folder and takes every core.
inline void confine_pocl(const Services& services) {
  if (environment("POCL_CACHE_DIR").empty()) {
    // Not in FUSEMAT_CACHE_DIR: its files have no bound, and it aborts if one is damaged.
    std::string folder = services.temporary_folder;
    if (folder.empty()) folder = system::private_folder();
    system::set_environment("POCL_CACHE_DIR", folder + "/pocl");
  }
  if (environment("POCL_MAX_PTHREAD_COUNT").empty()) {
    system::set_environment("POCL_MAX_PTHREAD_COUNT", std::to_string(services.threads.size()));
  }
}

inline bool gpu_shape_forced() {
  const std::string asked = environment("FUSEMAT_KERNEL_SHAPE");
  if (asked.empty() || asked == "gpu") return !asked.empty();
  throw std::invalid_argument("FUSEMAT_KERNEL_SHAPE must be \"gpu\" or unset, not \"" + asked +
                              "\"");
}

/// Calls one of the `clGet...IDs` functions. An error there means that there are none.
template <class Id, class Query>
std::vector<Id> query_ids(const Query& query) {
  cl_uint count = 0;
  if (query(0, nullptr, &count) != CL_SUCCESS || count == 0) return {};
  std::vector<Id> ids(count);
  if (query(count, ids.data(), nullptr) != CL_SUCCESS) return {};
  return ids;
}

inline Discovery discover(const Services& services) {
  const bool forced = gpu_shape_forced();
  Discovery found;
  std::vector<cl_device_id> ids;
  try {
    const Library& library = cl();
    confine_pocl(services);
    for (cl_platform_id platform : query_ids<cl_platform_id>(library.clGetPlatformIDs)) {
      const auto own = query_ids<cl_device_id>([&](cl_uint size, cl_device_id* to, cl_uint* count) {
        return library.clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, size, to, count);
      });
      ids.insert(ids.end(), own.begin(), own.end());
    }
  } catch (const std::runtime_error& error) {
    found.problem = std::string("OpenCL could not be loaded (") + error.what() + ")";
  }
  // GPUs first, whichever platform has them. One broken driver does not hide the others.
  for (const bool want_gpu : {true, false}) {
    for (cl_device_id id : ids) {
      try {
        const auto type = device_value<cl_device_type>(id, CL_DEVICE_TYPE);
        if (((type & CL_DEVICE_TYPE_GPU) != 0) != want_gpu) continue;
        const bool cpu_shape = !want_gpu && (type & CL_DEVICE_TYPE_CPU) != 0 && !forced;
        found.devices.push_back(std::make_unique<OpenclDevice>(
            id, cpu_shape ? KernelShape::cpu : KernelShape::gpu, services));
      } catch (const std::runtime_error& error) {
        found.problem = error.what();
      }
    }
  }
  if (ids.empty() && found.problem.empty())
    found.problem = "no OpenCL driver is installed, or none has a device";
  if (!found.problem.empty()) {
    found.remedy =
        "Install the OpenCL loader (ocl-icd-libopencl1 on Debian) and the card's OpenCL driver, or "
        "pocl-opencl-icd for the processor. Then check that clinfo lists the device.";
  }
  return found;
}

}  // namespace fusemat::detail::opencl
