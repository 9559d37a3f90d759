// How a back end declares a vendor's library, so that a build needs none of its headers.
//
// Each constant and function is a row of a table, under a name of ours. The vendor's name is never
// expanded, so a file may include the vendor's headers too, before these or after them.
// tests/vendors/declarations.cpp reads the same tables, and holds each row to those headers.
#pragma once

#include <stdexcept>
#include <string>
#include <type_traits>

#include "../abi/errors.hpp"
#include "shared_library.hpp"

#define FUSEMAT_VENDOR_CONSTANT(Type, name, value, vendors_name) inline constexpr Type name{value};

// These two are members of a struct that begins with a `SharedLibrary library`.
#define FUSEMAT_VENDOR_FUNCTION(name, symbol, ...) \
  std::add_pointer_t<__VA_ARGS__> name = library.find<decltype(name)>(#symbol);

/// The form for the struct's parameter `T`.
#define FUSEMAT_VENDOR_ROUTINE(name, in_float, in_double, ...) \
  std::add_pointer_t<__VA_ARGS__> name =                       \
      library.find<decltype(name)>(std::is_same_v<T, float> ? #in_float : #in_double);

namespace fusemat::detail {

template <template <class> class Routines>
struct BothPrecisions : Routines<float>, Routines<double> {
  explicit BothPrecisions(const SharedLibrary& from)
      : Routines<float>{from}, Routines<double>{from} {}

  template <class T>
  const Routines<T>& in() const {
    return *this;
  }
};

[[noreturn]] inline void throw_failure(const std::string& library, int status, const char* doing,
                                       bool is_out_of_memory) {
  const std::string message =
      library + " failed with status " + std::to_string(status) + " while " + doing;
  if (is_out_of_memory) throw OutOfMemory(message + ": out of memory");
  throw std::runtime_error(message);
}

}  // namespace fusemat::detail
