// Moves a few ranks to their sorted places on the host, by Hoare's selection.
#pragma once

#include <algorithm>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"

namespace fusemat::detail::host {

/// Moves to the front what is below the pivot, or `or_equal` to it, with no branch to mispredict.
template <bool or_equal, class T>
FUSEMAT_INLINE uword partition_by(T* x, uword low, uword high, T pivot) {
  for (uword i = low; i < high; ++i) {
    const T value = x[i];
    x[i] = x[low];
    x[low] = value;
    low += or_equal ? !(pivot < value) : value < pivot;
  }
  return low;
}

/// The median of three values from scattered places, so that no pattern in the data is slow.
template <class T>
FUSEMAT_INLINE T pivot_in(const T* x, uword n, uword& state) {
  T drawn[3];
  for (T& each : drawn) {
    state = state * 6364136223846793005 + 1;
    each = x[(state >> 32) * n >> 32];
  }
  return std::clamp(drawn[2], std::min(drawn[0], drawn[1]), std::max(drawn[0], drawn[1]));
}

template <class T>
FUSEMAT_INLINE void place_ranks(T* x, uword n, const uword* ranks, uword n_ranks, uword state) {
  uword done = 0;
  for (uword k = 0; k < n_ranks;) {
    // Nothing before `low` is above anything from there on, and the same holds for `high`.
    const uword rank = ranks[k];
    uword low = done;
    uword high = n;
    uword beyond = n;
    while (high - low > 1) {
      const T pivot = pivot_in(x + low, high - low, state);
      uword middle = partition_by<false>(x, low, high, pivot);
      if (middle == low) {
        middle = partition_by<true>(x, low, high, pivot);
        if (rank < middle) break;
      }
      (rank < middle ? high : low) = middle;
      if (high > rank + 1) beyond = high;
    }
    done = rank + 1;
    if (++k == n_ranks || ranks[k] != done) continue;
    // The next rank has the least of what follows.
    std::iter_swap(x + done, std::min_element(x + done, x + beyond));
    ++done;
    ++k;
  }
}

/// `ranks` rise, and a column has fewer than 2^32 values.
template <class T>
Leaf<T> with_ranks_placed(Leaf<T> x, const std::vector<uword>& ranks) {
  if (!is_spare(x)) x = copied(x);
  const auto place = [n = x.size.n_rows, wanted = ranks.data(), n_ranks = ranks.size()](uword col,
                                                                                        T* values) {
    place_ranks(values + col * n, n, wanted, n_ranks, col);
  };
  for_units(x.size.n_cols, x.size.n_rows, place, writing(x));
  return x;
}

}  // namespace fusemat::detail::host
