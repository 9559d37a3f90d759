// asin, acos, atan and atan2.
#pragma once

#include "basics.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(inverse_trigonometric,

// n * pi / 2 + angle, for n = 0, 1 or 2.
FUSEMAT_MATH Real plus_quarter_turns(In angle, In n) {
  return mul_add(n, real(1.5707963267948966),
                 mul_add(n, real(single ? -4.37113883e-08 : 6.123233995736766e-17), angle));
}

// asin(s) = s + s z P(z), for z = s^2 and |s| <= 1/2.
FUSEMAT_MATH Real asin_polynomial(In z) {
  const Real z2 = z * z;
  if (single) {
    Real p = mul_add(real(0.042157013), z2, mul_add(z, real(0.0241855029), real(0.0454690196)));
    return mul_add(p, z2, mul_add(z, real(0.0749531016), real(0.166667521)));
  }
  Real p = mul_add(z, real(0.03191142391389785), real(-0.01622303802875055));
  p = mul_add(p, z2, mul_add(z, real(0.019527509637248735), real(0.006528241503190909)));
  p = mul_add(p, z2, mul_add(z, real(0.012169153323531785), real(0.013885243655395578)));
  p = mul_add(p, z2, mul_add(z, real(0.017359704032519043), real(0.022371758089596672)));
  p = mul_add(p, z2, mul_add(z, real(0.030381959135905898), real(0.044642856828332605)));
  return mul_add(p, z2, mul_add(z, real(0.07500000000337052), real(0.16666666666665408)));
}

// asin(size) below 1/2, and from there acos(size) = 2 asin(sqrt((1 - size) / 2)).
FUSEMAT_MATH Real smaller_arc(In size) {
  const Real z = where(size < real(0.5), size * size, mul_add(size, real(-0.5), real(0.5)));
  const Real s = where(size < real(0.5), size, sqrt(z * real(4)));
  return mul_add(s * z, asin_polynomial(z), s);
}

FUSEMAT_MATH Real vector_asin(In x) {
  const Real size = magnitude(x);
  const Real arc = smaller_arc(size);
  return times_sign_of(where(size < real(0.5), arc, plus_quarter_turns(-arc, real(1))), x);
}

FUSEMAT_MATH Real vector_acos(In x) {
  const Real size = magnitude(x);
  const Real arc = times_sign_of(smaller_arc(size), x);
  return plus_quarter_turns(where(size < real(0.5), -arc, arc),
                            where(size < real(0.5), real(1), real(1) - with_sign_of(real(1), x)));
}

// atan(t) = t + t z P(z), for z = t^2 and |t| <= 1.
FUSEMAT_MATH Real atan_polynomial(In z) {
  const Real z2 = z * z;
  if (single) {
    Real p = mul_add(z, real(0.00291973399), real(-0.0163641628));
    p = mul_add(p, z2, mul_add(z, real(0.0432058834), real(-0.0755172446)));
    p = mul_add(p, z2, mul_add(z, real(0.106657855), real(-0.142110035)));
    return mul_add(p, z2, mul_add(z, real(0.199937671), real(-0.333331525)));
  }
  Real p = mul_add(z, real(1.3214264102276255e-05), real(-0.00015205159525139055));
  p = mul_add(p, z2, mul_add(z, real(0.0008308106078822171), real(-0.0028834492924157333)));
  p = mul_add(p, z2, mul_add(z, real(0.007193601794802919), real(-0.013896385935652573)));
  p = mul_add(p, z2, mul_add(z, real(0.021980328344158855), real(-0.029900087328394855)));
  p = mul_add(p, z2, mul_add(z, real(0.036639467371285976), real(-0.042190552685544475)));
  p = mul_add(p, z2, mul_add(z, real(0.04722273337164387), real(-0.05253503556434939)));
  p = mul_add(p, z2, mul_add(z, real(0.05880524281392401), real(-0.0666640342913561)));
  p = mul_add(p, z2, mul_add(z, real(0.07692279756989737), real(-0.09090906995336903)));
  p = mul_add(p, z2, mul_add(z, real(0.1111111100654697), real(-0.14285714282556544)));
  return mul_add(p, z2, mul_add(z, real(0.19999999999951076), real(-0.33333333333333065)));
}

// The angle of a slope, from 0 to pi / 2. `t` is the lesser of `run` and `rise` over the greater.
FUSEMAT_MATH Real angle_of_slope(In t, In run, In rise) {
  const Real z = t * t;
  const Real angle = mul_add(t * z, atan_polynomial(z), t);
  return where(run < rise, plus_quarter_turns(-angle, real(1)), angle);
}

FUSEMAT_MATH Real vector_atan(In x) {
  const Real size = magnitude(x);
  const Real t = where(real(1) < size, real(1) / size, size);
  return times_sign_of(angle_of_slope(t, real(1), size), x);
}

FUSEMAT_MATH Real vector_atan2(In y, In x) {
  const Real rise = magnitude(y);
  const Real run = magnitude(x);
  Real t = where(run < rise, run, rise) / where(run < rise, rise, run);
  if (__builtin_expect(any_lane(t != t), 0)) {
    // Two zeros have a slope of 0, and two infinities one of 1.
    t = unless_either_nan(rise, run, where(t == t, t, no_more_than(rise, real(1))));
  }
  const Real angle = times_sign_of(angle_of_slope(t, run, rise), x);
  return times_sign_of(plus_quarter_turns(angle, real(1) - with_sign_of(real(1), x)), y);
}

)
// clang-format on

}  // namespace fusemat::detail::math
