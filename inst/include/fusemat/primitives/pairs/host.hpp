// Adds up the samples that are nearest to each mean, on the host.
#pragma once

#include <algorithm>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"

namespace fusemat::detail::host {

/// The first of the nearest means. A sample is read once for four of them.
template <class T>
FUSEMAT_INLINE uword nearest_mean(T* distance, const T* sample, const T* means, uword n_dims,
                                  uword n_means) {
  T least = 0;
  uword best = 0;
  for (uword base = 0; base < n_means; base += 4) {
    T sums[4] = {};
    for (uword i = 0; i < n_dims; ++i) {
#pragma GCC unroll 4
      for (uword k = 0; k < 4; ++k) {
        const T gap = sample[i] - means[i + std::min(base + k, n_means - 1) * n_dims];
        sums[k] += gap * gap;
      }
    }
#pragma GCC unroll 4
    for (uword k = 0; k < 4; ++k) {
      const bool is_nearer = sums[k] < least || base + k == 0;
      least = is_nearer ? sums[k] : least;
      best = is_nearer ? base + k : best;
    }
  }
  *distance = least;
  return best;
}

/// Each span of samples has totals of its own.
template <class T>
std::vector<double> totals_by_mean(const Leaf<T>& samples, const Leaf<T>& means,
                                   const Leaf<T>& distances) {
  const uword n = samples.size.n_cols;
  const uword n_dims = means.size.n_rows;
  const uword k = means.size.n_cols;
  const uword span = std::max<uword>(1024, 16 * k);
  const uword per_set = (n_dims + 1) * k;
  std::vector<double> sets(per_set * divide_up(n, span));
  const auto add = [=, all = sets.data()](uword unit, const T* x, const T* centres, T* squares) {
    for (uword j = unit * span; j < std::min((unit + 1) * span, n); ++j) {
      const T* sample = x + j * n_dims;
      const uword best = nearest_mean(squares + j, sample, centres, n_dims, k);
      double* total = all + unit * per_set + best * (n_dims + 1);
      for (uword i = 0; i < n_dims; ++i) total[i] += sample[i] - centres[i + best * n_dims];
      ++total[n_dims];
    }
  };
  for_units(divide_up(n, span), span * per_set, add, reading(samples), reading(means),
            writing(distances));
  for (uword i = per_set; i < sets.size(); ++i) sets[i % per_set] += sets[i];
  sets.resize(per_set);
  return sets;
}

}  // namespace fusemat::detail::host
