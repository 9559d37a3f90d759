// The routines that evaluate a table or a polynomial at many points.
#pragma once

#include "routine.hpp"

// clang-format off

// The `knots` increase. `option` is 1 for the nearest knot, and 0 for a line between two.
FUSEMAT_ROUTINE(ReadTable,

// The last knot but one that is not above `x`, or the first. Points often come in order, so it is
// sought from `guess` on, if that `is_guess`. `zero` is 0, and keeps a compiler from making branches.
FUSEMAT_INLINE u64 knot_before(T x, Values knots, u64 n_knots, u64 guess, bool is_guess, u64 zero) {
  if (is_guess && guess + 9 < n_knots && ((knots[guess] <= x) & (x < knots[guess + 8]))) {
    while (knots[guess + 1] <= x) ++guess;
    return guess;
  }
  u64 left = 0;
  for (u64 n = n_knots - 1; n > 1; n -= n / 2) {
    left += n / 2 & (zero - (u64)(knots[left + n / 2] <= x));
  }
  return left;
}

// Each column of `table`, or with `across` each row, is a line that has a value for each knot, and
// gets one for each point. A unit takes `span` points of `width` lines, and `n_down` units make a column.
FUSEMAT_INLINE void run(u64 unit, ArrayT out, Values table, Values knots, Values points,
                        u64 n_knots, u64 n_points, u64 n_lines, u64 span, u64 width, u64 n_down,
                        u32 across, T outside, u64 zero) {
  const u64 col = unit < n_down ? 0 : unit / n_down;
  const u64 row = unit - col * n_down;
  const u64 first = (across != 0 ? col : row) * span;
  const u64 line = (across != 0 ? row : col) * width;
  const u64 n = lesser(width, n_lines - line);
  const u64 step = across != 0 ? n_lines : 1;
  const u64 from_step = across != 0 ? 1 : n_knots;
  const u64 to_step = across != 0 ? 1 : n_points;
  u64 left = 0;
  for (u64 point = first; point < lesser(first + span, n_points); ++point) {
    const T x = points[point];
    left = knot_before(x, knots, n_knots, left, point > first, zero);
    const T before = x - knots[left];
    const T after = knots[left + 1] - x;
    Values a = table + left * step + line * from_step;
    ArrayT to = out + point * step + line * to_step;
    if (x != x || before < 0 || after < 0) {
      for (u64 k = 0; k < n; ++k) to[k * to_step] = x != x ? x : outside;
    } else if (option == 1 || before == 0 || after == 0) {
      for (u64 k = 0; k < n; ++k) to[k * to_step] = a[k * from_step + (after < before ? step : 0)];
    } else {
      const T gap = before + after;
      const T weight = gap - gap == 0
                           ? before / gap
                           : (x / 2 - knots[left] / 2) / (knots[left + 1] / 2 - knots[left] / 2);
      for (u64 k = 0; k < n; ++k) {
        to[k * to_step] = (1 - weight) * a[k * from_step] + weight * a[k * from_step + step];
      }
    }
  }
}

)

// Horner's rule. The highest power comes first. A unit takes `option` of the points, of which there are
// at least so many.
FUSEMAT_ROUTINE(EvaluatePolynomial,

FUSEMAT_INLINE void run(u64 unit, ArrayT out, Values points, Values coefficients, u64 n, u64 n_points) {
  const u64 first = unit * option;
  const u64 start = option == 1 ? first : lesser(first, n_points - option);
  T x[option];
  T sums[option];
  FUSEMAT_UNROLL
  for (int k = 0; k < option; ++k) x[k] = points[start + k], sums[k] = coefficients[0];
  for (u64 i = 1; i < n; ++i) {
    FUSEMAT_UNROLL
    for (int k = 0; k < option; ++k) sums[k] = sums[k] * x[k] + coefficients[i];
  }
  if (start == first) {
    FUSEMAT_UNROLL
    for (int k = 0; k < option; ++k) out[start + k] = sums[k];
  } else {
    for (u64 k = first - start; k < option; ++k) out[start + k] = sums[k];
  }
}

)

// clang-format on
