// The routine of random numbers: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) of a counter.
//
// Every device must give the same bits. So this calls only functions that IEEE 754 defines exactly,
// and no rounded product meets a sum outside `fma`, which leaves a compiler nothing to contract.
#pragma once

#include "../routine.hpp"

namespace fusemat::detail {

/// The routine's `option`.
enum class Distribution { uniform, normal, whole, gamma };

}  // namespace fusemat::detail

// clang-format off

// Computes in the real type `U`, and stores `T`.
FUSEMAT_ROUTINE(Random,

typedef struct { u64 low, high; } Bits;
typedef struct { U a, b; } Pair;

FUSEMAT_INLINE Bits philox(u64 low, u64 high, u64 key) {
  u32 x0 = (u32)low, x1 = (u32)(low >> 32), x2 = (u32)high, x3 = (u32)(high >> 32);
  u32 key0 = (u32)key, key1 = (u32)(key >> 32);
  for (int i = 0; i < 10; ++i, key0 += 0x9E3779B9u, key1 += 0xBB67AE85u) {
    const u64 a = (u64)0xD2511F53u * x0;
    const u64 b = (u64)0xCD9E8D57u * x2;
    x0 = (u32)(b >> 32) ^ x1 ^ key0;
    x1 = (u32)b;
    x2 = (u32)(a >> 32) ^ x3 ^ key1;
    x3 = (u32)a;
  }
  const Bits bits = {(u64)x1 << 32 | x0, (u64)x3 << 32 | x2};
  return bits;
}

// In [0, 1), from as many of the highest bits as `U` can hold.
FUSEMAT_INLINE U fraction(u64 bits) {
  return sizeof(U) == 4 ? (U)(s32)(bits >> 40) * 0x1p-24f : (U)(s64)(bits >> 11) * 0x1p-53f;
}

// In (0, 1], with more bits near 0.
FUSEMAT_INLINE U open_fraction(u64 bits) {
  return fma((U)(s64)(bits >> 11), (U)0x1p-53f, (U)(sizeof(U) == 4 ? 0x1p-33f : 0x1p-54f));
}

// By the series of 2 atanh(s), for a mantissa between the roots of 1/2 and 2.
FUSEMAT_INLINE U logarithm(U x) {
  union { U real; s32 narrow; s64 wide; } m = {x};
  s32 exponent = 0;
  if (sizeof(U) == 4) {
    exponent = (m.narrow - 0x3f3504f3) >> 23;
    m.narrow -= exponent * ((s32)1 << 23);
  } else {
    exponent = (s32)((m.wide - 0x3fe6a09e60000000) >> 52);
    m.wide -= exponent * ((s64)1 << 52);
  }
  const U s = (m.real - 1) / (m.real + 1);
  const U z = s * s;
  U sum = 0;
  if (sizeof(U) == 8) {
    sum = fma(fma(fma(z, (U)2 / 19, (U)2 / 17), z, (U)2 / 15), z, (U)2 / 13);
    sum = fma(sum, z, (U)2 / 11);
  }
  sum = fma(fma(fma(fma(sum, z, (U)2 / 9), z, (U)2 / 7), z, (U)2 / 5), z, (U)2 / 3);
  const U log_of_2 = (U)6243314768165359 * 0x1p-53f;
  return fma((U)exponent, log_of_2, s * fma(sum, z, (U)2));
}

// By its series, for an angle within pi / 4 of 0.
FUSEMAT_INLINE U sine(U x) {
  const U z = x * x;
  U sum = 0;
  if (sizeof(U) == 8) {
    sum = fma(fma(z, 1 / (U)355687428096000, -1 / (U)1307674368000), z, 1 / (U)6227020800);
    sum = fma(sum, z, -1 / (U)39916800);
  }
  sum = fma(fma(fma(fma(sum, z, 1 / (U)362880), z, -1 / (U)5040), z, 1 / (U)120), z, -1 / (U)6);
  return fma(x * z, sum, x);
}

// The Box-Muller transform. Two spare bits turn the angle into one of the four quarters.
FUSEMAT_INLINE Pair normal_pair(u64 p, u64 q) {
  const u32 spare = (u32)(sizeof(U) == 4 ? q >> 32 : q);
  const U radius = sqrt(-2 * logarithm(open_fraction(p))) * (U)(1 - (s32)(spare & 2));
  const U right_angle = (U)7074237752028440 * 0x1p-52f;
  const U s = sine((fraction(q) - 0.5f) * right_angle);
  const U c = sqrt(fma(-s, s, (U)1));
  const U turn = (U)(s32)(spare & 1);
  const Pair pair = {radius * fma(turn, -s, (1 - turn) * c), radius * fma(turn, c, (1 - turn) * s)};
  return pair;
}

// By its series, for x <= 0. The power of 2 is built from its exponent's bits.
FUSEMAT_INLINE U exponential(U x) {
  if (x < -750) return 0;
  const U n = floor(fma(x, (U)1.4426950f, (U)0.5f));
  const U r = fma(n, (U)-3373202482714085 * 0x1p-71f, fma(n, (U)-0x1.62e4p-1f, x));
  U result = 1;
  for (int k = 14; k > 0; --k) result = fma(result, r / (U)k, (U)1);
  U factor = 0.5f;
  for (s32 bits = (s32)-n; bits > 0; bits /= 2, factor *= factor) {
    if (bits % 2 == 1) result *= factor;
  }
  return result;
}

// Marsaglia and Tsang (2000). Each try takes two blocks from the counters above this unit's, and
// at least 95% succeed. A shape below 1 is raised by 1, and the draw scaled down.
FUSEMAT_INLINE U gamma_draw(U shape, u64 counter, u64 seed) {
  if (!(shape > 0 && shape - shape == 0)) return shape > 0 ? shape : (shape - shape) / (shape - shape);
  const U d = (shape < 1 ? shape + 1 : shape) - 1 / (U)3;
  const U c = 1 / (3 * sqrt(d));
  for (u64 block = 1;; block += 2) {
    const Bits one = philox(counter, block, seed);
    const Bits two = philox(counter, block + 1, seed);
    const U x = normal_pair(one.low, one.high).a;
    const U root = fma(c, x, (U)1);
    const U v = root * root * root;
    const U log_u = logarithm(open_fraction(two.low));
    const U z = x * x;
    const bool is_sure = open_fraction(two.low) < fma(z * z, (U)-0.0331f, (U)1);
    if (d > 1024) {
      // The terms of the test below would cancel, and these are the ones that are left of its series.
      const U t = c * x;
      U rest = 0;
      for (int k = 15; k >= 4; --k) rest = fma(rest, -t, 1 / (U)k);
      if (!is_sure && !(log_u < z * z / d * rest / -27)) continue;
      return fma(d, t * fma(t, fma(c, x, (U)3), (U)3), d);
    }
    if (root > 0 && (is_sure || log_u < fma(d, fma(root * root, -root, 1 + logarithm(v)), z / 2))) {
      return shape < 1 ? d * v * exponential(logarithm(open_fraction(two.high)) / shape) : d * v;
    }
  }
}

FUSEMAT_INLINE T from_real(U x) { return (U)(T)0.5f == 0 ? (T)(s64)x : (T)x; }

FUSEMAT_INLINE void write_reals(ArrayT out, u64 at, u64 end, u64 p, u64 q, U shift, U scale) {
  Pair pair = {fraction(p), fraction(q)};
  if (option == 1) pair = normal_pair(p, q);
  if (at < end) out[at] = from_real(fma(pair.a, scale, shift));
  if (at + 1 < end) out[at + 1] = from_real(fma(pair.b, scale, shift));
}

// Scales 64 bits to a range of at most 2^32, so no value is favoured by more than one part in 2^32.
// A range of 0 keeps all the bits.
FUSEMAT_INLINE T whole(u64 bits, s64 lowest, u64 range) {
  const u64 scaled = ((bits >> 32) * range + ((bits & 0xffffffffu) * range >> 32)) >> 32;
  return (T)(range == 0 ? (s64)bits : lowest + (s64)scaled);
}

// A unit turns one count into four values if they are computed as floats, and otherwise into two.
// A gamma unit makes one, whose shape is `shift`, or if that is 0 what the array holds.
FUSEMAT_INLINE void run(u64 unit, ArrayT out, u64 begin, u64 end, u64 seed, u64 count_low,
                        u64 count_high, U shift, U scale, s64 lowest, u64 range) {
  const Bits bits = philox(count_low + unit, count_high, seed);
  if (option == 3) {
    const U shape = shift > 0 ? shift : (U)out[begin + unit];
    out[begin + unit] = from_real(gamma_draw(shape, count_low + unit, seed) * scale);
  } else if (option == 2) {
    const u64 at = begin + 2 * unit;
    out[at] = whole(bits.low, lowest, range);
    if (at + 1 < end) out[at + 1] = whole(bits.high, lowest, range);
  } else if (sizeof(U) == 8) {
    write_reals(out, begin + 2 * unit, end, bits.low, bits.high, shift, scale);
  } else {
    write_reals(out, begin + 4 * unit, end, bits.low << 32, bits.low >> 32 << 32, shift, scale);
    write_reals(out, begin + 4 * unit + 2, end, bits.high << 32, bits.high >> 32 << 32, shift,
                scale);
  }
}

)

// clang-format on
