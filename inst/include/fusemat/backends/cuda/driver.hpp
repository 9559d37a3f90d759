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

/// What a function of the driver leaves in its first argument.
template <class T, class... Parameters, class... Arguments>
T ask(const char* doing, cu::Status (*function)(T*, Parameters...), Arguments... arguments) {
  T answer{};
  require(function(&answer, arguments...), doing);
  return answer;
}

inline int attribute(cu::DeviceId device, cu::DeviceKey key) {
  return ask("describing a device", driver().ask_device, key, device);
}

inline int driver_version() { return ask("reading the driver's version", driver().version); }

/// Makes those that are not there yet.
inline void create_events(cu::Event (&events)[2]) {
  for (cu::Event& event : events) {
    if (event == nullptr) event = ask("making an event", driver().create_event, cu::untimed_event);
  }
}

}  // namespace fusemat::detail::cuda
