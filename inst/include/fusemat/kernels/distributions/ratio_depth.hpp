// The tails of a ratio, which are the incomplete beta and gamma functions.
//
// The shapes are first exchanged if need be, so that x <= 1/2. With m = (a + b) x:
//   a <= 3 and m <= 3                          a power series
//   shapes from 150, within 3 deviations       an expansion about the normal distribution
//   elsewhere                                  a continued fraction for the tail away from the mean
// None takes more than about 60 steps, whatever the shapes. A loop sets a lane's term to 0 once it
// is small enough, so the lane's sum does not depend on how long its neighbours go on.
#pragma once

#include "normal.hpp"
#include "ratio_density.hpp"
#include "words.hpp"

namespace fusemat::detail::math {

// clang-format off
FUSEMAT_MATH_TEXT(ratio_depth,

// stirling_error(b + a) - stirling_error(b) for b >= 8, by the divided difference of its series.
FUSEMAT_LAW Real stirling_change(In a, In b) {
  const Real u = real(1) / b;
  const Real v = real(1) / (b + a);
  const Real w = v * v;
  const Real p5 = mul_add(w, real(1.0 / 156), real(-691.0 / 360360));
  const Real p4 = mul_add(w, p5, real(1.0 / 1188));
  const Real p3 = mul_add(w, p4, real(-1.0 / 1680));
  const Real p2 = mul_add(w, p3, real(1.0 / 1260));
  const Real p1 = mul_add(w, p2, real(-1.0 / 360));
  const Real z = u * u;
  const Real high = mul_add(z, mul_add(z, real(1.0 / 156), p5), p4);
  const Real divided = mul_add(z, mul_add(z, mul_add(z, high, p3), p2), p1);
  return -(a * u * v) * mul_add(u * (u + v), divided, mul_add(w, p1, real(1.0 / 12)));
}

// The lower tail tends to m^a times the exponential of this, for a <= 3. Its error is in proportion
// to `a`, since the upper tail may be.
FUSEMAT_LAW Real power_offset(In a, In b) {
  const Real offset = -log_factorial(a);
  if (!any_lane(!is_endless(b))) return offset;
  const Mask is_small = b < real(8);
  const Real raised = where(is_small, b + real(8), b);
  Real rest = ((raised - real(0.5)) * log1p_of(a / raised) - a) + stirling_change(a, raised);
  if (any_lane(is_small)) {
    // The products of b + k, and what those of a + b + k have more.
    Real product = b;
    Real more = a;
    for (s32 k = 1; k < 8; ++k) {
      more = mul_add(more, (a + b) + real(k), a * product);
      product = product * (b + real(k));
    }
    const Real change = a * log1p_of(real(8) / (a + b)) - log1p_of(more / product);
    rest = where(is_small, rest + change, rest);
  }
  return where(is_endless(b), offset, offset + rest);
}

// The sum of (1 - b)(2 - b)...(n - b) x^n / (n! (a + n)).
FUSEMAT_LAW Real power_series(In a, In x, In bx, Mask is_wanted) {
  Real term = where(is_wanted, real(1), real(0));
  Real sum = real(0);
  for (s32 n = 1; n < 100 && any_lane(magnitude(term) > real(0)); ++n) {
    term = term * mul_add(bx, real(-1.0 / n), x);
    sum = sum + term / (a + real(n));
    term = where(magnitude(term) > real(1e-16), term, real(0));
  }
  return sum;
}

// The lower tail over x^a y^b / B(a, b), for `gap` = a y - b x >= 0. The fraction is that of
// DiDonato and Morris (ACM TOMS 18, 1992), here summed term by term.
FUSEMAT_LAW Real continued_fraction(In a, In x, In y, In bx, In gap, Mask is_wanted) {
  Real over = real(1) / (a + real(1));
  Real d = real(1) / (a * over * (gap + real(1)));
  Real term = where(is_wanted, d, real(0));
  Real sum = term;
  for (s32 k = 1; k < 300 && any_lane(magnitude(term) > real(0)); ++k) {
    const Real n = real(k);
    const Real before = a + real(k - 1);
    const Real c = n * mul_add(-n, x, bx);
    const Real numerator = (before * over) * (mul_add(before, x, bx) * over) * c;
    const Real base = mul_add(c, over, n);
    over = real(1) / (a + real(2 * k + 1));
    const Real denominator = mul_add((a + n) * over, mul_add(n, y, gap + real(k + 1)), base);
    const Real part = numerator * d;
    d = real(1) / (denominator + part);
    term = -(term * (part * d));
    term = where(magnitude(term) > sum * real(1e-16), term, real(0));
    sum = sum + term;
  }
  return where(magnitude(term) > real(0), real(NAN), sum);
}

// The same for the upper tail, at the root w of twice the drop, times the root of the joint shape.
//
// If u is x in deviations from its mean, then u du/dw = w (1 + skew u - r u^2), for r = 1 / (a +
// b). The tail is the integral of w / u under the normal density. The series of w / u is taken to
// w^10, and integrated by parts from the top: `c` is a coefficient, with what the one above hands
// down.
FUSEMAT_LAW Real normal_expansion(In w, In skew, In r) {
  const Real s = skew * skew;
  const Real s2 = s * s;
  const Real r2 = r * r;
  const Real z = w * w;
  Real c =
      -(s2 * s * (s * real(281.0 / 151559100) + r * real(281.0 / 11226600)) +
        r2 * (s2 * real(17.0 / 138600) + r * (s * real(317.0 / 1247400) + r * real(1.0 / 5544))));
  Real odd = c;
  c = real(8) * c + s2 * (s * real(1.0 / 25515) + r * real(1.0 / 2430)) +
      r2 * (s * real(4.0 / 2835) + r * real(1.0 / 630));
  odd = mul_add(odd, z, c);
  c = real(6) * c + s * (s * real(1.0 / 2835) + r * real(1.0 / 378)) + r2 * real(1.0 / 210);
  odd = mul_add(odd, z, c);
  c = real(4) * c - (s * real(2.0 / 135) + r * real(1.0 / 15));
  odd = skew * mul_add(mul_add(odd, z, c), z, real(2) * c - real(1.0 / 3));

  c = s2 * s2 * (s * real(163879 / 197522841600.0) + r * real(163879 / 13168189440.0)) +
      r2 * (s2 * (s * real(773651 / 10973491200.0) + r * real(44461.0 / 243855360)) +
            r2 * (s * real(53771.0 / 270950400) + r * real(19.0 / 368640)));
  Real even = c;
  c = real(9) * c - s2 * s * (s * real(571.0 / 261273600) + r * real(571.0 / 21772800)) -
      r2 * (s2 * real(77.0 / 691200) + r * (s * real(17.0 / 89600) + r * real(1.0 / 10240)));
  even = mul_add(even, z, c);
  c = real(7) * c - s2 * (s * real(139.0 / 777600) + r * real(139.0 / 86400)) -
      r2 * (s * real(41.0 / 9600) + r * real(1.0 / 384));
  even = mul_add(even, z, c);
  c = real(5) * c + s * (s * real(1.0 / 864) + r * real(1.0 / 144)) + r2 * real(1.0 / 96);
  even = mul_add(even, z, c);
  c = real(3) * c + (s * real(1.0 / 12) + r * real(1.0 / 4));
  const Real rest = mul_add(mul_add(even, z, c), w, odd);
  return rest + (real(1) + c) * real(2.50662827463100050242) / FUSEMAT_APART(normal_divisor)(w);
}

// The depth where x <= 1/2, and so `a` is finite.
FUSEMAT_LAW Real left_depth(In a, In b, In top, In bottom, In excess, Mask is_wanted) {
  const Real p = share_of(a, b);
  const Real q = share_of(b, a);
  const Real blend = p * top + q * bottom;
  const Real x = p * top / blend;
  const Real m = a / blend * top;
  const Mask is_power = (a <= real(3)) & (m <= real(3)) & is_wanted;
  Real depth = real(0);
  if (any_lane(is_power)) {
    const Real log_m = log_quotient(top, blend) + log_of(a);
    const Real sum = power_series(a, x, m * q, is_power);
    depth = -magnitude(a * log_m + FUSEMAT_APART(power_offset)(a, b) + log1p_of(a * sum));
  }
  const Mask is_left = is_wanted & !is_power;
  if (!any_lane(is_left)) return depth;

  const Real joint = a * q;
  const Real gap = joint / blend * magnitude(excess);
  const Real drop = FUSEMAT_APART(ratio_drop)(a, b, top, bottom, excess);
  const Mask is_normal = (no_more_than(a, b) >= real(150)) & (drop < real(4.5)) & is_left;
  const Mask is_upper = excess > real(0);
  const Real y = real(1) - x;
  Real factor = continued_fraction(where(is_upper, no_more_than(b, real(1e250)), a),
                                   where(is_upper, y, x), where(is_upper, x, y),
                                   where(is_upper, a * y, m * q), gap, is_left & !is_normal);
  if (any_lane(is_normal)) {
    const Real deviation = real(1) / sqrt(joint);
    const Real skew = where(is_upper, q - p, p - q) * deviation;
    const Real sum = normal_expansion(sqrt(drop + drop), skew, real(1) / (a + b));
    factor = where(is_normal, sum * deviation, factor);
  }
  const Real size = drop - (FUSEMAT_APART(ratio_peak)(a, b) + log_of(factor));
  return where(is_power, depth, where(is_upper, size, -size));
}

FUSEMAT_LAW Real ratio_depth(In a, In b, In top, In bottom, In excess) {
  const Mask is_none = is_at_origin(top, bottom);
  const Mask is_all = is_at_origin(bottom, top);
  const Mask turns = is_endless(a) | (share_of(a, b) * top > share_of(b, a) * bottom);
  const Real depth =
      left_depth(where(turns, b, a), where(turns, a, b), where(turns, bottom, top),
                 where(turns, top, bottom), where(turns, -excess, excess), !(is_none | is_all));
  return where(is_none, real(-INFINITY),
               where(is_all, real(INFINITY), where(turns, -depth, depth)));
}

)
// clang-format on

}  // namespace fusemat::detail::math
