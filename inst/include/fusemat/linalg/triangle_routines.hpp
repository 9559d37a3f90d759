// The routines that decompositions need beside products. A matrix is an offset and two strides.
#pragma once

#include "../kernels/routine.hpp"

// clang-format off

// Below the diagonal, writes zeros or with `copies` the transpose of what is above. A unit is a square tile.
FUSEMAT_ROUTINE(FillBelow,

FUSEMAT_INLINE void run(u64 unit, ArrayT x, u64 offset, u64 row_step, u64 col_step, u64 n_rows,
                        u64 n_cols, u64 side, u32 copies) {
  const u64 tiles_down = (n_rows + side - 1) / side;
  const u64 row = unit % tiles_down * side;
  const u64 col = unit / tiles_down * side;
  const u64 end = lesser(row + side, n_rows);
  for (u64 j = col; j < lesser(col + side, n_cols); ++j) {
    for (u64 i = greater(row, j + 1); i < end; ++i) {
      x[offset + i * row_step + j * col_step] =
          copies != 0 ? x[offset + j * row_step + i * col_step] : (T)0;
    }
  }
}

)

// Exchanges row `first + i` with row `partners[i]`, for each `i` in turn. A unit is a column.
FUSEMAT_ROUTINE(ExchangeRows,

FUSEMAT_INLINE void run(u64 unit, ArrayT x, Indices partners, u64 n_rows, u64 first, u64 n) {
  ArrayT column = x + unit * n_rows;
  for (u64 i = 0; i < n; ++i) {
    const T value = column[first + i];
    column[first + i] = column[partners[i]];
    column[partners[i]] = value;
  }
}

)

// clang-format on
