// One 16-bit real on the host. It converts to and from float, which does all its arithmetic.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

#include "../abi/types.hpp"
#include "../expr/halves.hpp"
#include "../simd/halves.hpp"

namespace fusemat {

template <detail::Type format>
class detail::Half {
 public:
  using number_type = float;

  Half() = default;

  // NOLINTBEGIN(google-explicit-constructor): it stands in for a number
  /// Rounds to the nearest, or of two to the even one.
  template <class X, std::enable_if_t<std::is_convertible_v<X, float>, int> = 0>
  Half(const X& x) : code_(static_cast<std::uint16_t>(apply<ToCode<format>>(as_float(x)))) {}

  operator float() const { return apply<FromCode<format>>(code_); }
  // NOLINTEND(google-explicit-constructor)

  static constexpr Half from_bits(std::uint16_t bits) { return {bits, nullptr}; }
  constexpr std::uint16_t bits() const { return code_; }

  Half& operator+=(float x) { return *this = *this + x; }
  Half& operator-=(float x) { return *this = *this - x; }
  Half& operator*=(float x) { return *this = *this * x; }
  Half& operator/=(float x) { return *this = *this / x; }

 private:
  constexpr Half(std::uint16_t bits, std::nullptr_t /*as they are*/) : code_(bits) {}

  template <class Op, class T = float>
  static T apply(decltype(T()) x) {
    return first(Op::apply(simd::Pack<T, 16 / sizeof(T), simd::Baseline>(x)));
  }

  template <class X>
  static float as_float(const X& x) {
    const auto rounded = static_cast<float>(x);
    if constexpr (std::is_arithmetic_v<X> && !std::is_same_v<X, float>) {
      // Only a float that ends in zeros can be halfway between two values.
      std::uint32_t word = 0;
      std::memcpy(&word, &rounded, sizeof word);
      if ((word & 0xfff) == 0 && rounded != static_cast<double>(x))
        return static_cast<float>(apply<Nearest<format>, double>(static_cast<double>(x)));
    }
    return rounded;
  }

  std::uint16_t code_;
};

/// IEEE 754's binary16, with 11 digits and values up to 65,504.
using fp16 = detail::Half<detail::Type::f16>;

/// The upper half of a float, with 8 digits and its range.
using bf16 = detail::Half<detail::Type::bf16>;

}  // namespace fusemat

template <fusemat::detail::Type format>
struct std::numeric_limits<fusemat::detail::Half<format>> : std::numeric_limits<float> {
 private:
  using Half = fusemat::detail::Half<format>;
  static constexpr bool is_f16 = format == fusemat::detail::Type::f16;

  static constexpr Half either(std::uint16_t f16, std::uint16_t bf16) {
    return Half::from_bits(is_f16 ? f16 : bf16);
  }

 public:
  static constexpr bool is_iec559 = is_f16;
  static constexpr int digits = is_f16 ? 11 : 8;
  static constexpr int digits10 = is_f16 ? 3 : 2;
  static constexpr int max_digits10 = is_f16 ? 5 : 4;
  static constexpr int min_exponent = is_f16 ? -13 : -125;
  static constexpr int max_exponent = is_f16 ? 16 : 128;
  static constexpr int min_exponent10 = is_f16 ? -4 : -37;
  static constexpr int max_exponent10 = is_f16 ? 4 : 38;

  static constexpr Half min() { return either(0x0400, 0x0080); }
  static constexpr Half max() { return either(0x7bff, 0x7f7f); }
  static constexpr Half lowest() { return either(0xfbff, 0xff7f); }
  static constexpr Half denorm_min() { return either(1, 1); }
  static constexpr Half epsilon() { return either(0x1400, 0x3c00); }
  static constexpr Half infinity() { return either(0x7c00, 0x7f80); }
  static constexpr Half quiet_NaN() { return either(0x7e00, 0x7fc0); }
};
