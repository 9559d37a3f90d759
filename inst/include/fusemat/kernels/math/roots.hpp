// cbrt and hypot, to about an ULP. expr/exact.hpp takes them from there.
#pragma once

#include "basics.hpp"
#include "exponential.hpp"
#include "logarithm.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(roots,

// A third of the digits of cbrt(m), for m from sqrt(1/2) to sqrt(2).
FUSEMAT_MATH Real cbrt_polynomial(In m) {
  const Real m2 = m * m;
  if (single) {
    return mul_add(real(-0.107418142), m2, mul_add(m, real(0.553551495), real(0.553754926)));
  }
  Real p = real(-0.020347180754344423);
  p = mul_add(p, m2, mul_add(m, real(0.15554025244069003), real(-0.5143161839447162)));
  p = mul_add(p, m2, mul_add(m, real(0.9703683983443714), real(-1.1864887654932135)));
  return mul_add(p, m2, mul_add(m, real(1.1968545709919973), real(0.3983887833289656)));
}

// The root of 2^(3n + j) * m is 2^n times that of 2^j * m. A step of Halley's method triples the
// digits of the latter.
FUSEMAT_MATH Real vector_cbrt(In x) {
  const Real size = magnitude(x);
  const Real shift = subnormal_shift(size);
  const Real normal = size * two_to(shifted(shift, real(1)));
  const Real e = exponent_of(normal) - shift;
  const Real m = mantissa_of(normal);
  const Real k = shifted(e, real(0.3333333333333333));
  const Real j = mul_add(minus_unshifted(k), real(3), e);
  const Real reduced = m * two_to(shifted(j, real(1)));
  const Real of_j = where(j > real(0), real(1.2599210498948732),
                          where(j < real(0), real(0.7937005259840998), real(1)));
  const Real rough = cbrt_polynomial(m) * of_j;
  const Real cube = rough * rough * rough;
  const Real root = mul_add(rough, (reduced - cube) / mul_add(cube, real(2), reduced), rough);
  return where((size > real(0)) & (size < real(INFINITY)), with_sign_of(root * two_to(k), x), x);
}

// Scales by a power of 2 where the larger square would leave the normal numbers.
FUSEMAT_MATH Real vector_hypot(In x, In y) {
  const Real larger = no_less_than(magnitude(x), magnitude(y));
  const Real jump = real(single ? 90 : 700);
  const Real shift = where(larger > real(single ? 0x1p50 : 0x1p450), -jump,
                           where(larger < real(single ? 0x1p-50 : 0x1p-450), jump, real(0)));
  const Real a = x * two_to(shifted(shift, real(1)));
  const Real b = y * two_to(shifted(shift, real(1)));
  const Real root = sqrt(mul_add(a, a, b * b)) * two_to(shifted(shift, real(-1)));
  const Real infinity = real(INFINITY);
  return where((magnitude(x) == infinity) | (magnitude(y) == infinity), infinity, root);
}

)
// clang-format on

}  // namespace fusemat::detail::math
