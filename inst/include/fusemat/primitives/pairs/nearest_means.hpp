// The routine that finds the mean nearest to each sample.
#pragma once

#include "../../kernels/routine.hpp"

// clang-format off

// Distances are sums of squared differences, since a product would lose the digits of near ones.
FUSEMAT_ROUTINE(NearestMean,

// A unit is one of `n` samples from `first` on. It takes four means for each reading of it, and the
// first of equally near ones. `members` gets a 1 for that mean and a 0 for the others. With `option`,
// `terms` gets the sample's offsets from it, and then a 1. If `turned`, all three have a row for each
// sample, and otherwise a column.
FUSEMAT_INLINE void run(u64 unit, ArrayT distances, ArrayT members, ArrayT terms, Values samples,
                        Values means, u64 first, u64 n, u64 n_samples, u64 n_dims, u64 n_means,
                        u32 turned) {
  const u64 step = turned != 0 ? n_samples : 1;
  samples += (first + unit) * (turned != 0 ? 1 : n_dims);
  T least = 0;
  u64 best = 0;
  for (u64 base = 0; base < n_means; base += 4) {
    T sums[4] = {0, 0, 0, 0};
    for (u64 i = 0; i < n_dims; ++i) {
      const T x = samples[i * step];
      FUSEMAT_UNROLL for (u32 k = 0; k < 4; ++k) {
        const T gap = x - means[i + lesser(base + k, n_means - 1) * n_dims];
        sums[k] += gap * gap;
      }
    }
    FUSEMAT_UNROLL for (u32 k = 0; k < 4; ++k) {
      const bool is_nearer = sums[k] < least || base + k == 0;
      least = is_nearer ? sums[k] : least;
      best = is_nearer ? base + k : best;
    }
  }
  distances[first + unit] = least;
  const u64 gap = turned != 0 ? n : 1;
  members += unit * (turned != 0 ? 1 : n_means);
  for (u64 k = 0; k < n_means; ++k) members[k * gap] = (T)(k == best);
  if (option == 0) return;
  terms += unit * (turned != 0 ? 1 : n_dims + 1);
  for (u64 i = 0; i < n_dims; ++i) terms[i * gap] = samples[i * step] - means[i + best * n_dims];
  terms[n_dims * gap] = 1;
}

)

// clang-format on
