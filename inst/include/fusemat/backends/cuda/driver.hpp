// The CUDA driver, opened at first use.
#pragma once

#include <stdexcept>
#include <string>

#include "../../abi/errors.hpp"
#include "../../system/shared_library.hpp"
#include "declarations.hpp"
#include "places.hpp"

namespace fusemat::detail::cuda {

/// Throws if no driver is installed.
inline const cu::Functions& driver() {
  static const cu::Functions functions{SharedLibrary(driver_paths())};
  return functions;
}

inline void require(cu::Status status, const char* doing) {
  if (status == cu::success) return;
  const char* name = nullptr;
  driver().name_error(status, &name);
  const std::string message = "CUDA failed with " +
                              (name != nullptr ? name : "status " + std::to_string(status)) +
                              " while " + doing;
  if (status == cu::out_of_memory) throw OutOfMemory(message);
  throw std::runtime_error(message);
}

inline cu::Address address(void* memory) { return reinterpret_cast<cu::Address>(memory); }

inline int attribute(cu::DeviceId device, cu::DeviceKey key) {
  int value = 0;
  require(driver().ask_device(&value, key, device), "describing a device");
  return value;
}

}  // namespace fusemat::detail::cuda
