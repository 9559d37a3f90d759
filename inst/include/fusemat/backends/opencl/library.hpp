// The OpenCL functions that the back end calls, taken from the loader or from a driver.
#pragma once

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "../../system/shared_library.hpp"
#include "declarations.hpp"
#include "places.hpp"

namespace fusemat::detail::opencl {

namespace cl {

struct Functions {
  SharedLibrary library;
  void* const* table = nullptr;  // a driver's, where the library is no loader

  template <class Function>
  Function find(const char* symbol, int place) const {
    if (table == nullptr) return library.find<Function>(symbol);
    return reinterpret_cast<Function>(table[place]);
  }

#define FUSEMAT_ROW(name, symbol, place, ...) \
  std::add_pointer_t<__VA_ARGS__> name = find<decltype(name)>(#symbol, place);
  FUSEMAT_OPENCL_FUNCTIONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW
};

}  // namespace cl

/// Throws if none is installed.
inline cl::Functions open_loader() {
  // The program's own comes first, since tools such as Oclgrind preload theirs.
  return {SharedLibrary::program_or("clGetPlatformIDs", loader_paths())};
}

/// Does for one driver what the loader would. Throws if it is not there or has no platform.
inline cl::Functions open_without_loader(const Paths& paths) {
  const SharedLibrary library(paths);
  const auto extension = library.find<void* (*)(const char*)>("clGetExtensionFunctionAddress");
  using List = decltype(cl::Functions::list_platforms);
  const auto list = reinterpret_cast<List>(extension("clIcdGetPlatformIDsKHR"));
  cl::Platform platform = nullptr;
  if (list == nullptr || list(1, &platform, nullptr) != cl::success || platform == nullptr) {
    throw std::runtime_error(paths.front() + " has no platform");
  }
  // Each of a driver's objects begins with the address of its table.
  cl::Functions functions{library, *reinterpret_cast<void* const* const*>(platform)};
  functions.list_platforms = list;
  return functions;
}

/// Set by `discover`, before there is any device to use it.
inline const cl::Functions* chosen_functions = nullptr;

inline const cl::Functions& driver() { return *chosen_functions; }

struct Release {
  void operator()(cl::Memory memory) const { driver().release_memory(memory); }
  void operator()(cl::Program program) const { driver().release_program(program); }
};
using OwnedMemory = std::unique_ptr<cl::MemoryTag, Release>;
using OwnedProgram = std::unique_ptr<cl::ProgramTag, Release>;

inline bool is_out_of_memory(cl::Status status) {
  return status == cl::allocation_failed || status == cl::out_of_host_memory;
}

inline void require(cl::Status status, const char* doing) {
  if (status != cl::success) throw_failure("OpenCL", status, doing, is_out_of_memory(status));
}

/// Reads a string through one of the `ask_...` functions, given all but its last three arguments.
template <class Ask, class... Arguments>
std::string query_text(Ask ask, Arguments... arguments) {
  std::size_t size = 0;
  require(ask(arguments..., 0, nullptr, &size), "reading a description");
  std::string text(size, '\0');
  require(ask(arguments..., size, text.data(), nullptr), "reading a description");
  return text.substr(0, text.find('\0'));
}

/// The same for a number or an address.
template <class T, class Ask, class... Arguments>
T query_value(const char* doing, Ask ask, Arguments... arguments) {
  T value{};
  require(ask(arguments..., sizeof value, &value, nullptr), doing);
  return value;
}

inline std::string device_text(cl::DeviceId device, cl::Key key) {
  return query_text(driver().ask_device, device, key);
}

template <class T>
T device_value(cl::DeviceId device, cl::Key key) {
  return query_value<T>("describing a device", driver().ask_device, device, key);
}

}  // namespace fusemat::detail::opencl
