// Between floats and the 16-bit reals, which are stored and never computed in.
//
// A formula has such an element as its *code*: the whole number that its bits spell. So no device
// needs arithmetic or a type for them.
#pragma once

#include <type_traits>
#include <utility>

#include "../abi/types.hpp"
#include "math_words.hpp"
#include "nodes.hpp"
#include "operations.hpp"

namespace fusemat_ops {

// clang-format off
FUSEMAT_MATH_TEXT(halves,

// R's NA is a NaN that only its low bits mark. In 16 bits it is the quiet NaN whose last bit is set.
FUSEMAT_MATH Real with_nan_swapped(In x, In old_nan, In new_nan) {
  return where((to_bits(x) | bits(0x80400000)) == (to_bits(old_nan) | bits(0x80400000)), new_nan, x);
}
FUSEMAT_MATH Real with_short_na(In x, int lost_bits) {
  return with_nan_swapped(x, from_bits(bits(0x7fc007a2)), from_bits(bits(0x7fc00000 | 1 << lost_bits)));
}
FUSEMAT_MATH Real with_long_na(In x, int lost_bits) {
  return with_nan_swapped(x, from_bits(bits(0x7fc00000 | 1 << lost_bits)), from_bits(bits(0x7fc007a2)));
}

// A subnormal is made as a normal number, and what that has too much is taken off.
FUSEMAT_MATH Real f16_value(In code) {
  const Bits word = to_bits(code + real(0x1p23));
  const Bits rest = (word & bits(0x7fff)) << 13;
  const Real normal = from_bits(rest + bits(112 << 23));
  const Real size = where(normal < real(0x1p-14), (normal + normal) - real(0x1p-14),
                          where(normal < real(0x1p16), normal, from_bits(rest | bits(0x7f800000))));
  return with_long_na(from_bits(to_bits(size) | (word & bits(0x8000)) << 16), 13);
}

// Adding a power of 2 that is 2^13 times as large rounds to 11 bits, and leaves them as the lowest.
FUSEMAT_MATH Real f16_code(In given) {
  const Real x = with_short_na(given, 13);
  const Real size = where(fabs(x) < real(0x1p16), fabs(x), real(0x1p16));
  const Bits power = to_bits(where(size < real(0x1p-14), real(0x1p-14), size)) & bits(0x7f800000);
  const Real adder = from_bits(power + bits(13 << 23));
  const Bits number = to_bits(size + adder) - to_bits(adder) + (power >> 13) - bits(113 << 10);
  const Bits sign = (to_bits(x) >> 16 & bits(0x8000)) | to_bits(real(0x1p23));
  const Bits not_a_number_code = (to_bits(x) >> 13 & bits(0x3ff)) | bits(0x7e00);
  return where(x == x, from_bits(sign | number), from_bits(sign | not_a_number_code)) - real(0x1p23);
}

FUSEMAT_MATH Real bf16_value(In code) {
  return with_long_na(from_bits(to_bits(code + real(0x1p23)) << 16), 16);
}

// Its upper 16 bits are the code.
FUSEMAT_MATH Real bf16_pattern(In given) {
  const Bits word = to_bits(given);
  const Real number = from_bits(word + bits(0x7fff) + (word >> 16 & bits(1)));
  if (!any_lane(given != given)) return number;
  return where(given == given, number, from_bits(to_bits(with_short_na(given, 16)) | bits(0x400000)));
}

FUSEMAT_MATH Real bf16_code(In x) {
  return from_bits(to_bits(bf16_pattern(x)) >> 16 | to_bits(real(0x1p23))) - real(0x1p23);
}

)
// clang-format on

}  // namespace fusemat_ops

// These are for floats only. Their names begin alike, by which a kernel knows to take the text
// above.
FUSEMAT_UNARY(half_from_f16, f16_value(a))
FUSEMAT_UNARY(half_to_f16, f16_code(a))
FUSEMAT_UNARY(half_from_bf16, bf16_value(a))
FUSEMAT_UNARY(half_to_bf16, bf16_code(a))

// The 16-bit real that is nearest to a double, as a double. By way of float it would be rounded
// twice. Veltkamp's splitting drops the bits that `shift` says, and adding `tiny` those of a
// subnormal.
#define FUSEMAT_NEAREST(name, smallest, tiny, shift)                                 \
  FUSEMAT_UNARY(                                                                     \
      name, where(fabs(a) < V(smallest), copysign((fabs(a) + V(tiny)) - V(tiny), a), \
                  where(fabs(a) < V(0x1p128), (a * V(shift) + a) - ((a * V(shift) + a) - a), a)))
FUSEMAT_NEAREST(nearest_f16, 0x1p-14, 0x1p28, 0x1p42)
FUSEMAT_NEAREST(nearest_bf16, 0x1p-126, 0x1p-81, 0x1p45)
#undef FUSEMAT_NEAREST

namespace fusemat::detail {

template <Type format>
using Nearest = std::conditional_t<format == Type::f16, ops::nearest_f16_op, ops::nearest_bf16_op>;

template <Type format>
using FromCode =
    std::conditional_t<format == Type::f16, ops::half_from_f16_op, ops::half_from_bf16_op>;
template <Type format>
using ToCode = std::conditional_t<format == Type::f16, ops::half_to_f16_op, ops::half_to_bf16_op>;

/// Whether the node is the floats of stored 16-bit reals, which are its `a.a`.
template <class E>
inline constexpr bool is_widened = false;
template <class Op, class A>
inline constexpr bool is_widened<Unary<Op, Cast<float, A>>> = is_half<ElementOf<A>>;

/// A node's values in the type that they are computed in.
template <class A, std::enable_if_t<A::is_node, int> = 0>
auto widened(A a) {
  if constexpr (is_half<ElementOf<A>>) {
    const auto size = a.size;
    return Unary<FromCode<type_of<ElementOf<A>>>, Cast<float, A>>{
        {}, size, {{}, size, std::move(a)}};
  } else {
    return a;
  }
}

template <class T, class A>
constexpr bool is_widened_from() {
  if constexpr (is_widened<A>) return std::is_same_v<ElementOf<decltype(A::a.a)>, T>;
  return false;
}

/// A node of floats or of `T`s, ready to be stored as `T`s.
template <class T, class A>
auto narrowed(A a) {
  if constexpr (!is_half<T> || std::is_same_v<ElementOf<A>, T>) {
    return a;
  } else if constexpr (is_widened_from<T, A>()) {
    return std::move(a.a.a);
  } else {
    const auto size = a.size;
    return Cast<T, Unary<ToCode<type_of<T>>, A>>{{}, size, {{}, size, std::move(a)}};
  }
}

}  // namespace fusemat::detail
