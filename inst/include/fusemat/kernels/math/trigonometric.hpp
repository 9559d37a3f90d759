// sin, cos and tan.
#pragma once

#include "basics.hpp"
#include "rounding.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(trigonometric,

// sin(r) = r + r z S(z) and cos(r) = 1 + z C(z), for z = r^2 and |r| <= pi / 4. With one polynomial
// for both, a result near 1 could miss it, or exceed it.
FUSEMAT_MATH Real sin_polynomial(In z) {
  const Real z2 = z * z;
  if (single) {
    Real p = real(-0.000194747656);
    return mul_add(p, z2, mul_add(z, real(0.00833184551), real(-0.166666493)));
  }
  Real p = mul_add(z, real(1.5876995225457976e-10), real(-2.505040663650717e-08));
  p = mul_add(p, z2, mul_add(z, real(2.755731138533977e-06), real(-0.0001984126982298944)));
  return mul_add(p, z2, mul_add(z, real(0.008333333333313703), real(-0.16666666666666596)));
}

FUSEMAT_MATH Real cos_polynomial(In z) {
  const Real z2 = z * z;
  if (single) {
    Real p = mul_add(z, real(2.43922077e-05), real(-0.00138869509));
    return mul_add(p, z2, mul_add(z, real(0.0416666381), real(-0.5)));
  }
  Real p = real(-1.134454900397099e-11);
  p = mul_add(p, z2, mul_add(z, real(2.0875418888536385e-09), real(-2.755731201034431e-07)));
  p = mul_add(p, z2, mul_add(z, real(2.4801587280980155e-05), real(-0.0013888888888859787)));
  return mul_add(p, z2, mul_add(z, real(0.04166666666666651), real(-0.5)));
}

FUSEMAT_MATH Real sin_near_zero(In r, In z) { return mul_add(r * z, sin_polynomial(z), r); }
FUSEMAT_MATH Real cos_near_zero(In z) { return mul_add(z, cos_polynomial(z), real(1)); }

// Rounds `x * factor` to a whole number, which it leaves in the lowest bits as a counter.
FUSEMAT_MATH Real with_counter(In x, In factor) {
  return mul_add(x, factor, real(single ? 0x1.8p23 : 0x1.8p52));
}

FUSEMAT_MATH Real without_counter(In k) { return k - real(single ? 0x1.8p23 : 0x1.8p52); }

FUSEMAT_MATH Real by_parity(In k, In even, In odd) {
  return where((to_bits(k) & bits(1)) == bits(0), even, odd);
}

// sin(n * pi / 2 + r), for the n that `k` counts.
FUSEMAT_MATH Real sin_in_quadrant(In k, In r) {
  const Real z = r * r;
  return times_sign_of(by_parity(k, sin_near_zero(r, z), cos_near_zero(z)),
                       from_bits(to_bits(k) << (single ? 30 : 62)));
}

// x - n * pi / 2, after Cody and Waite. With no fused multiply-add, all but the last part of pi / 2
// have so few bits that their multiples are exact, and the sums keep what they round away.
FUSEMAT_MATH Real minus_quarter_turns(In x, In n) {
  if (fused) {
    Real r = fma(n, real(single ? -1.57079637 : -1.5707963267948966), x);
    r = fma(n, real(single ? 4.37113883e-08 : -6.123233995736766e-17), r);
    return fma(n, real(single ? 1.71512451e-15 : 1.4973849048591698e-33), r);
  }
  const Real first_rest = mul_add(n, real(single ? -1.57080078 : -1.5707963276654482), x);
  const Real second = n * real(single ? 4.45358455e-06 : 8.705515692000731e-10);
  const Real third = n * real(single ? 8.70613803e-10 : 3.503434396954818e-19);
  const Real second_rest = first_rest + second;
  const Real r = second_rest + third;
  const Real lost = ((first_rest - second_rest) + second) + ((second_rest - r) + third);
  return r + mul_add(n, real(single ? -6.22337197e-14 : 1.1351118607522202e-28), lost);
}

// Positive for an angle that is too large for `minus_quarter_turns`.
FUSEMAT_MATH Real beyond_reach(In size) {
  return size - real(fused ? (single ? 0x1p20 : 0x1p40) : (single ? 0x1p12 : 0x1p23));
}

// Such an angle if it is finite, and otherwise 0.
FUSEMAT_MATH Real only_far(In size) {
  return where((beyond_reach(size) > real(0)) & (size < real(INFINITY)), size, real(0));
}

// Rounds a small `x` to a multiple of `unit`, which is a power of 2.
FUSEMAT_MATH Real to_multiple(In x, In unit) {
  const Real offset = unit * real(single ? 0x1.8p23 : 0x1.8p52);
  return (x + offset) - offset;
}

