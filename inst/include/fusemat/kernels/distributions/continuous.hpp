// The continuous distributions of table.hpp. Each has the logarithm of its density, the depth of a
// point, and the point of a logit. Their parameters are those that the table takes.
#pragma once

#include "normal.hpp"
#include "ratio_density.hpp"
#include "ratio_depth.hpp"
#include "ratio_quantile.hpp"
#include "words.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(continuous,

// For a density that is x^(shape - 1) near 0, and is `inside` at other positive numbers.
FUSEMAT_LAW Real from_origin(In x, In shape, In inside) {
  const Mask is_pole = (x == real(0)) & (shape < real(1));
  const Mask is_inside = is_bounded(x) & ((x > real(0)) | ((x == real(0)) & (shape == real(1))));
  return where(is_inside, inside, where(is_pole, real(INFINITY), real(-INFINITY)));
}

FUSEMAT_LAW Real normal_density(In x, In mean, In sd) {
  const Real z = (x - mean) / sd;
  const Real at_point = where(x == mean, real(INFINITY), real(-INFINITY));
  return where(sd == real(0), at_point, -plus_log_root_two_pi(z * real(0.5) * z + log_of(sd)));
}

FUSEMAT_LAW Real normal_depth(In x, In mean, In sd) {
  const Real at_point = where(x < mean, real(-INFINITY), real(INFINITY));
  return standard_depth(where(sd == real(0), at_point, (x - mean) / sd));
}

FUSEMAT_LAW Real normal_point(In logit, In mean, In sd) {
  return where(is_bounded(logit), mean + sd * FUSEMAT_APART(standard_quantile)(logit), logit);
}

FUSEMAT_LAW Real lognormal_density(In x, In mean, In sd) {
  const Real log_x = log_of(x);
  return where(x > real(0), normal_density(log_x, mean, sd) - log_x, real(-INFINITY));
}

FUSEMAT_LAW Real lognormal_depth(In x, In mean, In sd) {
  return normal_depth(log_of(no_less_than(x, real(0))), mean, sd);
}

FUSEMAT_LAW Real lognormal_point(In logit, In mean, In sd) {
  return exp_of(normal_point(logit, mean, sd));
}

FUSEMAT_LAW Real logistic_density(In x, In location, In scale) {
  const Real size = magnitude(x - location) / scale;
  return -(size + real(2) * log1p_of(exp_of(-size)) + log_of(scale));
}

FUSEMAT_LAW Real logistic_depth(In x, In location, In scale) {
  const Real z = (x - location) / scale;
  return with_sign_of(soft_plus(magnitude(z)), z);
}

FUSEMAT_LAW Real logistic_point(In logit, In location, In scale) {
  return location + scale * logit;
}

FUSEMAT_LAW Real exponential_density(In x, In rate) {
  return where(x < real(0), real(-INFINITY), log_of(rate) - x * rate);
}

FUSEMAT_LAW Real exponential_depth(In x, In rate) {
  return where(x > real(0), x * rate, real(-INFINITY));
}

FUSEMAT_LAW Real exponential_point(In logit, In rate) { return soft_plus(logit) / rate; }

FUSEMAT_LAW Real weibull_density(In x, In shape, In scale) {
  const Real log_z = log_quotient(x, scale);
  const Real rise = where(shape == real(1), real(0), (shape - real(1)) * log_z);
  return from_origin(x, shape, log_quotient(shape, scale) + rise - exp_of(shape * log_z));
}

// Below exp(-40), the lower tail and the depth of the upper are the same double.
FUSEMAT_LAW Real weibull_depth(In x, In shape, In scale) {
  const Real power = shape * log_quotient(no_less_than(x, real(0)), scale);
  return where(power < real(-40), power, exp_of(power));
}

FUSEMAT_LAW Real weibull_point(In logit, In shape, In scale) {
  return scale * exp_of(where(logit < real(-40), logit, log_of(soft_plus(logit))) / shape);
}

FUSEMAT_LAW Real gamma_density(In x, In shape, In scale) {
  const Real z = x / scale;
  const Real log_density = ratio_log_density(shape, real(INFINITY), z, shape, z - shape);
  const Mask is_flat = shape == real(1);
  return from_origin(x, shape, where(is_flat, -z, log_density) - log_of(where(is_flat, scale, x)));
}

FUSEMAT_LAW Real gamma_depth(In x, In shape, In scale) {
  const Real z = x / scale;
  return FUSEMAT_APART(ratio_depth)(shape, real(INFINITY), z, shape, z - shape);
}

FUSEMAT_LAW Real gamma_point(In logit, In shape, In scale) {
  const Real root_of_mean = sqrt(shape) * sqrt(scale);
  const Real u = FUSEMAT_APART(ratio_quantile)(logit, shape, real(INFINITY));
  const Real root = root_of_mean * exp_of(real(0.5) * u);
  return root * root;
}

FUSEMAT_LAW Real chi_squared_density(In x, In degrees) {
  return FUSEMAT_APART(gamma_density)(x, degrees * real(0.5), real(2));
}

FUSEMAT_LAW Real chi_squared_depth(In x, In degrees) {
  return gamma_depth(x, degrees * real(0.5), real(2));
}

FUSEMAT_LAW Real chi_squared_point(In logit, In degrees) {
  return gamma_point(logit, degrees * real(0.5), real(2));
}

