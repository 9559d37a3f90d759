// The density of a *ratio*: of a gamma variable of shape `a` to one of shape `b`, each over its
// mean. Either shape may be infinite. The F distribution is that of a ratio, and the t, gamma,
// beta, binomial and Poisson distributions are it in other terms.
//
// A value of the ratio is given as `top / bottom`, which may lie beyond the range of a double, and
// with `excess`, which is `top - bottom` to all its digits. The matching point of the beta
// distribution is x = a top / (a top + b bottom), and y is 1 - x.
//
// The logarithm of the ratio has the density x^a y^b / B(a, b), which is exp(peak - drop) here. In
// that form no large logarithms cancel (Loader, "Fast and accurate computation of binomial
// probabilities", 2000).
#pragma once

#include "../math/gamma.hpp"
#include "normal.hpp"
#include "words.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(ratio_density,

// lgamma(1 + t), for t from 0 to 3.
FUSEMAT_LAW Real log_factorial(In t) {
  return t * (t - real(1)) * mul_add(t - real(1.625), lgamma_rational(t), real(0.3705439330706761));
}

// What lgamma(x) has beyond Stirling's formula.
FUSEMAT_LAW Real stirling_error(In x) {
  const Real inverse = real(1) / x;
  const Real usual = inverse * stirling_polynomial(inverse * inverse);
  if (!any_lane(x < real(4))) return usual;
  const Real t = where(x < real(1), x, x - real(1));
  const Real small = log_factorial(t) - plus_log_root_two_pi((t + real(0.5)) * log_of(x) - x);
  return where(x < real(4), small, usual);
}

// a b / (a + b), and a / (a + b).
FUSEMAT_LAW Real joint_shape(In a, In b) {
  const Real least = no_more_than(a, b);
  return least / (real(1) + least / no_less_than(a, b));
}

FUSEMAT_LAW Real share_of(In a, In b) { return real(1) / (real(1) + b / a); }

FUSEMAT_LAW Real ratio_peak(In a, In b) {
  Real errors = FUSEMAT_APART(stirling_error)(a);
  if (any_lane(!is_endless(b))) {
    const Real more = FUSEMAT_APART(stirling_error)(b) - FUSEMAT_APART(stirling_error)(a + b);
    errors = errors + more;
  }
  return real(0.5) * log_of(joint_shape(a, b)) - plus_log_root_two_pi(errors);
}

// The mean of the two, with the shapes for weights. x is `share_of(a, b) * top` over it.
FUSEMAT_LAW Real blend_of(In a, In b, In top, In bottom) {
  return share_of(a, b) * top + share_of(b, a) * bottom;
}

// a log(a / m) - gap, where m / a is `top / blend` and `gap` is a - m. Near the mean it is from the
// series of atanh.
FUSEMAT_LAW Real deviance_of(In a, In top, In blend, In gap) {
  const Real v = gap / ((a + a) - gap);
  const Mask is_near = magnitude(v) < real(0.125);
  const Real series = polynomial_of(v * v, 1.0 / 3, 1.0 / 5, 1.0 / 7, 1.0 / 9, 1.0 / 11, 1.0 / 13,
                                    1.0 / 15, 1.0 / 17);
  const Real small = v * gap * mul_add(mul_add(v, v, v), series, real(1));
  if (!any_lane(!is_near)) return small;
  return where(is_near, small, -(a * log_quotient(top, blend) + gap));
}

FUSEMAT_LAW Mask is_at_origin(In top, In bottom) { return (top <= real(0)) | is_endless(bottom); }

FUSEMAT_LAW Real ratio_drop(In a, In b, In top, In bottom, In excess) {
  const Real blend = blend_of(a, b, top, bottom);
  const Real gap = -(joint_shape(a, b) / blend * excess);
  Real drop = FUSEMAT_APART(deviance_of)(a, top, blend, gap);
  if (any_lane(!is_endless(b))) {
    drop = where(is_endless(b), drop, drop + FUSEMAT_APART(deviance_of)(b, bottom, blend, -gap));
  }
  const Mask is_out =
      is_at_origin(top, bottom) | is_at_origin(bottom, top) | is_endless(magnitude(gap));
  return where(is_out, real(INFINITY), drop);
}

FUSEMAT_LAW Real ratio_log_density(In a, In b, In top, In bottom, In excess) {
  return FUSEMAT_APART(ratio_peak)(a, b) - FUSEMAT_APART(ratio_drop)(a, b, top, bottom, excess);
}

)
// clang-format on

}  // namespace fusemat::detail::math
