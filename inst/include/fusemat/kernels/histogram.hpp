// The routine that counts values in bins.
#pragma once

#include "routine.hpp"

// clang-format off

// The `marks` increase. They are the centres of the bins if `centred`, and else their lower edges.
FUSEMAT_ROUTINE(CountBins,

// Gives `n_bins` for a value that is in none. `zero` keeps branches out, as in sort.hpp.
FUSEMAT_INLINE u64 bin_of(T x, Values marks, u64 n_bins, bool centred, u64 zero) {
  u64 bin = 0;
  for (u64 n = n_bins; n > 1; n -= n / 2) {
    bin += n / 2 & (zero - (u64)(marks[bin + n / 2] <= x));
  }
  const bool last = bin + 1 == n_bins;
  if (!(x >= marks[bin])) return centred && x < marks[0] ? 0 : n_bins;
  if (centred) return last ? bin : bin + (u64)(marks[bin + 1] - x < x - marks[bin]);
  return !last || (x == marks[bin] && bin > 0) ? bin : n_bins;
}

// A unit counts `span` elements of one column, or with `across` of one row, in bins of its own.
FUSEMAT_INLINE void run(u64 unit, Values in, Values marks, Indices counts, u64 n_lines, u64 n,
                        u64 span, u64 n_bins, u32 across, u32 centred, u64 zero) {
  const u64 line = unit % n_lines;
  const u64 piece = unit / n_lines;
  const u64 stride = across != 0 ? n_lines : 1;
  in += across != 0 ? line : line * n;
  counts += piece * n_lines * n_bins + (across != 0 ? line : line * n_bins);
  for (u64 bin = 0; bin < n_bins; ++bin) counts[bin * stride] = 0;
  const u64 end = lesser((piece + 1) * span, n);
  for (u64 i = piece * span; i < end; ++i) {
    const u64 bin = bin_of(in[i * stride], marks, n_bins, centred != 0, zero);
    if (bin < n_bins) ++counts[bin * stride];
  }
}

)

// clang-format on
