// The element types, and how C++ types map to them.
#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>

#include "api.hpp"

namespace fusemat::detail {

/// The texts are as written in kernel source.
struct TypeInfo {
  std::string_view name;
  std::uint32_t bytes;
  std::string_view lowest;
  std::string_view highest;
};

/// In the order of `Type`.
inline constexpr TypeInfo type_table[] = {
    {"f32", 4, "-INFINITY", "INFINITY"},
    {"f64", 8, "-INFINITY", "INFINITY"},
    {"s32", 4, "-0x7fffffff - 1", "0x7fffffff"},
    {"u32", 4, "0", "0xffffffff"},
    {"s64", 8, "-0x7fffffffffffffff - 1", "0x7fffffffffffffff"},
    {"u64", 8, "0", "0xffffffffffffffff"},
    {"s8", 1, "-128", "127"},
    {"u8", 1, "0", "255"},
    {"s16", 2, "-32768", "32767"},
    {"u16", 2, "0", "65535"},
    {"f16", 2, "", ""},  // kernels have these two as the `u16` of their bits
    {"bf16", 2, "", ""}};

constexpr const TypeInfo& info_of(Type type) { return type_table[static_cast<int>(type)]; }
constexpr std::string_view name_of(Type type) { return info_of(type).name; }
constexpr uword size_of(Type type) { return info_of(type).bytes; }
constexpr bool is_floating(Type type) { return type == Type::f32 || type == Type::f64; }

/// In containers/half.hpp.
template <Type format>
class Half;

template <class T>
inline constexpr bool is_half = false;
template <Type format>
inline constexpr bool is_half<Half<format>> = true;

/// The type that stored elements are computed in.
template <class T>
using Computed = std::conditional_t<is_half<T>, float, T>;

template <class T>
inline constexpr bool is_element = std::is_same_v<Computed<T>, float> ||
                                   std::is_same_v<T, double> ||
                                   (std::is_integral_v<T> && !std::is_same_v<T, bool> &&
                                    sizeof(T) <= 8);

template <class T>
constexpr Type find_type() {
  if (std::is_floating_point_v<T>) return sizeof(T) == 4 ? Type::f32 : Type::f64;
  constexpr bool sign = std::is_signed_v<T>;
  switch (sizeof(T)) {
    case 1: return sign ? Type::s8 : Type::u8;
    case 2: return sign ? Type::s16 : Type::u16;
    case 4: return sign ? Type::s32 : Type::u32;
    default: return sign ? Type::s64 : Type::u64;
  }
}

template <class T>
inline constexpr Type type_of = find_type<T>();
template <Type format>
inline constexpr Type type_of<Half<format>> = format;

/// The signed integer as wide as `T`.
template <class T>
using SignedLike = std::conditional_t<
    sizeof(T) == 1, std::int8_t,
    std::conditional_t<sizeof(T) == 2, std::int16_t,
                       std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>>>;

template <class T>
using UnsignedLike = std::make_unsigned_t<SignedLike<T>>;

/// One type for each `Type`, so that `long` and `long long` share their kernels.
template <class T>
using Canonical =
    std::conditional_t<std::is_floating_point_v<T>, T,
                       std::conditional_t<std::is_signed_v<T>, SignedLike<T>, UnsignedLike<T>>>;

constexpr uword divide_up(uword a, uword b) { return a / b + (a % b != 0 ? 1 : 0); }
constexpr uword round_up(uword a, uword b) { return divide_up(a, b) * b; }

constexpr uword power_of_two_above(uword n) {
  uword power = 1;
  while (power < n) power *= 2;
  return power;
}

constexpr uword power_of_two_below(uword n) { return power_of_two_above(n + 1) / 2; }

/// The exponent of a power of two.
constexpr std::uint32_t bits_of(uword power) { return __builtin_ctzll(power); }

}  // namespace fusemat::detail
