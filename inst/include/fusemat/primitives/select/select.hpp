// The values that a sort would leave in a few rows.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "../../eval/routine.hpp"
#include "../sort/sort.hpp"
#include "gpu.hpp"
#include "host.hpp"

// clang-format off

// A unit takes one column of `values`, and one pair of `rows` with the weight of the second. A weight
// that is not finite is the result.
FUSEMAT_ROUTINE(Interpolate,

FUSEMAT_INLINE void run(u64 unit, ArrayT out, ValuesU values, Indices rows, Values weights,
                        u64 n_rows, u64 n_pairs) {
  const u64 pair = unit % n_pairs;
  const u64 top = unit / n_pairs * n_rows;
  const T weight = weights[pair];
  const T low = (T)values[top + rows[2 * pair]];
  const T high = (T)values[top + rows[2 * pair + 1]];
  const T between = rows[2 * pair] == rows[2 * pair + 1] ? low : (1 - weight) * low + weight * high;
  out[unit] = weight - weight == 0 ? between : weight;
}

)

// clang-format on

namespace fusemat::detail {

/// Gives a matrix that has these ranks of each column, counted from 0, and turns `ranks` into their
/// rows there. No value may be NaN.
template <class T>
Leaf<T> with_ranks(Leaf<T> x, std::vector<uword>& ranks) {
  const uword n = x.size.n_rows;
  std::vector<uword> rising = ranks;
  std::sort(rising.begin(), rising.end());
  rising.erase(std::unique(rising.begin(), rising.end()), rising.end());
  const bool is_host = is_on_host_side(x.buffer());
  // On a GPU, a short column's sort moves less than the bins of its selection would.
  const uword most = is_host    ? 12
                     : n > 2048 ? std::min(groups::Select<Canonical<T>>::most_ranks, n / 1024)
                                : 0;
  if (rising.empty() || rising.size() > most || n >> 32 > 0) {
    return sort_columns<Keep::values>(std::move(x)).values;
  }
  if (is_host) return host::with_ranks_placed(std::move(x), rising);
  for (uword& rank : ranks) {
    rank = std::lower_bound(rising.begin(), rising.end(), rank) - rising.begin();
  }
  return select_in_groups(x, rising);
}

/// For each column, the values between pairs of ranks. `weights` are those of each second one.
template <class T, class Real>
Leaf<Real> between_ranks(Leaf<T> x, std::vector<uword> ranks, const std::vector<Real>& weights) {
  x = with_ranks(std::move(x), ranks);
  Leaf<Real> out = new_array_beside<Real>(x, SizeMat(weights.size(), x.size.n_cols));
  run_routine<routines::Interpolate<Real, T>>(
      count(out.size), 4, out.buffer(), x.buffer(), column_beside(x, ranks).buffer(),
      column_beside(x, weights).buffer(), x.size.n_rows, weights.size());
  return out;
}

}  // namespace fusemat::detail
