// The routines that evaluate a table or a polynomial at many points.
#pragma once

#include "routine.hpp"

// clang-format off

// The `knots` increase. `option` is 1 for the nearest knot, and 0 for a line between two.
FUSEMAT_ROUTINE(ReadTable,

// A unit is one result. Each column of `table`, or with `across` each row, has a value for each
// knot, and gets one for each point. `zero` keeps branches out, as in the host's sort.
FUSEMAT_INLINE void run(u64 unit, ArrayT out, Values table, Values knots, Values points,
                        u64 n_knots, u64 n_rows, u32 across, T outside, u64 zero) {
  const u64 col = unit < n_rows ? 0 : unit / n_rows;
  const u64 row = unit - col * n_rows;
  const u64 step = across != 0 ? n_rows : 1;
  const T x = points[across != 0 ? col : row];
  u64 left = 0;
  for (u64 n = n_knots - 1; n > 1; n -= n / 2) {
    left += n / 2 & (zero - (u64)(knots[left + n / 2] <= x));
  }
  const T before = x - knots[left];
  const T after = knots[left + 1] - x;
  const u64 at = (across != 0 ? row : col * n_knots) + left * step;
  const T width = before + after;
  const T weight = width - width == 0
                       ? before / width
                       : (x / 2 - knots[left] / 2) / (knots[left + 1] / 2 - knots[left] / 2);
  const T a = table[at];
  const T b = table[at + step];
  T result = (1 - weight) * a + weight * b;
  if (option == 1 || before == 0 || after == 0) result = after < before ? b : a;
  out[unit] = x != x ? x : before < 0 || after < 0 ? outside : result;
}

)

// Horner's rule. The highest power comes first.
FUSEMAT_ROUTINE(EvaluatePolynomial,

FUSEMAT_INLINE void run(u64 unit, ArrayT out, Values points, Values coefficients, u64 n) {
  const T x = points[unit];
  T sum = coefficients[0];
  for (u64 i = 1; i < n; ++i) sum = sum * x + coefficients[i];
  out[unit] = sum;
}

)

// clang-format on
