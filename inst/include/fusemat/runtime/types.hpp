// The element types, and how C++ types map to them.
#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>

#include "api.hpp"

namespace fusemat::detail {

struct TypeInfo {
  std::string_view name;  // as written in kernel source
  std::uint32_t bytes;
};

/// In the order of `Type`.
inline constexpr TypeInfo type_table[] = {{"f32", 4}, {"f64", 8}, {"s32", 4},
                                          {"u32", 4}, {"s64", 8}, {"u64", 8}};

constexpr std::string_view name_of(Type type) { return type_table[static_cast<int>(type)].name; }
constexpr uword size_of(Type type) { return type_table[static_cast<int>(type)].bytes; }

template <class T>
inline constexpr bool is_element = std::is_same_v<T, float> || std::is_same_v<T, double> ||
                                   (std::is_integral_v<T> && (sizeof(T) == 4 || sizeof(T) == 8));

template <class T>
inline constexpr Type type_of = std::is_floating_point_v<T>
                                    ? (sizeof(T) == 4 ? Type::f32 : Type::f64)
                                : std::is_signed_v<T> ? (sizeof(T) == 4 ? Type::s32 : Type::s64)
                                                      : (sizeof(T) == 4 ? Type::u32 : Type::u64);

constexpr uword divide_up(uword a, uword b) { return a / b + (a % b != 0 ? 1 : 0); }
constexpr uword round_up(uword a, uword b) { return divide_up(a, b) * b; }

}  // namespace fusemat::detail
