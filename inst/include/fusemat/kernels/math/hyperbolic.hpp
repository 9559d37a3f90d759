// The hyperbolic functions and their inverses.
#pragma once

#include "basics.hpp"
#include "exponential.hpp"
#include "logarithm.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(tanh,

// (r / 2 * coth(r / 2) - 1) / z for z = r^2 and |r| <= log(2) / 2.
FUSEMAT_MATH Real coth_polynomial(In z) {
  const Real z2 = z * z;
  if (single) return mul_add(z, real(-0.00138336176), real(0.0833331272));
  Real p = real(2.06906134644803e-08);
  p = mul_add(p, z2, mul_add(z, real(-8.26695091139835e-07), real(3.306878160530804e-05)));
  return mul_add(p, z2, mul_add(z, real(-0.0013888888888506981), real(0.08333333333333301)));
}

// tanh(|x|) = e / (e + 2) for e = exp(2|x|) - 1, which keeps its accuracy near 0. Both are
// multiplied by h = r / expm1(r), whose series is half as long as that of expm1. One part of log(2)
// is enough, since the result depends less on e as n grows.
FUSEMAT_MATH Real vector_tanh(In x) {
  const Real limit = real(single ? 10 : 20);
  const Real size = where(limit < magnitude(x), limit, magnitude(x));
  const Real k = shifted(size, real(2.8853900817779268));
  const Real scale = two_to(k);
  const Real r = mul_add(minus_unshifted(k), real(0.6931471805599453), size + size);
  const Real z = r * r;
  const Real h_less_1 = mul_add(z, coth_polynomial(z), r * real(-0.5));
  const Real eh = mul_add(scale - real(1), h_less_1, mul_add(scale, r, scale - real(1)));
  return with_sign_of(eh / (mul_add(h_less_1, real(2), eh) + real(2)), x);
}

)

FUSEMAT_MATH_TEXT(hyperbolic,

// sinh(r) = r + r z S(z) and cosh(r) = 1 + z C(z), for z = r^2 and |r| <= log(2) / 2.
FUSEMAT_MATH Real sinh_polynomial(In z) {
  const Real z2 = z * z;
  if (single) return mul_add(z, real(0.00836654007), real(0.166665435));
  Real p = real(2.5109153636093043e-08);
  p = mul_add(p, z2, mul_add(z, real(2.7557243848764242e-06), real(0.0001984126988652032)));
  return mul_add(p, z2, mul_add(z, real(0.008333333333321454), real(0.16666666666666677)));
}

FUSEMAT_MATH Real cosh_polynomial(In z) {
  const Real z2 = z * z;
  if (single) return mul_add(real(0.00139357627), z2, mul_add(z, real(0.0416664556), real(0.5)));
  Real p = real(2.7630998912756473e-07);
  p = mul_add(p, z2, mul_add(z, real(2.4801490800384392e-05), real(0.001388888894610539)));
  return mul_add(p, z2, mul_add(z, real(0.04166666666651929), real(0.5000000000000012)));
}

// (exp(x) + sign * exp(-x)) / 2 for x = n * log(2) + r >= 0, by the formulas for a sum of angles.
// It is taken at half its size, since 2^n may overflow where the result does not.
FUSEMAT_MATH Real mean_of_exponentials(In x, In sign) {
  const Real bounded = no_more_than(x, real(single ? 89.5 : 710.6));
  const Real k = shifted(bounded, real(1.4426950408889634));
  const Real minus_n = minus_unshifted(k);
  const Real r = times_ln2_low(minus_n, times_ln2_high(minus_n, bounded));
  const Real up = two_to(k - real(2));
  const Real down = two_to(shifted(no_less_than(minus_n, real(-60)) - real(2), real(1)));
  const Real of_cosh = mul_add(down, sign, up);
  const Real of_sinh = mul_add(down, -sign, up);
  const Real z = r * r;
  const Real sinh_r = mul_add(r * z, sinh_polynomial(z), r);
  const Real half_result = mul_add(of_sinh, sinh_r, of_cosh * (z * cosh_polynomial(z))) + of_cosh;
  return half_result + half_result;
}

FUSEMAT_MATH Real vector_sinh(In x) {
  const Real size = magnitude(x);
  return where(size > real(0x1p-60), with_sign_of(mean_of_exponentials(size, real(-1)), x), x);
}

FUSEMAT_MATH Real vector_cosh(In x) {
  return where(x == x, mean_of_exponentials(magnitude(x), real(1)), x);
}

// log1p(usual), or log(2 * size) where `size` is so large that its square does not feel a 1.
FUSEMAT_MATH Real log1p_or_far(In usual, In size) {
  const Real limit = real(single ? 0x1p14 : 0x1p30);
  return FUSEMAT_CALL(vector_log1p)(where(size < limit, usual, size - real(1))) +
         where(size < limit, real(0), real(0.6931471805599453));
}

FUSEMAT_MATH Real vector_asinh(In x) {
  const Real size = magnitude(x);
  const Real z = x * x;
  return times_sign_of(log1p_or_far(size + z / (real(1) + sqrt(z + real(1))), size), x);
}

FUSEMAT_MATH Real vector_acosh(In x) {
  const Real t = x - real(1);
  return where(x < real(1), real(NAN), log1p_or_far(t + sqrt(mul_add(t, t, t + t)), x));
}

FUSEMAT_MATH Real vector_atanh(In x) {
  const Real size = magnitude(x);
  const Real twice = FUSEMAT_CALL(vector_log1p)((size + size) / (real(1) - size));
  return times_sign_of(twice * real(0.5), x);
}

)
// clang-format on

}  // namespace fusemat::detail::math
