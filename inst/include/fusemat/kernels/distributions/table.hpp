// The table of distributions, which serves C++, R and every device, and the steps around a row's
// functions.
#pragma once

#include <cstdint>

#include "../math/rounding.hpp"
#include "continuous.hpp"
#include "discrete.hpp"
#include "words.hpp"

// A row has the name in C++, that in R, the number of parameters, and two tests of the parameters
// `a` and `b`: that finite ones are invalid, and that its functions take them. What passes neither
// is a limit or an extreme, such as a shape of 0. That is NaN in C++, and left to base R in R.
// clang-format off
#define FUSEMAT_DISTRIBUTIONS(CONTINUOUS, DISCRETE)                                                \
  CONTINUOUS(normal, norm, 2, is_negative(b), is_bounded(a) & is_amount(b))                        \
  CONTINUOUS(lognormal, lnorm, 2, is_negative(b), is_bounded(a) & is_amount(b))                    \
  CONTINUOUS(logistic, logis, 2, is_negative(b), is_bounded(a) & is_scale(b))                      \
  CONTINUOUS(exponential, exp, 1, is_negative(a), is_scale(a))                                     \
  CONTINUOUS(weibull, weibull, 2, is_negative(a) | is_negative(b), is_shape(a) & is_scale(b))      \
  CONTINUOUS(gamma, gamma, 2, is_negative(a) | is_negative(b), is_shape(a) & is_scale(b))          \
  CONTINUOUS(chi_squared, chisq, 1, is_negative(a), is_shape(a))                                   \
  CONTINUOUS(beta, beta, 2, is_negative(a) | is_negative(b), is_shape(a) & is_shape(b))            \
  CONTINUOUS(student_t, t, 1, is_negative(a), is_degrees(a))                                       \
  CONTINUOUS(fisher_f, f, 2, is_negative(a) | is_negative(b),                                      \
             is_degrees(a) & is_degrees(b) & (is_shape(a) | is_shape(b)))                          \
  DISCRETE(poisson, pois, 1, is_negative(a), is_mean_count(a))                                     \
  DISCRETE(binomial, binom, 2, !is_chance(b), is_count(a) & is_chance(b))                          \
  DISCRETE(negative_binomial, nbinom, 2, is_negative(a) | !is_chance(b),                           \
           is_shape(a) & is_scale(b) & is_chance(b))                                               \
  DISCRETE(negative_binomial_mu, nbinom_mu, 2, is_negative(a) | is_negative(b),                    \
           is_degrees(a) & is_mean_count(b))
// clang-format on

namespace fusemat::detail::math {

/// What is asked of a row. The last two are for counts.
enum Question : std::uint32_t { for_density, for_depth, for_point, for_mass, for_count_depth };

// An element's *standing* is -1 if an argument is NaN, 0 if the row's function applies, 1 if an
// argument is invalid, 2 for the mass of a number that is no count, and 3 if it is not taken.

// clang-format off
FUSEMAT_MATH_TEXT(table,

FUSEMAT_LAW Mask is_negative(In x) { return x < real(0); }
FUSEMAT_LAW Mask is_amount(In x) { return (x >= real(0)) & is_bounded(x); }
FUSEMAT_LAW Mask is_scale(In x) { return (x > real(0)) & is_bounded(x); }
FUSEMAT_LAW Mask is_chance(In x) { return (x >= real(0)) & (x <= real(1)); }
FUSEMAT_LAW Mask is_shape(In x) { return (x >= real(1e-100)) & (x <= real(1e100)); }
FUSEMAT_LAW Mask is_degrees(In x) { return is_shape(x) | is_endless(x); }
FUSEMAT_LAW Mask is_mean_count(In x) { return (x >= real(0)) & (x <= real(1e100)); }
FUSEMAT_LAW Mask is_count(In x) { return is_mean_count(x) & (vector_rint(x) == x); }

FUSEMAT_LAW Real parameters_standing(In a, In b, Mask is_invalid, Mask is_taken) {
  return where(is_taken, real(0),
               where(is_invalid & is_bounded(a) & is_bounded(b), real(1), real(3)));
}

// `given` is that of the parameters. As in R, a count may miss a whole number by a little.
FUSEMAT_LAW Real standing_of(In x, In a, In b, In given, u32 question, u32 is_log) {
  Real own = given;
  if (question == for_point) {
    const Real low = is_log != 0 ? real(-INFINITY) : real(0);
    const Real high = is_log != 0 ? real(0) : real(1);
    // At the ends, R overlooks the parameters of some distributions.
    own = where(((x == low) | (x == high)) & (given == real(1)), real(3), own);
    own = where(((x < low) | (x > high)) & (given == real(0)), real(1), own);
  } else if (question == for_mass || question == for_count_depth) {
    own = where((x > real(1e100)) & is_bounded(x), real(3), own);
    const Mask is_between =
        magnitude(x - vector_rint(x)) > real(1e-9) * no_less_than(magnitude(x), real(1));
    if (question == for_mass) own = where(is_between & (own == real(0)), real(2), own);
  }
  return where((x != x) | (a != a) | (b != b), real(-1), own);
}

FUSEMAT_LAW Real argument_for(In x, u32 question, u32 is_upper, u32 is_log) {
  if (question == for_point) {
    const Real logit = is_log != 0 ? x - log_of(-expm1_of(x)) : logit_of(x);
    return is_upper != 0 ? -logit : logit;
  }
  if (question == for_density || question == for_depth) return x;
  const Real k = question == for_mass ? vector_rint(x) : vector_floor(x + real(1e-7));
  return where(is_amount(x), magnitude(k), real(0));
}

FUSEMAT_LAW Real answer_from(In value, In x, u32 question, u32 is_upper, u32 is_log) {
  if (question == for_point) return value;
  if (question == for_density || question == for_mass) {
    const Real log_density =
        question == for_density ? value : where(is_amount(x), value, real(-INFINITY));
    return is_log != 0 ? log_density : exp_of(log_density);
  }
  const Real lower =
      question == for_depth ? value : where(is_amount(x), value, x * real(INFINITY));
  const Real turned = is_upper != 0 ? lower : -lower;
  return is_log != 0 ? log_upper_tail(turned) : upper_tail(turned);
}

// R's NA is the NaN whose low bits are 1954, and it wins over any other.
FUSEMAT_LAW Real with_na_of(In x, In otherwise) {
  return where((x != x) & ((to_bits(x) & bits(0xffffffff)) == bits(1954)), x, otherwise);
}

FUSEMAT_LAW Real in_place_of_answer(In x, In a, In b, In standing, u32 is_log) {
  const Real nothing = is_log != 0 ? real(-INFINITY) : real(0);
  return where(standing == real(2), nothing,
               with_na_of(x, with_na_of(a, with_na_of(b, real(NAN)))));
}

)
// clang-format on

}  // namespace fusemat::detail::math
