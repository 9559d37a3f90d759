// Corrections to the math library's functions, which may miss a result that the type can hold.
//
// On the host they take a vector, or one number.
#pragma once

#include "math_words.hpp"

namespace fusemat_ops {

// clang-format off
FUSEMAT_MATH_TEXT(exact,

// Factorials are products, in base R's order and as far as it takes them, or a float holds them.
FUSEMAT_MATH Real exact_tgamma(In x) {
  const Real n = where((x == floor(x)) & (x <= real(single ? 14 : 50)), x, real(0));
  Real product = real(1);
  for (int k = 2; any_lane(n > real(k)); ++k) product = where(n > real(k), product * real(k), product);
  return any_lane(n <= real(0)) ? where(n > real(0), product, tgamma(x)) : product;
}

// A step of Newton's method is taken only where the squares of these, and their errors, are normal.
FUSEMAT_MATH Real where_moderate(In size, In corrected, In plain) {
  return where((size > real(single ? 0x1p-36 : 0x1p-400)) & (size < real(single ? 0x1p60 : 0x1p500)),
               corrected, plain);
}

FUSEMAT_MATH Real exact_cbrt(In x) {
  const Real root = cbrt(x);
  const Real square = root * root;
  const Real excess = fma(fma(root, root, -square), root, fma(square, root, -x));
  return where_moderate(fabs(square * root), root - excess / (real(3) * square), root);
}

FUSEMAT_MATH Real exact_hypot(In x, In y) {
  const Real root = hypot(x, y);
  const Real larger = fmax(fabs(x), fabs(y));
  const Real smaller = fmin(fabs(x), fabs(y));
  const Real gap = root - larger;
  const Real square = smaller * smaller;
  const Real twice = larger + larger;
  const Real cross = twice * gap;
  const Real excess = fma(gap, gap, cross - square) + (fma(twice, gap, -cross) - fma(smaller, smaller, -square));
  return where_moderate(root, root - excess / (root + root), root);
}

)
// clang-format on

}  // namespace fusemat_ops
