// Adds up the samples that are nearest to each mean, on a GPU.
#pragma once

#include <algorithm>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"
#include "nearest_means.hpp"

namespace fusemat::detail {

/// Samples are `rows`, so that neighbouring ones are read together. The totals are products with a
/// matrix of ones and zeros, of which only a part is held at a time.
template <class T>
std::vector<double> totals_by_products(const Leaf<T>& rows, const Leaf<T>& means,
                                       const Leaf<T>& distances) {
  const auto [n_dims, k] = means.size;
  const uword n_samples = rows.size.n_rows;
  const uword most = divide_up(uword{1} << 24, k + n_dims);
  std::vector<double> totals((n_dims + 1) * k);
  for (uword first = 0; first < n_samples; first += most) {
    const uword n = std::min(most, n_samples - first);
    const Leaf<T> members = new_array_beside<T>(rows, SizeMat(n, k));
    const Leaf<T> terms = new_array_beside<T>(rows, SizeMat(n, n_dims + 1));
    run_routine<routines::NearestMean<T>>(n, n_dims * k, distances.buffer(), members.buffer(),
                                          terms.buffer(), rows.buffer(), means.buffer(), first, n,
                                          n_samples, n_dims, k);
    const std::vector<T> values = downloaded(times(flipped(terms), members));
    for (uword i = 0; i < values.size(); ++i) totals[i] += values[i];
  }
  return totals;
}

}  // namespace fusemat::detail
