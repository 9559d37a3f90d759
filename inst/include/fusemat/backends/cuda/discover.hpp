// Finds the CUDA devices, and for each a toolkit that it and the driver can use.
#pragma once

#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "../../runtime/device.hpp"
#include "../../system/cards.hpp"
#include "device.hpp"
#include "driver.hpp"
#include "nvrtc.hpp"
#include "places.hpp"

namespace fusemat::detail::cuda {

/// The newest toolkit that is no newer than the driver, and still knows the device. If there is
/// none, it throws what is wrong with each, and `wanted` is the best that could be installed.
inline Compiler find_compiler(int driver_major, int architecture, const Toolkit*& wanted) {
  std::string reasons;
  for (const Toolkit& toolkit : toolkits) {
    reasons += (reasons.empty() ? "CUDA " : "; CUDA ") + std::to_string(toolkit.major);
    if (toolkit.major > driver_major) {
      reasons += " needs a newer driver";
      continue;
    }
    try {
      if (architecture >= toolkit.oldest_architecture) {
        Nvrtc nvrtc(toolkit);
        const auto target = choose_target(nvrtc.architectures(), architecture);
        if (target) return {&toolkit, std::move(nvrtc), *target};
      }
      reasons += " is too new for the device";
    } catch (const std::runtime_error& error) {
      const bool is_there = toolkit_paths(toolkit.nvrtc).size() > 1;
      reasons += is_there ? std::string(" does not load: ") + error.what()
                          : std::string(" has no usable ") + toolkit.nvrtc;
      if (wanted == nullptr) wanted = &toolkit;
    }
  }
  throw std::runtime_error("no NVRTC suits sm_" + std::to_string(architecture) +
                           " under a driver for CUDA " + std::to_string(driver_major) + " (" +
                           reasons + ")");
}

inline Discovery discover(const Services& services) {
  Discovery found;
  int version = 0;
  int count = 0;
  cu::Status started = cu::success;
  try {
    require(started = driver().start(0), "starting");
    version = driver_version();
    count = ask("counting devices", driver().count_devices);
    if (count == 0) throw std::runtime_error("it has no device");
  } catch (const std::runtime_error& error) {
    found.problem = std::string("no NVIDIA driver with a GPU was found (") + error.what() + ")";
    found.remedy =
        "Install NVIDIA's driver (nvidia-driver on Debian), and check that nvidia-smi lists the "
        "card and that CUDA_VISIBLE_DEVICES does not hide it.";
    const bool is_hidden =
        started == cu::no_device && std::getenv("CUDA_VISIBLE_DEVICES") != nullptr;
    found.misses_gpu = !is_hidden && has_card_of("0x10de");
    return found;
  }

  for (int index = 0; index < count; ++index) {
    const Toolkit* wanted = nullptr;
    try {
      const cu::DeviceId id = ask("finding a device", driver().device_at, index);
      const int architecture =
          10 * attribute(id, cu::major_capability) + attribute(id, cu::minor_capability);
      found.devices.push_back(std::make_unique<CudaDevice>(
          id, find_compiler(version / 1000, architecture, wanted), services));
    } catch (const std::runtime_error& error) {
      found.problem = "GPU " + std::to_string(index) + " cannot be used: " + error.what();
      found.remedy =
          wanted != nullptr
              ? "Set CUDA_HOME if a toolkit is in an unusual place. Otherwise add NVRTC and cuBLAS "
                "with this command, and start again:\n" +
                    install_command(*wanted)
              : "Install a CUDA toolkit from 11.8 on that supports the card and is no newer than "
                "the driver, or update the driver.";
      found.misses_gpu = true;
    }
  }
  return found;
}

}  // namespace fusemat::detail::cuda
