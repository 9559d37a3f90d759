// Signs, comparisons, and the errors of products.
#pragma once

#include "../../expr/math_words.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(basics,

FUSEMAT_MATH Real magnitude(In x) {
  return from_bits(to_bits(x) & bits(single ? 0x7fffffff : 0x7fffffffffffffff));
}

// `x` is not negative.
FUSEMAT_MATH Real with_sign_of(In x, In sign) {
  return from_bits(to_bits(x) | (to_bits(sign) & bits(single ? 0x80000000 : 0x8000000000000000)));
}

// These halves of two numbers multiply exactly, and so do what they leave.
FUSEMAT_MATH Real upper_half(In x) {
  return from_bits(to_bits(x) & bits(single ? 0xfffff000 : 0xfffffffff8000000));
}

// What rounding took from `product = a * b`.
FUSEMAT_MATH Real product_error(In a, In b, In product) {
  if (fused) return fma(a, b, -product);
  const Real a_high = upper_half(a);
  const Real b_high = upper_half(b);
  const Real a_low = a - a_high;
  const Real b_low = b - b_high;
  return mul_add(a_low, b_low,
                 mul_add(a_high, b_low, mul_add(a_low, b_high, mul_add(a_high, b_high, -product))));
}

)

FUSEMAT_MATH_TEXT(comparison,

// `x`, or its negative where `sign` has its sign bit set.
FUSEMAT_MATH Real times_sign_of(In x, In sign) {
  return from_bits(to_bits(x) ^ (to_bits(sign) & bits(single ? 0x80000000 : 0x8000000000000000)));
}

// Both leave a NaN in `x` as it is.
FUSEMAT_MATH Real no_more_than(In x, In limit) { return where(limit < x, limit, x); }
FUSEMAT_MATH Real no_less_than(In x, In limit) { return where(x < limit, limit, x); }

// R tells NA from NaN by their bits, so a function of two gives back its first NaN.
FUSEMAT_MATH Real unless_either_nan(In x, In y, In result) {
  return where(x != x, x, where(y != y, y, result));
}

FUSEMAT_MATH Real vector_fabs(In x) { return magnitude(x); }
FUSEMAT_MATH Real vector_copysign(In x, In sign) { return with_sign_of(magnitude(x), sign); }
FUSEMAT_MATH Real vector_fmax(In x, In y) { return where((x < y) | (x != x), y, x); }
FUSEMAT_MATH Real vector_fmin(In x, In y) { return where((y < x) | (x != x), y, x); }

FUSEMAT_MATH Real vector_nextafter(In x, In y) {
  const Real outwards = from_bits(to_bits(x) + bits(1));
  const Real inwards = from_bits(to_bits(x) - bits(1));
  const Real next = where(x == real(0), with_sign_of(from_bits(bits(1)), y),
                          where((x < y) == (x > real(0)), outwards, inwards));
  return unless_either_nan(x, y, where(x == y, y, next));
}

)
// clang-format on

}  // namespace fusemat::detail::math
