// Chooses between a GPU's two sorts.
#pragma once

#include <algorithm>
#include <utility>

#include "gpu_merge.hpp"
#include "gpu_radix.hpp"

namespace fusemat::detail {

/// Merging reads the keys once for each doubling of a run, and the radix sort twice for each byte.
/// That also takes four launches for each, which only many keys repay.
template <Keep keep, class T>
Sorted<T> sort_in_groups(Leaf<T> x, bool descending) {
  const uword n = x.size.n_rows;
  const bool is_long = n >> (10 + sizeof(T)) > 0 && n >> 32 == 0 &&
                       count(x.size) > std::max<uword>(sizeof(T), 4) << 18;
  return is_long ? sort_by_bytes<keep>(std::move(x), descending)
                 : sort_by_merging<keep>(std::move(x), descending);
}

}  // namespace fusemat::detail
