// Finds the CUDA devices, and for each a toolkit that it and the driver can use.
#pragma once

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include "../../runtime/device.hpp"
#include "device.hpp"
#include "driver.hpp"
#include "nvrtc.hpp"
#include "toolkit.hpp"

namespace fusemat::detail::cuda {

/// The newest toolkit that is no newer than the driver, and still knows the device. If there is
/// none, `reasons` says what is wrong with each.
inline std::optional<Compiler> find_compiler(int driver_major, int architecture,
                                             std::string& reasons) {
  for (const Toolkit& toolkit : toolkits) {
    reasons += (reasons.empty() ? "CUDA " : "; CUDA ") + std::to_string(toolkit.major);
    if (toolkit.major > driver_major) {
      reasons += " needs a newer driver";
      continue;
    }
    try {
      Nvrtc nvrtc(toolkit);
      const auto target = choose_target(nvrtc.architectures(), architecture);
      if (target) return Compiler{&toolkit, std::move(nvrtc), *target};
      reasons += " is too new for the device";
    } catch (const std::runtime_error&) {
      reasons += std::string(" has no usable ") + toolkit.nvrtc;
    }
  }
  return std::nullopt;
}

inline Discovery discover(const Services& services) {
  Discovery found;
  int version = 0;
  int count = 0;
  try {
    require(driver().cuInit(0), "starting");
    require(driver().cuDriverGetVersion(&version), "reading the driver's version");
    require(driver().cuDeviceGetCount(&count), "counting devices");
    if (count == 0) throw std::runtime_error("it has no device");
  } catch (const std::runtime_error& error) {
    found.problem = std::string("no NVIDIA driver with a GPU was found (") + error.what() + ")";
    found.remedy =
        "Install NVIDIA's driver (nvidia-driver on Debian), and check that nvidia-smi lists the "
        "card "
        "and that CUDA_VISIBLE_DEVICES does not hide it.";
    return found;
  }

  const int major = version / 1000;
  for (int index = 0; index < count; ++index) {
    try {
      CUdevice id = 0;
      require(driver().cuDeviceGet(&id, index), "finding a device");
      const int architecture = 10 * attribute(id, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR) +
                               attribute(id, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR);
      std::string reasons;
      std::optional<Compiler> compiler = find_compiler(major, architecture, reasons);
      if (!compiler) {
        throw std::runtime_error("no NVRTC suits sm_" + std::to_string(architecture) +
                                 " under a driver for CUDA " + std::to_string(major) + " (" +
                                 reasons + ")");
      }
      found.devices.push_back(std::make_unique<CudaDevice>(id, std::move(*compiler), services));
    } catch (const std::runtime_error& error) {
      found.problem = "GPU " + std::to_string(index) + " cannot be used: " + error.what();
      found.remedy =
          "Install a CUDA toolkit from 11.8 on that supports the card and is no newer than the "
          "driver, or update the driver. Set CUDA_HOME if the toolkit is in an unusual place.";
    }
  }
  return found;
}

}  // namespace fusemat::detail::cuda
