// Adds up the samples that are nearest to each mean, on the host.
#pragma once

#include <algorithm>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "nearest_means.hpp"

namespace fusemat::detail::host {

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
      const uword best =
          routines::NearestMean<T>().nearest(squares + j, sample, 1, centres, n_dims, k);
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
