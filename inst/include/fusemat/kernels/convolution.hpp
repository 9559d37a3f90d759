// The routine of convolution in one and two dimensions.
#pragma once

#include "routine.hpp"

// clang-format off

// A unit computes `option` results in one column. The image has enough zeros around it for all of
// them, even those past the last row. Long sums are added in pieces, which loses fewer digits.
FUSEMAT_ROUTINE(Convolve,

FUSEMAT_INLINE void run(u64 unit, Values image, Values filter, ArrayT out, u64 image_rows,
                        u64 filter_rows, u64 filter_cols, u64 out_rows) {
  const u64 n_strips = (out_rows + option - 1) / option;
  const u64 row = unit % n_strips * option;
  const u64 col = unit / n_strips;
  T totals[option];
  for (int j = 0; j < option; ++j) totals[j] = 0;
  for (u64 c = 0; c < filter_cols; ++c) {
    Values values = image + (col + c) * image_rows + row;
    Values weights = filter + (filter_cols - 1 - c) * filter_rows;
    for (u64 r = 0; r < filter_rows;) {
      T sums[option];
      for (int j = 0; j < option; ++j) sums[j] = 0;
      for (const u64 stop = lesser(r + 256, filter_rows); r < stop; ++r) {
        const T weight = weights[filter_rows - 1 - r];
        for (int j = 0; j < option; ++j) sums[j] += weight * values[r + j];
      }
      for (int j = 0; j < option; ++j) totals[j] += sums[j];
    }
  }
  for (int j = 0; j < option; ++j) {
    if (row + j < out_rows) out[col * out_rows + row + j] = totals[j];
  }
}

)

// clang-format on
