// The tails and the quantiles of the standard normal distribution.
#pragma once

#include "../math/error_function.hpp"
#include "words.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(normal,

FUSEMAT_LAW Real polynomial_of(In x, double c0, double c1, double c2, double c3, double c4,
                               double c5, double c6, double c7) {
  const Real x2 = x * x;
  const Real low = mul_add(mul_add(x, real(c3), real(c2)), x2, mul_add(x, real(c1), real(c0)));
  const Real high = mul_add(mul_add(x, real(c7), real(c6)), x2, mul_add(x, real(c5), real(c4)));
  return mul_add(high, x2 * x2, low);
}

FUSEMAT_LAW Real plus_log_root_two_pi(In x) { return x + real(0.91893853320467274178); }

// exp(-z^2 / 2) over the tail beyond z >= 0. Far out, it is from the series of Mills' ratio.
FUSEMAT_LAW Real normal_divisor(In z) {
  const Real x = z * real(0.70710678118654752440);
  const Real usual = real(2) * ((x + x) + mul_add(-x, erfc_rational(x), real(1)));
  if (!any_lane(z > real(38))) return usual;
  const Real series = polynomial_of(real(-1) / (z * z), 1, 1, 3, 15, 105, 945, 10395, 0);
  return where(z > real(38), z * real(2.50662827463100050242) / series, usual);
}

FUSEMAT_LAW Real standard_depth(In z) {
  return with_sign_of(z * real(0.5) * z + log_of(FUSEMAT_APART(normal_divisor)(magnitude(z))), z);
}

// The point beyond which lies exp(-depth). The rational functions here and below are those of
// Wichura (Applied Statistics 37, 1988). Beyond their range it is a fixed point.
FUSEMAT_LAW Real standard_tail_quantile(In depth) {
  const Real r = sqrt(depth);
  const Real s = r - real(1.6);
  Real z = polynomial_of(s, 1.42343711074968357734, 4.6303378461565452959, 5.7694972214606914055,
                         3.64784832476320460504, 1.27045825245236838258, 0.24178072517745061177,
                         0.0227238449892691845833, 7.7454501427834140764e-4) /
           polynomial_of(s, 1, 2.05319162663775882187, 1.6763848301838038494,
                         0.68976733498510000455, 0.14810397642748007459, 0.0151986665636164571966,
                         5.475938084995344946e-4, 1.05075007164441684324e-9);
  if (!any_lane(r > real(5))) return z;
  const Real t = r - real(5);
  z = where(
      r > real(5),
      polynomial_of(t, 6.6579046435011037772, 5.4637849111641143699, 1.7848265399172913358,
                    0.29656057182850489123, 0.026532189526576123093, 0.0012426609473880784386,
                    2.71155556874348757815e-5, 2.01033439929228813265e-7) /
          polynomial_of(t, 1, 0.59983220655588793769, 0.13692988092273580531,
                        0.0148753612908506148525, 7.868691311456132591e-4, 1.8463183175100546818e-5,
                        1.4215117583164458887e-7, 2.04426310338993978564e-15),
      z);
  if (!any_lane(r > real(27))) return z;
  Real point = r * real(1.41421356237309504880);
  for (s32 n = 0; n < 5; ++n) {
    point =
        sqrt(depth - log_of(FUSEMAT_APART(normal_divisor)(point))) * real(1.41421356237309504880);
  }
  return where(r > real(27), where(is_endless(r), r, point), z);
}

FUSEMAT_LAW Real standard_quantile(In logit) {
  const Real size = magnitude(logit);
  const Real less_one = expm1_of(-size);
  const Real q = less_one / mul_add(less_one, real(-2), real(-4));
  const Real s = real(0.180625) - q * q;
  Real z = q *
           polynomial_of(s, 3.387132872796366608, 133.14166789178437745, 1971.5909503065514427,
                         13731.693765509461125, 45921.953931549871457, 67265.770927008700853,
                         33430.575583588128105, 2509.0809287301226727) /
           polynomial_of(s, 1, 42.313330701600911252, 687.1870074920579083, 5394.1960214247511077,
                         21213.794301586595867, 39307.89580009271061, 28729.085735721942674,
                         5226.495278852545925);
  if (any_lane(s < real(0))) {
    z = where(s < real(0), standard_tail_quantile(size + log_of(real(2) + less_one)), z);
  }
  return with_sign_of(magnitude(z), logit);
}

)
// clang-format on

}  // namespace fusemat::detail::math
