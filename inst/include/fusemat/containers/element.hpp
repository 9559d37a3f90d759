// One element of a matrix: a reference into host memory, or a proxy that leaves it on its device.
#pragma once

#include <cstdio>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "../abi/client.hpp"
#include "../abi/types.hpp"
#include "../eval/host_memory.hpp"

namespace fusemat::detail {

template <class T>
T read_element(Buffer* buffer, uword index) {
  if (const void* memory = readable(buffer)) return static_cast<const T*>(memory)[index];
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
  // Not trivial, so that Clang refuses to pass it to `...`.
  ElementRef(const ElementRef& other) noexcept  // NOLINT(modernize-use-equals-default)
      : buffer_(other.buffer_), index_(other.index_), value_(other.value_) {}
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
    if (void* memory = writable(buffer_)) return static_cast<T*>(memory)[index_] = value;
    const T copy = value;  // which lets the other stay in a register
    upload(buffer_, index_, &copy, 1);
    return value;
  }

  Buffer* buffer_;
  uword index_;
  T value_;
};

template <class T>
inline constexpr bool is_element_ref = false;
template <class T>
inline constexpr bool is_element_ref<ElementRef<T>> = true;

template <class X>
decltype(auto) as_variadic(X&& x) {
  if constexpr (is_element_ref<std::decay_t<X>>) {
    return static_cast<typename std::decay_t<X>::number_type>(x);
  } else {
    return std::forward<X>(x);
  }
}

/// Armadillo's member `mem`. A plain pointer would hold every matrix in host memory, so this asks
/// for one at each use. A copy of it would not stay with the memory, as a pointer does.
template <class T, class Owner>
class MemoryOf {
 public:
  explicit MemoryOf(const Owner& owner) : owner_(owner) {}
  MemoryOf(const MemoryOf&) = delete;
  MemoryOf& operator=(const MemoryOf&) = delete;
  ~MemoryOf() = default;

  operator const T*() const { return owner_.memptr(); }  // NOLINT(google-explicit-constructor)
  explicit operator T*() const { return const_cast<T*>(owner_.memptr()); }

 private:
  const Owner& owner_;
};

/// C's formats would print the bytes of a proxy, so these overloads hand on its number.
#define FUSEMAT_FORMAT(name)                                                                 \
  template <class... X, std::enable_if_t<(is_element_ref<std::decay_t<X>> || ...), int> = 0> \
  auto name(X&&... arguments) {                                                              \
    return ::name(as_variadic(std::forward<X>(arguments))...);                               \
  }
FUSEMAT_FORMAT(printf)
FUSEMAT_FORMAT(fprintf)
FUSEMAT_FORMAT(snprintf)
FUSEMAT_FORMAT(sprintf)

}  // namespace fusemat::detail

namespace std {  // NOLINT(cert-dcl58-cpp): a qualified call finds no other overload
using fusemat::detail::printf, fusemat::detail::fprintf, fusemat::detail::snprintf,
    fusemat::detail::sprintf;
}  // namespace std

// Defines a member that gives an element, and its twin for a constant matrix. The class has
// `reference<T>(indices...)` and `proxy(indices...)`. The tag keeps the two kinds apart in a
// program whose files differ.
#if defined(FUSEMAT_AS_ARMA) || defined(FUSEMAT_REFERENCES)
#define FUSEMAT_ELEMENT(name, parameters, ...)                       \
  [[gnu::abi_tag("reference")]] T& name parameters {                 \
    return this->get_ref().template reference<T>(__VA_ARGS__);       \
  }                                                                  \
  [[gnu::abi_tag("reference")]] const T& name parameters const {     \
    return this->get_ref().template reference<const T>(__VA_ARGS__); \
  }
#else
#define FUSEMAT_ELEMENT(name, parameters, ...)                 \
  ElementRef<T> name parameters { return proxy(__VA_ARGS__); } \
  T name parameters const { return proxy(__VA_ARGS__); }
#endif
