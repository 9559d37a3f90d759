// Rounding to whole numbers.
#pragma once

#include "basics.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(rounding,

// From `limit` up every value is a whole number, so adding it rounds away a fraction.
FUSEMAT_MATH Real vector_rint(In x) {
  const Real limit = real(single ? 0x1p23 : 0x1p52);
  const Real size = magnitude(x);
  return where(size < limit, with_sign_of((size + limit) - limit, x), x);
}

FUSEMAT_MATH Real vector_floor(In x) {
  const Real nearest = vector_rint(x);
  return where(nearest > x, nearest - real(1), nearest);
}

FUSEMAT_MATH Real vector_ceil(In x) { return -vector_floor(-x); }

FUSEMAT_MATH Real vector_trunc(In x) { return with_sign_of(vector_floor(magnitude(x)), x); }

FUSEMAT_MATH Real vector_round(In x) {
  const Real size = magnitude(x);
  const Real down = vector_floor(size);
  return with_sign_of(where(size - down >= real(0.5), down + real(1), down), x);
}

)
// clang-format on

}  // namespace fusemat::detail::math
