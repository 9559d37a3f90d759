// erf and erfc.
#pragma once

#include "basics.hpp"
#include "exponential.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(erfc_rational,

// R in erfc(x) = exp(-x^2) / (2x + 1 - x R(x)), from 0 to where erfc underflows. Its own error
// counts little in that sum.
FUSEMAT_MATH Real erfc_rational(In x) {
  const Real x2 = x * x;
  if (single) {
    Real p = mul_add(real(0.00745103369), x2, mul_add(x, real(0.0848316029), real(0.366847485)));
    p = mul_add(p, x2, mul_add(x, real(0.806004643), real(0.871620417)));
    Real q = mul_add(real(0.0327421315), x2, mul_add(x, real(0.229033187), real(0.731290638)));
    q = mul_add(q, x2, mul_add(x, real(1.23819506), real(1)));
    return p / q;
  }
  Real p = mul_add(x, real(1.2618126463808557e-05), real(0.0003001281816611958));
  p = mul_add(p, x2, mul_add(x, real(0.003341769917701443), real(0.02307742400324703)));
  p = mul_add(p, x2, mul_add(x, real(0.1092523663941214), real(0.36872072807056117)));
  p = mul_add(p, x2, mul_add(x, real(0.8910728788576565), real(1.4984433665502954)));
  p = mul_add(p, x2, mul_add(x, real(1.6128047075263763), real(0.8716208329044921)));
  Real q = real(-1.0007129125505059e-16);
  q = mul_add(q, x2, mul_add(x, real(5.545304333994364e-05), real(0.0010752769889849846)));
  q = mul_add(q, x2, mul_add(x, real(0.010176559479752755), real(0.06088348953853216)));
  q = mul_add(q, x2, mul_add(x, real(0.25198616584409894), real(0.7459501402516606)));
  q = mul_add(q, x2, mul_add(x, real(1.5800990302601579), real(2.3196786784815373)));
  q = mul_add(q, x2, mul_add(x, real(2.163835673795183), real(1)));
  return p / q;
}

)

FUSEMAT_MATH_TEXT(error_function,

// -log(erfc(x)) / x - 1, as exactly as erf needs it, up to where erf rounds to 1.
FUSEMAT_MATH Real erf_polynomial(In x) {
  const Real x2 = x * x;
  if (single) {
    Real p = real(-9.31861268e-06);
    p = mul_add(p, x2, mul_add(x, real(0.000118226752), real(-0.000635047152)));
    p = mul_add(p, x2, mul_add(x, real(0.00167134916), real(-0.000165095626)));
    p = mul_add(p, x2, mul_add(x, real(-0.0191502273), real(0.102776937)));
    return mul_add(p, x2, mul_add(x, real(0.636619508), real(0.128379166)));
  }
  Real p = mul_add(x, real(-3.60696982002035e-15), real(1.6212717233589603e-13));
  p = mul_add(p, x2, mul_add(x, real(-3.3772181759973364e-12), real(4.317735149926008e-11)));
  p = mul_add(p, x2, mul_add(x, real(-3.774365918065377e-10), real(2.369089223780194e-09)));
  p = mul_add(p, x2, mul_add(x, real(-1.0814286683731396e-08), real(3.4736837490950043e-08)));
  p = mul_add(p, x2, mul_add(x, real(-6.617874404681757e-08), real(-1.0670382849333725e-08)));
  p = mul_add(p, x2, mul_add(x, real(5.686986820850883e-07), real(-2.0343064212123817e-06)));
  p = mul_add(p, x2, mul_add(x, real(3.1295355293547174e-06), real(3.1729030521175646e-06)));
  p = mul_add(p, x2, mul_add(x, real(-2.957806190681257e-05), real(6.442184778263938e-05)));
  p = mul_add(p, x2, mul_add(x, real(2.590389778305213e-05), real(-0.0005901322344950847)));
  p = mul_add(p, x2, mul_add(x, real(0.0016962076242221476), real(-0.00020919484664146118)));
  p = mul_add(p, x2, mul_add(x, real(-0.0191284469938343), real(0.10277260330135816)));
  return mul_add(p, x2, mul_add(x, real(0.6366197723675898), real(0.12837916709551256)));
}

// erf(x) = -expm1(log(erfc(x))) keeps its accuracy near 0, so one form serves every x. One part of
// log(2) is enough, as in tanh.
FUSEMAT_MATH Real vector_erf(In x) {
  const Real size = no_more_than(magnitude(x), real(single ? 4 : 6));
  const Real w = -mul_add(size, erf_polynomial(size), size);
  const Real k = shifted(w, real(1.4426950408889634));
  const Real scale = two_to(k);
  const Real r = mul_add(minus_unshifted(k), real(0.6931471805599453), w);
  const Real minus_erf = mul_add(expm1_near_zero(r), scale, scale - real(1));
  return where(x == x, with_sign_of(magnitude(minus_erf), x), x);
}

// The square is taken with its error, which the exponential would magnify.
FUSEMAT_MATH Real vector_erfc(In x) {
  const Real size = no_more_than(magnitude(x), real(single ? 10.25 : 27.5));
  const Real square = size * size;
  const Real minus_n = minus_unshifted(shifted(square, real(-1.4426950408889634)));
  const Real r = times_ln2_high(minus_n, -square) +
                 times_ln2_low(minus_n, -product_error(size, size, square));
  const Real divisor = (size + size) + mul_add(-size, erfc_rational(size), real(1));
  const Real tail = scaled((expm1_near_zero(r) + real(1)) / divisor, minus_n);
  return where(x == x, where(x < real(0), real(2) - tail, tail), x);
}

)
// clang-format on

}  // namespace fusemat::detail::math
