// One element of a matrix on a device. Each access is a transfer, so prefer whole expressions.
#pragma once

#include <stdexcept>
#include <type_traits>

#include "../abi/client.hpp"
#include "../abi/types.hpp"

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
  using number_type = Computed<T>;

  ElementRef(Buffer* buffer, uword index)
      : buffer_(buffer), index_(index), value_(read_element<T>(buffer, index)) {}
  ElementRef(const ElementRef&) = default;
  ~ElementRef() = default;

  operator Computed<T>() const { return value_; }  // NOLINT(google-explicit-constructor)

  T operator=(T value) && { return write(value); }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it writes a value
  T operator=(const ElementRef& other) && { return write(other.value_); }

// As with a `T&`, the operation is in the type that C++ gives both operands.
#define FUSEMAT_UPDATE(symbol)                                             \
  template <class U>                                                       \
  T operator symbol##=(const U& value)&& {                                 \
    using Common = decltype(value_ + value);                               \
    return write(wrapping<Common>(value_) symbol wrapping<Common>(value)); \
  }
  FUSEMAT_UPDATE(+)
  FUSEMAT_UPDATE(-)
  FUSEMAT_UPDATE(*)
#undef FUSEMAT_UPDATE

  template <class U>
  T operator/=(const U& value) && {
    using Common = decltype(value_ + value);
    const Common divisor = value;
    if (std::is_integral_v<T> && divisor == 0) {
      throw std::domain_error("operator/=(): an integer element cannot be divided by 0");
    }
    // The lowest integer over -1 would trap.
    if (std::is_signed_v<Common> && divisor == static_cast<Common>(-1)) {
      return write(-wrapping<Common>(value_));
    }
    return write(static_cast<Common>(value_) / divisor);
  }
  T operator++() && { return write(wrapping(value_) + 1); }
  T operator--() && { return write(wrapping(value_) - 1); }
  T operator++(int) && { return write(wrapping(value_) + 1), value_; }
  T operator--(int) && { return write(wrapping(value_) - 1), value_; }

 private:
  /// Integers overflow by wrapping, as they do in kernels.
  template <class U>
  static auto wrapping(U value) {
    if constexpr (std::is_integral_v<U>) {
      return static_cast<std::make_unsigned_t<U>>(value);
    } else {
      return value;
    }
  }

  template <class U>
  T write(U result) const {
    const auto value = static_cast<T>(result);
    upload(buffer_, index_, &value, 1);
    return value;
  }

  Buffer* buffer_;
  uword index_;
  T value_;
};

}  // namespace fusemat::detail
