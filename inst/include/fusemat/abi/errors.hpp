// Exceptions, and how a status from the function table becomes one.
#pragma once

#include <new>
#include <stdexcept>
#include <string>

#include "api.hpp"

namespace fusemat::detail {

/// A `std::bad_alloc` that says what was wanted.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(const std::string& message) : message_(message) {}
  const char* what() const noexcept override { return message_.what(); }

 private:
  std::runtime_error message_;  // copies without throwing, unlike a string
};

/// From a million on, in MB or GB with one decimal.
inline std::string size_text(uword bytes) {
  if (bytes < 1000000) return std::to_string(bytes) + " bytes";
  const bool is_huge = bytes >= 1000000000;
  const uword tenths = (bytes / (is_huge ? 50000000 : 50000) + 1) / 2;
  return std::to_string(tenths / 10) + "." + std::to_string(tenths % 10) +
         (is_huge ? " GB" : " MB");
}

[[noreturn]] inline void throw_no_room(uword bytes, const char* purpose) {
  throw OutOfMemory("cannot allocate " + size_text(bytes) + " for " + purpose);
}

[[noreturn]] inline void throw_status(Status status) {
  const std::string message = api().last_error();
  if (status == Status::out_of_memory) throw OutOfMemory(message);
  if (status == Status::bad_argument) throw std::invalid_argument(message);
  throw std::runtime_error(message);
}

inline void check(Status status) {
  if (status != Status::ok) throw_status(status);
}

}  // namespace fusemat::detail
