// The element types of gpu objects, and how R's missing value is kept in each.
#pragma once

#include <cstdint>
#include <cstring>

#include <fusemat/abi/types.hpp>
#include <fusemat/containers/half.hpp>
#include <fusemat/expr/size.hpp>

namespace fusemat::r {

using namespace detail;

/// In the order of promotion. The last two are only stored: an operation reads them as `single`.
enum class Element { logical, integer, single, real, half, bfloat };

inline constexpr const char* element_names[] = {"logical", "integer", "float",
                                                "double",  "half",    "bfloat"};

constexpr const char* name_of(Element element) { return element_names[static_cast<int>(element)]; }
constexpr bool is_whole(Element element) { return element <= Element::integer; }

constexpr bool is_16_bit(Element element) { return element >= Element::half; }
constexpr Element computed_as(Element element) {
  return is_16_bit(element) ? Element::single : element;
}

constexpr Type storage_of(Element element) {
  constexpr Type types[] = {Type::s32, Type::s32, Type::f32, Type::f64, Type::f16, Type::bf16};
  return types[static_cast<int>(element)];
}

inline uword bytes_of(Element element, SizeMat size) {
  return count(size) * size_of(storage_of(element));
}

/// For one of the types of `storage_of`.
constexpr Element element_of(Type type) {
  if (type >= Type::f16) return type == Type::f16 ? Element::half : Element::bfloat;
  return type == Type::f32 ? Element::single : type == Type::f64 ? Element::real : Element::integer;
}

// NA is a NaN whose low bits are 1954. A cast between precisions would lose or move them.
inline constexpr std::uint64_t double_na_bits = 0x7ff80000000007a2;
inline constexpr std::uint32_t float_na_bits = 0x7fc007a2;

template <class To, class From>
To with_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

inline double double_na() { return with_bits<double>(double_na_bits); }

inline bool is_na(double x) {
  return x != x && static_cast<std::uint32_t>(with_bits<std::uint64_t>(x)) == 1954;
}

inline bool is_na(float x) {
  return (with_bits<std::uint32_t>(x) | 0x80400000) == (float_na_bits | 0x80400000);
}

inline float to_float(double x) {
  return is_na(x) ? with_bits<float>(float_na_bits) : static_cast<float>(x);
}

inline double to_double(float x) { return is_na(x) ? double_na() : x; }

/// Calls `action` with a 0 of the C++ type that stores reals which are not doubles.
template <class Action>
auto with_narrow_type(Element element, const Action& action) {
  if (element == Element::single) return action(0.0F);
  return element == Element::half ? action(fp16()) : action(bf16());
}

/// The nearest value of such a type.
template <class T>
T narrowed_to(double x) {
  return x == x ? static_cast<T>(x) : static_cast<T>(to_float(x));
}

inline double rounded_to(Element element, double x) {
  if (computed_as(element) != Element::single) return x;
  return with_narrow_type(element,
                          [&](auto zero) { return to_double(narrowed_to<decltype(zero)>(x)); });
}

}  // namespace fusemat::r
