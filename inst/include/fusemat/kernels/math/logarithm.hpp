// log and log1p.
#pragma once

#include "basics.hpp"
#include "exponential.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(logarithm,

// A positive normal x is 2^e * m, with m from sqrt(1/2) to sqrt(2). These give e and m.
FUSEMAT_MATH Real exponent_of(In x) {
  const Bits raised = to_bits(x) + (to_bits(real(1)) - to_bits(real(0.7071067811865476)));
  const Bits offset = to_bits(real(single ? 0x1p23 : 0x1p52));
  return from_bits((raised >> (single ? 23 : 52)) | offset) -
         real(single ? 0x1p23 + 127 : 0x1p52 + 1023);
}

FUSEMAT_MATH Real mantissa_of(In x) {
  const Bits lowest = to_bits(real(0.7071067811865476));
  return from_bits(((to_bits(x) - lowest) & bits(single ? 0x7fffff : 0xfffffffffffff)) + lowest);
}

// What subnormals are scaled up by, as a power of 2, before they are split.
FUSEMAT_MATH Real subnormal_shift(In x) {
  return where(x < real(single ? 0x1p-126 : 0x1p-1022), real(64), real(0));
}

// log(2^e * m), where f is m - 1 but may have more digits. With s = f / (m + 1) and z = s^2,
// log(m) = 2 atanh(s) = f - s * (f - z * P(z)).
FUSEMAT_MATH Real log_of_parts(In e, In m, In f) {
  const Real s = f / (m + real(1));
  const Real z = s * s;
  const Real z2 = z * z;
  Real p = mul_add(z2, real(0.295809865), mul_add(z, real(0.399887592), real(0.666666865)));
  if (!single) {
    const Real low = mul_add(mul_add(z, real(0.22222211089379496), real(0.28571428626253836)), z2,
                             mul_add(z, real(0.3999999999989889), real(0.666666666666667)));
    const Real high = mul_add(z2, real(0.14617807153417325),
                              mul_add(z, real(0.15331611722055008), real(0.1818289243253687)));
    p = mul_add(high, z2 * z2, low);
  }
  return times_ln2_high(e, mul_add(s, mul_add(z, p, -f), times_ln2_low(e, f)));
}

// `finite` is the logarithm in any base, where `x` is positive and finite.
FUSEMAT_MATH Real with_special_logs(In x, In finite) {
  const Real infinity = real(INFINITY);
  const Real special = where(x == real(0), -infinity, where(x < real(0), real(NAN), x));
  return where((x > real(0)) & (x < infinity), finite, special);
}

FUSEMAT_MATH Real vector_log(In x) {
  const Real smallest = real(single ? 0x1p-126 : 0x1p-1022);
  if (__builtin_expect(any_lane(!((x >= smallest) & (x < real(INFINITY)))), 0)) {
    const Real shift = subnormal_shift(x);
    const Real normal = x * two_to(shifted(shift, real(1)));
    const Real m = mantissa_of(normal);
    return with_special_logs(x, log_of_parts(exponent_of(normal) - shift, m, m - real(1)));
  }
  const Real m = mantissa_of(x);
  return log_of_parts(exponent_of(x), m, m - real(1));
}

)

FUSEMAT_MATH_TEXT(log1p,

// What rounding took from 1 + x goes back into the mantissa. It no longer counts from 2^64 up.
FUSEMAT_MATH Real vector_log1p(In x) {
  const Real sum = x + real(1);
  const Real e = exponent_of(sum);
  const Real m = mantissa_of(sum);
  const Real scale = two_to(shifted(no_more_than(e, real(64)), real(-1)));
  const Real usual = log_of_parts(e, m, mul_add(x - (sum - real(1)), scale, m - real(1)));
  const Real result = with_sign_of(magnitude(usual), x);
  if (!any_lane(!((sum > real(0)) & (sum < real(INFINITY))))) return result;
  return with_special_logs(sum, result);
}

)
// clang-format on

}  // namespace fusemat::detail::math
