// One element of a matrix on a device. Each access is a transfer, so prefer whole expressions.
#pragma once

#include <stdexcept>
#include <type_traits>

#include "../runtime/client.hpp"

namespace fusemat::detail {

template <class T>
T read_element(Buffer* buffer, uword index) {
  T value{};
  download(buffer, index, &value, 1);
  return value;
}

/// Stands in for a `T&`. It is read when it is made, and only a temporary can be written, so
/// `auto x = A(0)` keeps its value as it does in Armadillo and never writes to `A`.
template <class T>
class ElementRef {
 public:
  using number_type = T;

  ElementRef(Buffer* buffer, uword index)
      : buffer_(buffer), index_(index), value_(read_element<T>(buffer, index)) {}
  ElementRef(const ElementRef&) = default;
  ~ElementRef() = default;

  operator T() const { return value_; }  // NOLINT(google-explicit-constructor)

  T operator=(T value) && { return write(value); }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it writes a value
  T operator=(const ElementRef& other) && { return write(other.value_); }
  T operator+=(T value) && { return write(wrapping(value_) + value); }
  T operator-=(T value) && { return write(wrapping(value_) - value); }
  T operator*=(T value) && { return write(wrapping(value_) * value); }
  T operator/=(T value) && {
    if (std::is_integral_v<T> && value == 0) {
      throw std::domain_error("operator/=(): an integer element cannot be divided by 0");
    }
    // The lowest integer over -1 would trap.
    if (std::is_signed_v<T> && value == static_cast<T>(-1)) return write(-wrapping(value_));
    return write(value_ / value);
  }
  T operator++() && { return write(wrapping(value_) + 1); }
  T operator--() && { return write(wrapping(value_) - 1); }
  T operator++(int) && { return write(wrapping(value_) + 1), value_; }
  T operator--(int) && { return write(wrapping(value_) - 1), value_; }

 private:
  /// Integers overflow by wrapping, as they do in kernels.
  static auto wrapping(T value) {
    if constexpr (std::is_integral_v<T>) {
      return static_cast<std::make_unsigned_t<T>>(value);
    } else {
      return value;
    }
  }

  T write(T value) const {
    upload(buffer_, index_, &value, 1);
    return value;
  }

  Buffer* buffer_;
  uword index_;
  T value_;
};

}  // namespace fusemat::detail
