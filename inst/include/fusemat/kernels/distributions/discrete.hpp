// The distributions of counts in table.hpp. Each has the logarithm of the probability of a count
// `k`, which is whole, finite and not negative, and its depth. The lower tail includes `k`.
#pragma once

#include "continuous.hpp"
#include "words.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(discrete,

FUSEMAT_LAW Real poisson_density(In k, In mean) {
  const Real shape = no_less_than(k, real(1));
  const Real usual =
      ratio_log_density(shape, real(INFINITY), mean, shape, mean - shape) - log_of(shape);
  return where(k == real(0), -mean, usual);
}

FUSEMAT_LAW Real poisson_depth(In k, In mean) {
  const Real shape = k + real(1);
  return -FUSEMAT_APART(ratio_depth)(shape, real(INFINITY), mean, shape, (mean - k) - real(1));
}

FUSEMAT_LAW Real binomial_density(In k, In size, In p) {
  const Mask is_inside = (k > real(0)) & (k < size);
  Real result = real(-INFINITY);
  if (any_lane(is_inside)) {
    const Real hits = where(is_inside, k, real(1));
    const Real misses = where(is_inside, size - k, real(1));
    const Real usual =
        FUSEMAT_APART(beta_term)(p, hits, misses) - log_of(joint_shape(hits, misses));
    result = where(is_inside, usual, result);
  }
  if (any_lane(k == size)) result = where(k == size, size * log_of(p), result);
  if (!any_lane(k == real(0))) return result;
  return where(k == real(0), where(size == real(0), size, size * log1p_of(-p)), result);
}

FUSEMAT_LAW Real binomial_depth(In k, In size, In p) {
  const Real usual = -FUSEMAT_APART(beta_depth)(p, k + real(1), no_less_than(size - k, real(1)));
  return where(k < size, usual, real(INFINITY));
}

FUSEMAT_LAW Real negative_binomial_density(In k, In size, In p) {
  const Real shape = no_less_than(k, real(1));
  const Real log_part = log_of(where(k == real(0), p, shape));
  return where(k == real(0), size * log_part, FUSEMAT_APART(beta_term)(p, size, shape) - log_part);
}

FUSEMAT_LAW Real negative_binomial_depth(In k, In size, In p) {
  return FUSEMAT_APART(beta_depth)(p, size, k + real(1));
}

FUSEMAT_LAW Real negative_binomial_mu_density(In k, In size, In mean) {
  const Real shape = no_less_than(k, real(1));
  const Real usual = ratio_log_density(shape, size, mean, shape, mean - shape) - log_of(shape);
  if (!any_lane(k == real(0))) return usual;
  return where(k == real(0), where(is_endless(size), -mean, -size * log1p_of(mean / size)), usual);
}

FUSEMAT_LAW Real negative_binomial_mu_depth(In k, In size, In mean) {
  const Real shape = k + real(1);
  return -FUSEMAT_APART(ratio_depth)(shape, size, mean, shape, (mean - k) - real(1));
}

)
// clang-format on

}  // namespace fusemat::detail::math
