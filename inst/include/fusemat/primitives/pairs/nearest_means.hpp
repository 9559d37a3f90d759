// The routine that finds the mean nearest to each sample.
#pragma once

#include "../../kernels/routine.hpp"

// clang-format off

// Distances are sums of squared differences, since a product would lose the digits of near ones.
FUSEMAT_ROUTINE(NearestMean,

// A sample's values are `step` apart. It is read once for four means, and takes the first of equally
// near ones.
FUSEMAT_INLINE u64 nearest(T* distance, Values sample, u64 step, Values means, u64 n_dims,
                           u64 n_means) {
  T least = 0;
  u64 best = 0;
  for (u64 base = 0; base < n_means; base += 4) {
    T sums[4] = {0, 0, 0, 0};
    for (u64 i = 0; i < n_dims; ++i) {
      const T x = sample[i * step];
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
  *distance = least;
  return best;
}

// For a GPU, where samples are rows. A unit is one of `n` from `first` on. Its row of `members` gets
// a 1 for its mean, and that of `terms` its offsets from that mean and then a 1.
FUSEMAT_INLINE void run(u64 unit, ArrayT distances, ArrayT members, ArrayT terms, Values samples,
                        Values means, u64 first, u64 n, u64 n_samples, u64 n_dims, u64 n_means) {
  samples += first + unit;
  T distance;
  const u64 best = nearest(&distance, samples, n_samples, means, n_dims, n_means);
  distances[first + unit] = distance;
  for (u64 k = 0; k < n_means; ++k) members[unit + k * n] = (T)(k == best);
  for (u64 i = 0; i < n_dims; ++i) {
    terms[unit + i * n] = samples[i * n_samples] - means[i + best * n_dims];
  }
  terms[unit + n_dims * n] = 1;
}

)

// clang-format on
