// How both sides find the bin of a value.
#pragma once

#include "../../kernels/routine.hpp"

// clang-format off

// The `marks` increase. They are the centres of the bins if `centred`, and else their lower edges.
FUSEMAT_ROUTINE(Bins,

// Gives `n_bins` for a value that is in none. `zero` is 0, and keeps a compiler from making branches.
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

)

// clang-format on
