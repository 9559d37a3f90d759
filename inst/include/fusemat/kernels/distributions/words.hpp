// The words that the distributions are written in, and their forms of a probability.
//
// The text is that of expr/math_words.hpp, for doubles only, with two more words:
//   Mask                   what a comparison gives
//   FUSEMAT_APART(f)(...)  f(...) of any number of reals, which the host compiles once
//
// A probability travels in one of two forms, which keep the digits of both its tails:
//   a *depth*      is the logarithm of the lower tail if its sign is minus, and otherwise minus the
//                  logarithm of the upper. So its negative is that of the mirrored distribution.
//   a *logit*      is the logarithm of the lower tail over the upper. It also keeps the digits of
//                  the distance from a half.
#pragma once

#include <cstdint>

#include "../../expr/math_words.hpp"
#include "../math/basics.hpp"
#include "../math/exponential.hpp"
#include "../math/logarithm.hpp"

/// Begins each function, which takes at least one `In`.
#define FUSEMAT_LAW                                                                              \
  template <class In, class Real = In, class real = In, class Mask = typename In::Mask,          \
            class bits = typename In::Bits, class s32 = std::int32_t, class u32 = std::uint32_t> \
  FUSEMAT_INLINE

#define FUSEMAT_APART(function) ::fusemat::detail::Apart<function<Real>>::call

namespace fusemat::detail {

/// In primitives/density/host.hpp.
template <auto function>
struct Apart;

namespace math {

// clang-format off
FUSEMAT_MATH_TEXT(law_words,

FUSEMAT_LAW Real exp_of(In x) { return FUSEMAT_APART(vector_exp)(x); }
FUSEMAT_LAW Real expm1_of(In x) { return FUSEMAT_APART(vector_expm1)(x); }
FUSEMAT_LAW Real log_of(In x) { return FUSEMAT_APART(vector_log)(x); }
FUSEMAT_LAW Real log1p_of(In x) { return FUSEMAT_APART(vector_log1p)(x); }

FUSEMAT_LAW Mask is_endless(In x) { return x == real(INFINITY); }
FUSEMAT_LAW Mask is_bounded(In x) { return magnitude(x) < real(INFINITY); }

// log(a / b), also where the quotient would leave the normal numbers.
FUSEMAT_LAW Real log_quotient(In a, In b) {
  const Real quotient = a / b;
  const Mask is_lost = (quotient < real(1e-300)) | (quotient > real(1e300));
  if (!any_lane(is_lost)) return log_of(quotient);
  return log_of(where(is_lost, a, quotient)) - log_of(where(is_lost, b, real(1)));
}

// log(1 + exp(x)).
FUSEMAT_LAW Real soft_plus(In x) {
  return no_less_than(x, real(0)) + log1p_of(exp_of(-magnitude(x)));
}

// log(1 - exp(x)).
FUSEMAT_LAW Real log_complement(In x) {
  const Mask is_near = x > real(-0.5);
  Real result = x;
  if (any_lane(is_near)) result = log_of(-expm1_of(x));
  if (any_lane(!is_near)) result = where(is_near, result, log1p_of(-exp_of(x)));
  return result;
}

// The upper tail of a depth, and its logarithm.
FUSEMAT_LAW Real upper_tail(In depth) {
  const Mask is_upper = with_sign_of(real(1), depth) > real(0);
  const Real own = exp_of(-magnitude(depth));
  const Real result = where(is_upper, own, real(1) - own);
  const Mask cancels = (!is_upper) & (depth > real(-0.5));
  return any_lane(cancels) ? where(cancels, -expm1_of(depth), result) : result;
}

FUSEMAT_LAW Real log_upper_tail(In depth) {
  const Mask is_upper = with_sign_of(real(1), depth) > real(0);
  if (!any_lane(!is_upper)) return -depth;
  return where(is_upper, -depth, log_complement(-magnitude(depth)));
}

FUSEMAT_LAW Real logit_of(In p) {
  const Real least = no_more_than(magnitude(p), real(1) - p);
  Real size = log1p_of((real(1) - (least + least)) / least);
  if (any_lane(least < real(1e-300))) size = where(least < real(1e-300), -log_of(least), size);
  return with_sign_of(size, p - real(0.5));
}

)
// clang-format on

}  // namespace math
}  // namespace fusemat::detail
