// tgamma and lgamma.
#pragma once

#include "basics.hpp"
#include "exponential.hpp"
#include "logarithm.hpp"
#include "power.hpp"
#include "rounding.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(gamma_series,

// x times the sum of Stirling's series, for z = 1 / x^2 and x >= 4.
FUSEMAT_MATH Real stirling_polynomial(In z) {
  const Real z2 = z * z;
  if (single) {
    return mul_add(real(0.000735693902), z2, mul_add(z, real(-0.0027760691), real(0.0833333209)));
  }
  Real p = mul_add(z, real(-0.008772549814708435), real(0.004780079786383983));
  p = mul_add(p, z2, mul_add(z, real(-0.001837500006613014), real(0.0008393569042742728)));
  p = mul_add(p, z2, mul_add(z, real(-0.0005951961407530668), real(0.0007936503971359973)));
  return mul_add(p, z2, mul_add(z, real(-0.0027777777760802837), real(0.0833333333333312)));
}

// sin(pi * x) / pi = x + x z P(z), for z = x^2 and |x| <= 1/2.
FUSEMAT_MATH Real sinpi_polynomial(In z) {
  const Real z2 = z * z;
  if (single) {
    Real p = mul_add(z, real(0.0247196201), real(-0.190444589));
    return mul_add(p, z2, mul_add(z, real(0.811715961), real(-1.64493334)));
  }
  Real p = mul_add(z, real(2.4518362421321597e-07), real(-6.972267616838159e-06));
  p = mul_add(p, z2, mul_add(z, real(0.0001484279166852603), real(-0.0023460809133101076)));
  p = mul_add(p, z2, mul_add(z, real(0.026147847807944352), real(-0.19075182412167538)));
  return mul_add(p, z2, mul_add(z, real(0.8117424252833462), real(-1.6449340668482264)));
}

// R in lgamma(1 + t) = t (t - 1) (c + (t - 13/8) R(t)), for t from 0 to 3.
FUSEMAT_MATH Real lgamma_rational(In t) {
  const Real t2 = t * t;
  if (single) {
    Real p = mul_add(t, real(-6.7282177e-05), real(-0.0213558767));
    p = mul_add(p, t2, mul_add(t, real(-0.11896237), real(-0.127182588)));
    Real q = mul_add(t, real(0.0663281977), real(0.628188789));
    q = mul_add(q, t2, mul_add(t, real(1.50664663), real(1)));
    return p / q;
  }
  Real p = mul_add(t, real(-2.1089111072350398e-08), real(-9.16610806684729e-05));
  p = mul_add(p, t2, mul_add(t, real(-0.0031991892814139038), real(-0.03422204969200764)));
  p = mul_add(p, t2, mul_add(t, real(-0.1556426198338125), real(-0.33529914560110535)));
  p = mul_add(p, t2, mul_add(t, real(-0.33724124887945145), real(-0.1271826042036041)));
  Real q = mul_add(t, real(0.00025673116094168804), real(0.010712394438881672));
  q = mul_add(q, t2, mul_add(t, real(0.1429702204003299), real(0.8520588427897571)));
  q = mul_add(q, t2, mul_add(t, real(2.572757693651108), real(4.077046927712307)));
  q = mul_add(q, t2, mul_add(t, real(3.2229167861873074), real(1)));
  return p / q;
}

)