// sin(x + quarters * pi / 2) for any finite x >= 0, after Payne and Hanek. Each half of x is
// multiplied by each digit of 2 / pi, exactly. Less whole turns, the products are summed in three
// parts, of which the first two never round. A digit has 24 bits in double, and 12 in float.
FUSEMAT_MATH Real far_sine(In x, In quarters) {
  const int digits[48] = {
      0xa2f983, 0x6e4e44, 0x1529fc, 0x2757d1, 0xf534dd, 0xc0db62, 0x95993c, 0x439041, 0xfe5163,
      0xabdebb, 0xc561b7, 0x246e3a, 0x424dd2, 0xe00649, 0x2eea09, 0xd1921c, 0xfe1deb, 0x1cb129,
      0xa73ee8, 0x8235f5, 0x2ebb44, 0x84e99c, 0x7026b4, 0x5f7e41, 0x3991d6, 0x398353, 0x39f49c,
      0x845f8b, 0xbdf928, 0x3b1ff8, 0x97ffde, 0x05980f, 0xef2f11, 0x8b5a0a, 0x6d1f6d, 0x367ecf,
      0x27cb09, 0xb74f46, 0x3f669e, 0x5fea2d, 0x7527ba, 0xc7ebe5, 0xf17b3d, 0x0739f7, 0x8a5292,
      0xea6bfb, 0x5fb11f, 0x8d5d08};
  const Real negligible = real(single ? 0x1p-62 : 0x1p-125);
  Real high = quarters;
  Real middle = real(0);
  Real low = real(0);
  Real moved = x;
  for (int i = 0; any_lane(moved > negligible); ++i) {
    moved = where(moved > negligible, moved * real(single ? 0x1p-12 : 0x1p-24), real(0));
    if (!any_lane((moved > real(0)) & (moved < real(single ? 0x1p25 : 0x1p54)))) continue;
    const Real digit = real(single ? digits[i / 2] >> (i % 2 == 0 ? 12 : 0) & 0xfff : digits[i]);
    Real factor = upper_half(moved);
    for (int j = 0; j < 2; ++j) {
      const Real product = factor * digit;
      const Real term = product - vector_rint(product * real(0.25)) * real(4);
      const Real coarse = to_multiple(term, real(single ? 0x1p-17 : 0x1p-46));
      const Real fine = to_multiple(term - coarse, real(single ? 0x1p-36 : 0x1p-92));
      high = high + coarse;
      middle = middle + fine;
      low = low + ((term - coarse) - fine);
      factor = moved - factor;
    }
  }
  const Real k = with_counter(high, real(1));
  const Real rest = high - without_counter(k);
  const Real sum = rest + middle;
  const Real half_pi = real(1.5707963267948966);
  const Real r = sum * half_pi;
  const Real r_low = mul_add(((rest - sum) + middle) + low, half_pi,
                             mul_add(sum, real(single ? -4.37113883e-08 : 6.123233995736766e-17),
                                     product_error(sum, half_pi, r)));
  return sin_in_quadrant(k, r + r_low);
}

// sin(size + quarters * pi / 2), for `quarters` of 0 or 1.
FUSEMAT_MATH Real turned_sine(In size, In quarters) {
  const Real k = with_counter(size, real(0.6366197723675814));
  const Real usual = sin_in_quadrant(k + quarters, minus_quarter_turns(size, without_counter(k)));
  if (__builtin_expect(!any_lane(beyond_reach(size) > real(0)), 1)) return usual;
  const Real far_size = only_far(size);
  return where(far_size > real(0), FUSEMAT_CALL(far_sine)(far_size, quarters), usual);
}

FUSEMAT_MATH Real vector_sin(In x) { return times_sign_of(turned_sine(magnitude(x), real(0)), x); }

FUSEMAT_MATH Real vector_cos(In x) { return turned_sine(magnitude(x), real(1)); }

FUSEMAT_MATH Real vector_tan(In x) {
  const Real size = magnitude(x);
  const Real k = with_counter(size, real(0.6366197723675814));
  const Real r = minus_quarter_turns(size, without_counter(k));
  const Real z = r * r;
  const Real sine = sin_near_zero(r, z);
  const Real cosine = cos_near_zero(z);
  Real result = by_parity(k, sine, cosine) / by_parity(k, cosine, -sine);
  if (__builtin_expect(any_lane(beyond_reach(size) > real(0)), 0)) {
    const Real far_size = only_far(size);
    const Real ratio =
        FUSEMAT_CALL(far_sine)(far_size, real(0)) / FUSEMAT_CALL(far_sine)(far_size, real(1));
    result = where(far_size > real(0), ratio, result);
  }
  return times_sign_of(result, x);
}

)
// clang-format on

}  // namespace fusemat::detail::math
