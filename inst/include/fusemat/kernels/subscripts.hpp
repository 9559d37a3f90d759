// The routines that make linear indices, or take them apart.
#pragma once

#include "routine.hpp"

// clang-format off

// For this and the next, `option` is the number of dimensions.
FUSEMAT_ROUTINE(SplitIndex,

// Most processors divide 32 bits faster than 64.
FUSEMAT_INLINE u64 divided(u64 a, u64 b) { return (a | b) >> 32 == 0 ? (u32)a / (u32)b : a / b; }

FUSEMAT_INLINE void run(u64 i, ArrayT out, Values indices, u64 n_rows, u64 n_cols) {
  const u64 index = indices[i];
  const u64 col = divided(index, n_rows);
  const u64 slice = option == 3 ? divided(col, n_cols) : 0;
  out[option * i] = index - col * n_rows;
  out[option * i + 1] = col - slice * n_cols;
  if (option == 3) out[option * i + 2] = slice;
}

)

// Subscripts that are out of range give the highest index.
FUSEMAT_ROUTINE(JoinSubscripts,

FUSEMAT_INLINE void run(u64 i, ArrayT out, Values subscripts, u64 n_rows, u64 n_cols, u64 n_slices) {
  const u64 row = subscripts[option * i];
  const u64 col = subscripts[option * i + 1];
  const u64 slice = option == 3 ? subscripts[option * i + 2] : 0;
  const bool fits = row < n_rows && col < n_cols && slice < n_slices;
  out[i] = fits ? row + n_rows * (col + n_cols * slice) : ~(u64)0;
}

)

// The indices of the rows above row `col + shift` of each column, or without `option` of the others. A
// unit takes `span` of a column's.
FUSEMAT_ROUTINE(ListTriangle,

// The sum of the numbers below `end`, each kept between 0 and `most`.
FUSEMAT_INLINE u64 ramp_area(s64 end, u64 most) {
  const u64 n = end > 0 ? (u64)end : 0;
  const u64 rising = lesser(n, most);
  return (rising % 2 == 0 ? rising / 2 * (rising - 1) : rising / 2 * rising) + (n - rising) * most;
}

FUSEMAT_INLINE u64 n_before(u64 col, u64 n_rows, s64 shift) {
  const u64 above = ramp_area((s64)col + shift, n_rows) - ramp_area(shift, n_rows);
  return option != 0 ? above : col * n_rows - above;
}

FUSEMAT_INLINE void run(u64 unit, ArrayT out, u64 n_rows, s64 shift, u64 span, u64 n_spans) {
  const u64 col = unit / n_spans;
  const u64 start = n_before(col, n_rows, shift);
  const u64 n = n_before(col + 1, n_rows, shift) - start;
  const u64 top = col * n_rows + (option != 0 ? 0 : n_rows - n);
  u64 i = (unit - col * n_spans) * span;
  const u64 end = lesser(i + span, n);
  for (; i + 8 <= end; i += 8) {
    FUSEMAT_UNROLL
    for (u64 k = 0; k < 8; ++k) out[start + i + k] = top + i + k;
  }
  for (; i < end; ++i) out[start + i] = top + i;
}

)

// clang-format on