FUSEMAT_MATH_TEXT(gamma,

// lgamma(x) - (x - 1/2) * (log(x) - 1).
FUSEMAT_MATH Real stirling_remainder(In x) {
  const Real inverse = real(1) / x;
  return mul_add(inverse, stirling_polynomial(inverse * inverse), real(0.4189385332046727));
}

// 1 / gamma(1 + z) = 1 + z P(z), for |z| <= 1/2.
FUSEMAT_MATH Real gamma_polynomial(In z) {
  const Real z2 = z * z;
  if (single) {
    Real p = mul_add(z, real(-0.00104447489), real(0.00710186362));
    p = mul_add(p, z2, mul_add(z, real(-0.00965942442), real(-0.0421779603)));
    p = mul_add(p, z2, mul_add(z, real(0.166543141), real(-0.0420037098)));
    return mul_add(p, z2, mul_add(z, real(-0.655878246), real(0.577215672)));
  }
  Real p = real(4.4706769832628444e-09);
  p = mul_add(p, z2, mul_add(z, real(-2.0060644687292234e-07), real(1.1339344254297092e-06)));
  p = mul_add(p, z2, mul_add(z, real(-1.2525243179338427e-06), real(-2.0135112047057477e-05)));
  p = mul_add(p, z2, mul_add(z, real(0.00012805070694014233), real(-0.0002152416337158145)));
  p = mul_add(p, z2, mul_add(z, real(-0.0011651676406341208), real(0.0072189432431808385)));
  p = mul_add(p, z2, mul_add(z, real(-0.009621971524877964), real(-0.042197734555393655)));
  p = mul_add(p, z2, mul_add(z, real(0.16653861138220394), real(-0.04200263503409778)));
  return mul_add(p, z2, mul_add(z, real(-0.655878071520253), real(0.5772156649015329)));
}

// gamma(x) for |x| <= 10, by the recurrence from within 1/2 of 1. Its factors are exact, and their
// product carries its error along.
FUSEMAT_MATH Real gamma_by_steps(In x) {
  const Real n = vector_rint(x);
  const Real z = x - n;
  const Real step = where(n > real(0), real(-1), real(1));
  Real factor = where(n > real(0), x - real(1), x);
  Real high = real(1);
  Real low = real(0);
  for (Real left = magnitude(n - real(1)); any_lane(left > real(0)); left = left - real(1)) {
    const Real used = where(left > real(0), factor, real(1));
    const Real product = high * used;
    low = mul_add(low, used, product_error(high, used, product));
    high = product;
    factor = factor + step;
  }
  const Real excess = z * gamma_polynomial(z);
  const Real whole = high + low;
  const Real result = where(n > real(0), whole, real(1)) /
                      where(n > real(0), real(1) + excess, high + mul_add(whole, excess, low));
  return where(magnitude(x) < real(single ? 0x1p-30 : 0x1p-60), real(1) / x, result);
}

// gamma(x) for |x| >= 10, from its logarithm in twice the digits. A negative x is reflected:
// gamma(x) = 1 / (gamma(|x|) * |x| * sin(pi * x) / pi).
FUSEMAT_MATH Real gamma_by_series(In x) {
  const Real size = no_more_than(magnitude(x), real(single ? 50 : 200));
  Real log_low = real(0);
  const Real log_less_1 = long_log(size, &log_low) - real(1);
  const Real power = size - real(0.5);
  const Real most = power * log_less_1;
  const Real rest = stirling_remainder(size);
  Real w = most + rest;
  Real w_low = ((most - w) + rest) +
               mul_add(power, log_low, product_error(power, log_less_1, most));
  Real divisor = real(1);
  Real scale = real(1);
  if (any_lane(x < real(0))) {
    const Real n = vector_rint(x);
    const Real t = x - n;
    const Real bend = t * (t * t) * sinpi_polynomial(t * t);
    const Real sine = t + bend;
    const Real product = size * sine;
    const Real product_low = mul_add(size, (t - sine) + bend, product_error(size, sine, product));
    const Real half_n = n * real(0.5);
    divisor = where(x < real(0), where(vector_rint(half_n) == half_n, product, -product), divisor);

    // The exponential alone could underflow before the result does.
    const Real shift = where(x < real(-25), real(64), real(0));
    scale = two_to(shifted(shift, real(-1)));
    w = where(x < real(0), times_ln2_high(shift, -w), w);
    w_low = where(x < real(0), times_ln2_low(shift, -w_low) - product_low / product, w_low);
  }
  return exp_of_sum(w, w_low) / divisor * scale;
}

FUSEMAT_MATH Real vector_tgamma(In x) {
  const Real size = magnitude(x);
  Real result = x;
  if (any_lane(size < real(10))) {
    result = where(size < real(10), gamma_by_steps(where(size < real(10), x, real(1))), result);
  }
  if (any_lane(size >= real(10))) result = where(size >= real(10), gamma_by_series(x), result);
  return where((x < real(0)) & (vector_rint(x) == x), real(NAN), result);
}

// With its zeros at 1 and 2 as factors, it keeps its digits near them. `x` is not negative.
FUSEMAT_MATH Real positive_lgamma(In x) {
  Real result = x;
  if (any_lane(x < real(4))) {
    const Real t = where(x < real(1), x, x - real(1));
    const Real ratio = mul_add(t - real(1.625), lgamma_rational(t), real(0.3705439330706761));
    result = where(x < real(4), t * (t - real(1)) * ratio + real(0), result);
  }
  if (!any_lane((x < real(1)) | (x >= real(4)))) return result;
  const Real log_x = vector_log(x);
  result = where(x < real(1), result - log_x, result);
  if (!any_lane(x >= real(4))) return result;
  const Real by_series = mul_add(x - real(0.5), log_x - real(1), stirling_remainder(x));
  return where(x >= real(4), by_series, result);
}

// lgamma(x) for x < 0, given lgamma(-x). The terms of the reflection cancel near the zeros, so it
// is only for where gamma(x) would leave the type's range.
FUSEMAT_MATH Real negative_lgamma(In x, In reflected) {
  const Real t = x - vector_rint(x);
  const Real sine = mul_add(t * (t * t), sinpi_polynomial(t * t), t);
  const Real limit = real(single ? -30 : -150);
  const Real inner = FUSEMAT_CALL(vector_tgamma)(where((x > limit) & (x < real(0)), x, real(1)));
  const Real log_size = FUSEMAT_CALL(vector_log)(magnitude(where(x > limit, inner, x * sine)));
  const Real result = where(x > limit, log_size, -(reflected + log_size));
  return where(x > real(-0x1p-60), reflected, where(magnitude(t) > real(0), result, real(INFINITY)));
}

FUSEMAT_MATH Real vector_lgamma(In x) {
  const Real of_size = positive_lgamma(magnitude(x));
  if (!any_lane(x < real(0))) return of_size;
  return where(x < real(0), FUSEMAT_CALL(negative_lgamma)(x, of_size), of_size);
}

)
// clang-format on

}  // namespace fusemat::detail::math
