// Finds the OpenCL devices of every platform.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "../../runtime/device.hpp"
#include "../../system/cards.hpp"
#include "../../system/environment.hpp"
#include "../../system/system.hpp"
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

/// Calls one of the `list_...` functions. An error there means that there are none.
template <class Id, class List, class... Arguments>
std::vector<Id> query_ids(List list, Arguments... arguments) {
  cl::Count count = 0;
  if (list(arguments..., 0, nullptr, &count) != cl::success || count == 0) return {};
  std::vector<Id> ids(count);
  if (list(arguments..., count, ids.data(), nullptr) != cl::success) return {};
  return ids;
}

/// Mesa's imitation of a GPU.
inline bool is_llvmpipe(cl::DeviceId id) {
  return device_text(id, cl::device_name).rfind("llvmpipe", 0) == 0;
}

/// Why our kernels cannot run on the device, or nothing.
inline std::string objection_to(cl::DeviceId id) {
  // Both read "OpenCL <major>.<minor> ...", the second with "C " before the number.
  for (const cl::Key key : {cl::device_version, cl::language_version}) {
    const std::string text = device_text(id, key);
    const std::size_t number = std::min(text.find_first_of("0123456789"), text.size());
    const std::string version = text.substr(number, 3);
    if (version == "1.0" || version == "1.1") {
      return "its driver has OpenCL " + version + ", and fusemat needs 1.2";
    }
  }
  // Its compiler also ends the process at the CPU shape's kernels.
  if (is_llvmpipe(id)) {
    return "it ends a kernel's loops after 65,535 rounds, which gives wrong results";
  }
  return "";
}

/// Makes `functions` the back end's, and lists their devices.
inline std::vector<cl::DeviceId> adopt(const cl::Functions& functions) {
  chosen_functions = new cl::Functions(functions);  // never destroyed: see `Table::runtime`
  std::vector<cl::DeviceId> ids;
  for (cl::Platform platform : query_ids<cl::Platform>(driver().list_platforms)) {
    const auto own = query_ids<cl::DeviceId>(driver().list_devices, platform, cl::all_devices);
    ids.insert(ids.end(), own.begin(), own.end());
  }
  return ids;
}

/// If there is none, `problem` says why.
inline std::vector<cl::DeviceId> find_devices(const Services& services, std::string& problem) {
  std::vector<cl::DeviceId> ids;
  std::string reason = "no OpenCL driver is installed, or none has a device";
  try {
    const cl::Functions loader = open_loader();
    confine_pocl(services);
    ids = adopt(loader);
  } catch (const std::runtime_error& error) {
    reason = std::string("OpenCL could not be loaded (") + error.what() + ")";
  }
  try {
    // NVIDIA's packages and containers have this file, often with no loader or no entry in one.
    if (ids.empty()) ids = adopt(open_without_loader(nvidia_driver_paths("libnvidia-opencl.so.1")));
  } catch (const std::runtime_error&) {
    // The first reason is the one to mend.
  }
  if (ids.empty()) problem = reason;
  return ids;
}

/// For a machine on which OpenCL shows no GPU. NVIDIA's cards are for `cuda` to explain.
inline void explain_missing_gpu(Discovery& found) {
  constexpr const char* makers[][3] = {{"0x1002", "AMD", "ROCm's runtime, or mesa-opencl-icd"},
                                       {"0x8086", "Intel", "intel-opencl-icd"}};
  for (const auto& [vendor, name, package] : makers) {
    if (!has_card_of(vendor)) continue;
    found.problem = std::string("no OpenCL driver shows the ") + name + " GPU" +
                    (found.problem.empty() ? "" : "; ") + found.problem;
    found.remedy = std::string("Install its driver (") + package +
                   " on Debian), and check that clinfo lists the GPU, which may need you to be in "
                   "the group \"render\".";
    found.misses_gpu = true;
    return;
  }
}

inline Discovery discover(const Services& services) {
  const bool forced = gpu_shape_forced();
  Discovery found;
  const std::vector<cl::DeviceId> ids = find_devices(services, found.problem);
  bool shows_gpu = false;
  const auto leave_out = [&](const std::string& reason) {
    found.problem += (found.problem.empty() ? "" : "; ") + reason;
  };
  // GPUs first, whichever platform has them. One broken driver does not hide the others.
  for (const bool want_gpu : {true, false}) {
    for (cl::DeviceId id : ids) {
      try {
        const auto type = device_value<cl::Bits>(id, cl::device_type);
        if (((type & cl::gpus) != 0) != want_gpu) continue;
        shows_gpu = shows_gpu || (want_gpu && !is_llvmpipe(id));
        if (const std::string objection = objection_to(id); !objection.empty()) {
          leave_out(device_text(id, cl::device_name) + " is left out, since " + objection);
          continue;
        }
        const bool cpu_shape = !want_gpu && (type & cl::processors) != 0 && !forced;
        found.devices.push_back(std::make_unique<OpenclDevice>(
            id, cpu_shape ? KernelShape::cpu : KernelShape::gpu, services));
      } catch (const std::runtime_error& error) {
        if (found.problem.find(error.what()) == std::string::npos) leave_out(error.what());
      }
    }
  }
  if (!found.problem.empty()) {
    found.remedy =
        !ids.empty()
            ? "Install a current OpenCL driver for the card, or pocl-opencl-icd for the processor."
            : "Install the OpenCL loader (ocl-icd-libopencl1 on Debian) and the card's OpenCL "
              "driver, or pocl-opencl-icd for the processor. Then check that clinfo lists the "
              "device.";
  }
  found.misses_gpu = shows_gpu && (found.devices.empty() || !found.devices[0]->info().is_gpu);
  if (!shows_gpu) explain_missing_gpu(found);
  if (!found.problem.empty() && !environment("CONDA_PREFIX").empty()) {
    found.remedy +=
        " Conda's own loader sees the system's drivers only with its package ocl-icd-system.";
  }
  return found;
}

}  // namespace fusemat::detail::opencl
