// The quantiles of a ratio, as the logarithm u of its value.
//
// u has a log-concave density for any shapes, so the logarithm of a tail is concave in u, and
// Newton's method cannot be led astray. Its steps are bent to suit a tail of the form exp(-exp(u)).
#pragma once

#include "normal.hpp"
#include "ratio_density.hpp"
#include "ratio_depth.hpp"
#include "words.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(ratio_quantile,

// Where the lower tail would be exp(-depth) if it were a power of x. NaN if it is not nearly that.
FUSEMAT_LAW Real power_guess(In depth, In a, In b) {
  if (!any_lane(a <= real(3))) return real(NAN);
  const Real log_m = -(depth + FUSEMAT_APART(power_offset)(a, b)) / a;
  const Real m = exp_of(log_m);
  const Mask holds = (a <= real(3)) & (m < a + b) & (m < mul_add(a, real(0.5), real(0.5)));
  const Real bend = m * share_of(b, a) / (a + real(1));
  return where(holds, log_m + bend - log_of(a / share_of(b, a)), real(NAN));
}

// Otherwise it is from Cornish and Fisher's series near the mean, and from the asymptotes far out.
FUSEMAT_LAW Real first_guess(In logit, In depth, In a, In b) {
  Real u = FUSEMAT_APART(power_guess)(depth, a, b);
  if (!any_lane(u != u)) return u;
  u = where(u == u, u, -FUSEMAT_APART(power_guess)(log1p_of(exp_of(logit)), b, a));
  if (!any_lane(u != u)) return u;
  const Real z = FUSEMAT_APART(standard_quantile)(logit);
  const Real straight = z / sqrt(joint_shape(a, b));
  const Real central =
      straight - mul_add(z, z, real(2)) * (real(1) / a - real(1) / b) * real(1.0 / 6);
  const Real outer =
      -(depth / a + where(is_endless(b), real(0), log_quotient(no_more_than(depth, a) + b, b)));
  const Mask is_central = (straight > real(-1.5)) & (no_more_than(a, b) > real(0.2));
  return where(u == u, u, where(is_central, central, outer));
}

// exp(u) is `top` over its reciprocal, and this is their difference.
FUSEMAT_LAW Real excess_at(In u, In top) {
  const Real bottom = real(1) / top;
  return where(magnitude(u) < real(1), expm1_of(u) * bottom, top - bottom);
}

FUSEMAT_LAW Real log_tail_at(In u, In a, In b) {
  const Real top = exp_of(u * real(0.5));
  return log_upper_tail(-FUSEMAT_APART(ratio_depth)(a, b, top, real(1) / top, excess_at(u, top)));
}

// The move from u, where the tail has this logarithm, to where it has -depth. What that leaves is
// about its cube, in units of the deviation or of 1.
FUSEMAT_LAW Real move_from(In u, In log_tail, In depth, In peak, In a, In b) {
  const Real top = exp_of(u * real(0.5));
  const Real bottom = real(1) / top;
  const Real excess = excess_at(u, top);
  const Real drop = FUSEMAT_APART(ratio_drop)(a, b, top, bottom, excess);

  // The first derivative of `log_tail`, and the second over that. Far out their terms would cancel,
  // and they are those of the density's logarithm.
  const Real blend = blend_of(a, b, top, bottom);
  const Real gap = -(joint_shape(a, b) / blend * excess);
  const Mask is_far = log_tail < real(-1e6);
  const Real slope = where(is_far, gap, exp_of((peak - drop) - log_tail));
  const Real bend = where(is_far, real(1) / (blend * excess), gap - slope);

  const Real straight = -(depth + log_tail) / slope;
  const Real turn = no_less_than(bend * straight, real(-0.9));
  return where(magnitude(turn) > real(1e-20), straight * (log1p_of(turn) / turn), straight);
}

// `x`, which now seems to depend on `earlier`. A GPU's compiler would otherwise compute once all
// that two steps or two rounds share, and have too few registers to keep it in.
FUSEMAT_LAW Real anew(In x, In earlier) { return where(earlier == earlier, x, earlier); }

// For a logit of at most 0. Beyond 1419 either way, every quantile that is made of u is 0 or
// infinite.
FUSEMAT_LAW Real lower_ratio_quantile(In logit, In a, In b) {
  const Real limit = real(1419);
  const Real depth = soft_plus(-logit);
  const Real peak = FUSEMAT_APART(ratio_peak)(a, b);
  Real u = where(is_endless(depth), -depth, first_guess(logit, depth, a, b));
  Mask goes_on = is_bounded(depth);
  for (s32 n = 0; n < 40 && any_lane(goes_on); ++n) {
    const Real at = where(goes_on, no_less_than(no_more_than(u, limit), -limit), -limit);
    const Real log_tail = log_tail_at(at, anew(a, at), anew(b, at));
    const Real own_a = anew(a, log_tail);
    const Real own_b = anew(b, log_tail);
    const Real move = move_from(anew(at, log_tail), log_tail, depth, peak, own_a, own_b);
    const Mask is_beyond = (magnitude(at) == limit) & (move * at > real(0));
    u = where(goes_on, where(is_beyond, at * real(INFINITY), at + move), u);
    const Mask is_long =
        move * move * no_less_than(joint_shape(own_a, own_b), real(1)) > real(4e-10);
    goes_on = goes_on & (!is_beyond) & is_long & (magnitude(move) > magnitude(at) * real(1e-13));
  }
  return where(goes_on, real(NAN), u);
}

FUSEMAT_LAW Real ratio_quantile(In logit, In a, In b) {
  const Mask turns = logit > real(0);
  const Real u = lower_ratio_quantile(-magnitude(logit), where(turns, b, a), where(turns, a, b));
  return where(turns, -u, u);
}

)
// clang-format on

}  // namespace fusemat::detail::math
