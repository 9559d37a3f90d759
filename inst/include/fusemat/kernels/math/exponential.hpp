// exp, exp2 and expm1.
#pragma once

#include "basics.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(exponential,

// log(2) in two parts. The first has so few bits that its multiples are exact.
FUSEMAT_MATH Real times_ln2_high(In n, In plus) {
  return mul_add(n, real(single ? 0x1.62e4p-1 : 0x1.62e42fefa3p-1), plus);
}

FUSEMAT_MATH Real times_ln2_low(In n, In plus) {
  return mul_add(n, real(single ? 1.4286068203094173e-06 : 2.8235290563031577e-13), plus);
}

// Rounds the small value `x * factor`, and leaves it in the lowest bits as a biased exponent.
FUSEMAT_MATH Real shifted(In x, In factor) {
  return mul_add(x, factor, real(single ? 0x1.8p23 + 127 : 0x1.8p52 + 1023));
}

// The negative of the whole number in a result of `shifted`.
FUSEMAT_MATH Real minus_unshifted(In k) {
  return real(single ? 0x1.8p23 + 127 : 0x1.8p52 + 1023) - k;
}

// 2^n, for the whole number n in a result of `shifted`.
FUSEMAT_MATH Real two_to(In k) { return from_bits(to_bits(k) << (single ? 23 : 52)); }

// (exp(r) - 1 - r) / r^2 for |r| <= log(2) / 2, with `leading` for its constant term of 1/2. Terms
// are paired, to halve the chain of steps.
FUSEMAT_MATH Real exp_polynomial(In r, In r2, In leading) {
  if (single) {
    const Real low = mul_add(r, real(0.166665763), leading);
    const Real high = mul_add(r2, real(0.00139262504),
                              mul_add(r, real(0.00836323295), real(0.0416665524)));
    return mul_add(high, r2, low);
  }
  const Real r4 = r2 * r2;
  const Real low = mul_add(mul_add(r, real(0.008333333333326084), real(0.04166666666666667)), r2,
                           mul_add(r, real(0.1666666666666667), leading));
  const Real middle =
      mul_add(mul_add(r, real(2.755725517000089e-06), real(2.480158732567746e-05)), r2,
              mul_add(r, real(0.0001984126987500228), real(0.0013888888888883711)));
  const Real high = mul_add(r2, real(2.09147553258932e-09),
                            mul_add(r, real(2.5105312729622103e-08), real(2.755727347871858e-07)));
  return mul_add(mul_add(high, r4, middle), r4, low);
}

FUSEMAT_MATH Real expm1_near_zero(In r) {
  const Real r2 = r * r;
  return mul_add(exp_polynomial(r, r2, real(0.5)), r2, r);
}

// Beyond these bounds exp is 0 or infinite.
FUSEMAT_MATH Real bounded_exponent(In x) {
  const Real limit = real(single ? 110 : 760);
  return where(x > limit, limit, where(x < -limit, -limit, x));
}

// x * 2^n in two steps, which reach subnormal and infinite results too.
FUSEMAT_MATH Real scaled(In x, In minus_n) {
  const Real half_k = shifted(minus_n, real(-0.5));
  return x * two_to(half_k) * two_to(shifted(minus_unshifted(half_k) - minus_n, real(1)));
}

// exp(x) = 2^n * exp(r), for x = n * log(2) + r. Both ways give the same result where both apply,
// since the short one stops where a product in it could be subnormal.
FUSEMAT_MATH Real vector_exp(In x) {
  if (__builtin_expect(any_lane(!(magnitude(x) < real(single ? 68 : 670))), 0)) {
    const Real bounded = bounded_exponent(x);
    const Real minus_n = minus_unshifted(shifted(bounded, real(1.4426950408889634)));
    const Real r = times_ln2_low(minus_n, times_ln2_high(minus_n, bounded));
    return where(x == x, scaled(expm1_near_zero(r) + real(1), minus_n), x);
  }
  const Real k = shifted(x, real(1.4426950408889634));
  const Real minus_n = minus_unshifted(k);
  const Real r = times_ln2_low(minus_n, times_ln2_high(minus_n, x));
  const Real scale = two_to(k);
  return mul_add(expm1_near_zero(r), scale, scale);
}

FUSEMAT_MATH Real vector_exp2(In x) {
  const Real limit = real(single ? 160 : 1100);
  const Real bounded = where(x > limit, limit, where(x < -limit, -limit, x));
  const Real minus_n = minus_unshifted(shifted(bounded, real(1)));
  const Real r = (bounded + minus_n) * real(0.6931471805599453);
  return where(x == x, scaled(expm1_near_zero(r) + real(1), minus_n), x);
}

)

FUSEMAT_MATH_TEXT(expm1,

// 2^n * exp(r) - 1 is taken at half its size, since 2^n may overflow where the result does not.
FUSEMAT_MATH Real vector_expm1(In x) {
  const Real bounded = no_less_than(no_more_than(x, real(single ? 89 : 710)), real(-40));
  const Real k = shifted(bounded, real(1.4426950408889634));
  const Real minus_n = minus_unshifted(k);
  const Real r = times_ln2_low(minus_n, times_ln2_high(minus_n, bounded));
  const Real scale = two_to(k - real(1));
  const Real half_result = mul_add(expm1_near_zero(r), scale, scale - real(0.5));
  return where(magnitude(x) > real(0x1p-60), half_result + half_result, x);
}

)
// clang-format on

}  // namespace fusemat::detail::math