// x / (1 - x) - a / b. Its terms cancel near the mean, so it keeps what their roundings take.
FUSEMAT_LAW Real odds_excess(In x, In a, In b) {
  const Real sum = a + b;
  const Real sum_low = no_more_than(a, b) - (sum - no_less_than(a, b));
  const Real m = sum * x;
  return ((m - a) + mul_add(sum_low, x, product_error(sum, x, m))) / (b * (real(1) - x));
}

// log(x^a (1 - x)^b / B(a, b)), for x from 0 to 1.
FUSEMAT_LAW Real beta_term(In x, In a, In b) {
  return ratio_log_density(a, b, magnitude(x) / (real(1) - x), a / b, odds_excess(x, a, b));
}

FUSEMAT_LAW Real beta_density(In x, In a, In b) {
  const Real log_x = log_of(x);
  const Real log_y = log1p_of(-x);
  Real inside = FUSEMAT_APART(beta_term)(x, a, b) - (log_x + log_y);
  const Mask is_power = (a == real(1)) | (b == real(1));
  if (any_lane(is_power)) {
    const Real rise = where(a == real(1), (b - real(1)) * log_y, (a - real(1)) * log_x);
    inside = where(is_power, where(a == b, real(0), log_of(a * b) + rise), inside);
  }
  return where(x < real(0.5), from_origin(x, a, inside), from_origin(real(1) - x, b, inside));
}

FUSEMAT_LAW Real beta_depth(In x, In a, In b) {
  const Real odds = x / no_less_than(real(1) - x, real(0));
  const Real top = where(x > real(0), odds, real(0));
  return FUSEMAT_APART(ratio_depth)(a, b, top, a / b, odds_excess(x, a, b));
}

FUSEMAT_LAW Real beta_point(In logit, In a, In b) {
  const Real log_odds = FUSEMAT_APART(ratio_quantile)(logit, a, b) + log_of(a / b);
  const Real lesser_odds = exp_of(-magnitude(log_odds));
  const Real least = lesser_odds / (real(1) + lesser_odds);
  return where(log_odds < real(0), least, real(1) - least);
}

FUSEMAT_LAW Real fisher_f_density(In x, In first_degrees, In second_degrees) {
  const Real a = first_degrees * real(0.5);
  const Real b = second_degrees * real(0.5);
  const Real inside = ratio_log_density(a, b, x, real(1), x - real(1)) - log_of(x);
  return from_origin(x, a, where(x == real(0), real(0), inside));
}

FUSEMAT_LAW Real fisher_f_depth(In x, In first_degrees, In second_degrees) {
  return FUSEMAT_APART(ratio_depth)(first_degrees * real(0.5), second_degrees * real(0.5), x,
                                    real(1), x - real(1));
}

FUSEMAT_LAW Real fisher_f_point(In logit, In first_degrees, In second_degrees) {
  return exp_of(
      FUSEMAT_APART(ratio_quantile)(logit, first_degrees * real(0.5), second_degrees * real(0.5)));
}

// The square of t is a ratio, whose peak is at 1.
FUSEMAT_LAW Real student_t_density(In x, In degrees) {
  const Real relative = x / degrees * x;
  Real fall = log1p_of(relative);
  if (any_lane(relative > real(1e300))) {
    fall = where(relative > real(1e300), real(2) * log_of(magnitude(x)) - log_of(degrees), fall);
  }
  const Real drop = where(is_endless(degrees), x * real(0.5) * x - real(0.5),
                          (degrees + real(1)) * real(0.5) * (fall - log1p_of(real(1) / degrees)));
  return FUSEMAT_APART(ratio_peak)(real(0.5), degrees * real(0.5)) - drop;
}

FUSEMAT_LAW Real student_t_depth(In x, In degrees) {
  const Real top = magnitude(x);
  const Real bottom = real(1) / top;
  const Real of_square =
      FUSEMAT_APART(ratio_depth)(real(0.5), degrees * real(0.5), top, bottom, top - bottom);
  return with_sign_of(real(0.6931471805599453) - log_upper_tail(of_square), x);
}

// sin(pi x) / pi, for x from 0 to 1/2.
FUSEMAT_LAW Real sine_over_pi(In x) { return mul_add(x * (x * x), sinpi_polynomial(x * x), x); }

// It has a closed form for 1 degree, for 2, and for infinitely many.
FUSEMAT_LAW Real student_t_point(In logit, In degrees) {
  const Real size = magnitude(logit);
  const Real fall = magnitude(expm1_of(-size));
  const Mask is_open = (degrees != real(1)) & (degrees != real(2)) & is_bounded(degrees);
  Real t = size;
  if (any_lane(degrees == real(1))) {
    const Real sum = real(2) - fall;
    t = where(degrees == real(1),
              sine_over_pi(fall / (sum + sum)) / sine_over_pi(exp_of(-size) / sum), t);
  }
  if (any_lane(degrees == real(2))) {
    t = where(degrees == real(2), exp_of(real(0.5) * size) * fall * real(0.70710678118654752440),
              t);
  }
  if (any_lane(is_endless(degrees))) {
    t = where(is_endless(degrees), FUSEMAT_APART(standard_quantile)(size), t);
  }
  if (!any_lane(is_open)) return with_sign_of(t, logit);
  const Real of_square = size + log_of(real(0.5) * fall);
  const Real u = FUSEMAT_APART(ratio_quantile)(of_square, real(0.5), degrees * real(0.5));
  return with_sign_of(where(is_open, exp_of(real(0.5) * u), t), logit);
}

)
// clang-format on

}  // namespace fusemat::detail::math
