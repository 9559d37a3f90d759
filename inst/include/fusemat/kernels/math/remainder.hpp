// fmod, which is exact.
#pragma once

#include "basics.hpp"
#include "exponential.hpp"
#include "logarithm.hpp"
#include "rounding.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(remainder,

// The `divisor` times a power of 2, such that `x` over it has at most half a number's digits.
FUSEMAT_MATH Real divisor_for(In x, In divisor) {
  const Real m = mantissa_of(divisor * two_to(shifted(subnormal_shift(divisor), real(1))));
  const Real shift = subnormal_shift(x);
  const Real normal = x * two_to(shifted(shift, real(1)));
  const Real binade = from_bits(to_bits(normal) & to_bits(real(INFINITY)));
  const Real lowered = m * two_to(shifted(shift + real(single ? 10 : 24), real(-1)));
  return no_less_than(lowered * binade, divisor);
}

// Long division. A digit of the quotient multiplies each half of the divisor exactly, and is too
// large by at most 1.
FUSEMAT_MATH Real vector_fmod(In x, In y) {
  const Real divisor = magnitude(y);
  const Real size = magnitude(x);
  Real rest = where((size < real(INFINITY)) & (divisor > real(0)), size, real(NAN));
  while (any_lane(rest >= divisor)) {
    Real part = divisor;
    if (any_lane(rest * real(single ? 0x1p-11 : 0x1p-25) >= divisor)) {
      part = divisor_for(rest, divisor);
    }
    const Real minus_digit = -vector_floor(rest / part);
    const Real high = upper_half(part);
    const Real next = mul_add(minus_digit, part - high, mul_add(minus_digit, high, rest));
    rest = where(rest >= divisor, where(next < real(0), next + part, next), rest);
  }
  return unless_either_nan(x, y, with_sign_of(rest, x));
}

)
// clang-format on

}  // namespace fusemat::detail::math
