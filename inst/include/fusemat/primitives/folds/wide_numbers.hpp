// How both sides multiply reals with more digits than they have, and an exponent of any size. A
// wide number is (high + low) * 2^exponent.
#pragma once

#include "../../kernels/routine.hpp"

// clang-format off

FUSEMAT_ROUTINE(WideNumbers,

// Two such numbers have a product, and an error in that, which are both normal. A 0, an infinity and
// a NaN stay as they are, so they meet as they would in any product.
FUSEMAT_INLINE void moderate(T* high, T* low, s64* exponent) {
  if (fabs(*high) > (T)0x1p-30f && fabs(*high) < (T)0x1p30f) return;
  if (*high == 0 || *high - *high != 0) return;
  const bool is_small = fabs(*high) < 1;
  const T step = is_small ? (T)0x1p30f : (T)0x1p-30f;
  do {
    *high *= step;
    *low *= step;
    *exponent += is_small ? -30 : 30;
  } while (fabs(*high) <= (T)0x1p-30f || fabs(*high) >= (T)0x1p30f);
}

FUSEMAT_INLINE T nearest_to(T high, T low) {
  return high != 0 && high - high == 0 ? high + low : high;
}

FUSEMAT_INLINE void multiply(T* high, T* low, s64* exponent, T factor, T factor_low) {
  const T product = *high * factor;
  *low = fma(*low, factor, fma(*high, factor_low, fma(*high, factor, -product)));
  *high = product;
  moderate(high, low, exponent);
}

// Any further out, and no real could tell the difference.
FUSEMAT_INLINE int power_of(s64 exponent) {
  return (int)(exponent < -4000 ? -4000 : exponent > 4000 ? 4000 : exponent);
}

FUSEMAT_INLINE T as_plain(T high, T low, s64 exponent) {
  const int power = power_of(exponent);
  return power == 0 ? nearest_to(high, low) : ldexp(nearest_to(high, low), power);
}

)

// clang-format on
