// Sums by group on a GPU, in a tree for each group, so that they need no atomics on reals.
#pragma once

#include <cstdint>
#include <utility>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"
#include "../sort/sort.hpp"

// clang-format off

// How many of the sorted codes are at most `group`.
FUSEMAT_ROUTINE(FindGroups,

FUSEMAT_INLINE void run(u64 group, Indices starts, Values codes, u64 n) {
  u64 low = 0;
  while (low < n) {
    const u64 middle = (low + n) / 2;
    if ((u64)codes[middle] <= group) {
      low = middle + 1;
    } else {
      n = middle;
    }
  }
  starts[group] = low;
}

)

// One level of a tree of sums for each group, whose rows are neighbours. Level 0 finds them through
// `places`. A level has a row for every 32 of the one before and one more for each group, so where
// a group starts follows from where it did, with no scan. The last level has a row for each group.
FUSEMAT_ROUTINE(AddRuns,

FUSEMAT_INLINE u64 start_at(Indices starts, u64 group, u32 level) {
  u64 start = starts[group];
  for (; level > 0; --level) start = start / 32 + group;
  return start;
}

FUSEMAT_INLINE void run(u64 unit, ArrayT out, Values in, ValuesU places, Indices starts,
                        u64 n_groups, u64 n_in, u64 n_out, u32 level, u32 is_last) {
  const u64 row = unit % n_out;
  u64 group = row;
  u64 own = 0;
  u64 n_sharing = 1;
  if (is_last == 0) {
    group = 0;
    for (u64 n = n_groups; n > 1; n -= n / 2) {
      if (start_at(starts, group + n / 2, level + 1) <= row) group += n / 2;
    }
    own = row - start_at(starts, group, level + 1);
    n_sharing = start_at(starts, group + 1, level + 1) - (row - own);
  }
  in += unit / n_out * n_in;
  const u64 end = start_at(starts, group + 1, level);
  T total = 0;
  for (u64 i = start_at(starts, group, level) + own; i < end; i += n_sharing) {
    total += in[level == 0 ? places[i] : i];
  }
  out[unit] = total;
}

)

// clang-format on

namespace fusemat::detail {

template <class T, class Code>
Leaf<T> sums_in_trees(Leaf<T> x, const Leaf<Code>& codes, uword n_groups) {
  const uword n = x.size.n_rows;
  const auto sorted = sort_columns<Keep::places>(with_size(codes, SizeMat(n, 1)));
  const auto starts = new_array_beside<uword>(x, SizeMat(n_groups + 1, 1));
  run_routine<routines::FindGroups<Code>>(n_groups + 1, 32, starts.buffer(), sorted.values.buffer(),
                                          n);
  uword longest = n - n_groups + 1;
  for (std::uint32_t level = 0;; ++level, longest = longest / 32 + 2) {
    const bool is_last = longest <= 64;
    const SizeMat size(n_groups + (is_last ? 0 : x.size.n_rows / 32), x.size.n_cols);
    Leaf<T> sums = new_array_beside<T>(x, size);
    run_routine<routines::AddRuns<T, uword>>(count(size), 32, sums.buffer(), x.buffer(),
                                             sorted.places.buffer(), starts.buffer(), n_groups,
                                             x.size.n_rows, size.n_rows, level, is_last);
    if (is_last) return sums;
    x = std::move(sums);
  }
}

}  // namespace fusemat::detail
