// Finds the OpenCL devices of every platform.
#pragma once

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "../../runtime/device.hpp"
#include "../../runtime/environment.hpp"
#include "device.hpp"
#include "library.hpp"

namespace fusemat::detail::opencl {

/// A folder under the system's temporary one that only this user can write.
inline std::string private_folder() {
  const std::string root = environment("TMPDIR");
  std::string path = (root.empty() ? "/tmp" : root) + "/fusemat-" + std::to_string(geteuid());
  mkdir(path.c_str(), S_IRWXU);
  struct stat state {};
  const bool ours = lstat(path.c_str(), &state) == 0 && S_ISDIR(state.st_mode) &&
                    state.st_uid == geteuid() && (state.st_mode & (S_IWGRP | S_IWOTH)) == 0;
  if (!ours && mkdtemp(path.append("-XXXXXX").data()) == nullptr) {
    throw std::runtime_error("cannot make a temporary folder like " + path);
  }
  return path;
}

/// Left alone, PoCL writes under the home folder and takes every core.
inline void confine_pocl(const Services& services) {
  if (environment("POCL_CACHE_DIR").empty()) {
    std::string folder = environment("FUSEMAT_CACHE_DIR");
    if (folder.empty()) folder = services.temporary_folder;
    if (folder.empty()) folder = private_folder();
    setenv("POCL_CACHE_DIR", (folder + "/pocl").c_str(), 1);
  }
  setenv("POCL_MAX_PTHREAD_COUNT", std::to_string(services.threads.size()).c_str(), 0);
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
  Discovery found{{}, "no OpenCL driver is installed, or none has a device"};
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
    found.why_none = std::string("OpenCL could not be loaded (") + error.what() + ")";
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
        found.why_none = error.what();
      }
    }
  }
  return found;
}

}  // namespace fusemat::detail::opencl
