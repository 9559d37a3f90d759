// Counts and sums by bin or by group. A group's code counts from 1.
#pragma once

#include <utility>

#include "gpu.hpp"
#include "gpu_sums.hpp"
#include "host.hpp"

namespace fusemat::detail {

/// For each column, or with `dim` 1 each row, how many values are in each bin. bins.hpp says what
/// the `marks` are.
template <class T>
Leaf<uword> count_bins(const Leaf<T>& x, const Leaf<T>& marks, bool centred, uword dim) {
  const uword n_bins = count(marks.size);
  const SizeMat size = dim == 0 ? SizeMat(n_bins, x.size.n_cols) : SizeMat(x.size.n_rows, n_bins);
  if (!is_on_host_side(x.buffer())) {
    return with_size(
        reduce<Sum>(cast<IndexFor<T>>(count_in_groups(x, marks, centred, dim)), Dim{1}), size);
  }
  auto sets = host::count_bins(x, marks, centred, dim);
  return with_size(sets.size.n_cols == 1 ? std::move(sets) : reduce<Sum>(sets, Dim{1}), size);
}

/// How often each of 1 to `n_groups` is in a column of integers. There are some of both.
template <class Code>
Leaf<Code> count_codes(const Leaf<Code>& codes, uword n_groups) {
  if (is_on_host_side(codes.buffer())) return host::count_codes(codes, n_groups);
  const Leaf<Code> edges = new_array_beside<Code>(codes, SizeMat(n_groups + 1, 1));
  assign_region(edges.region, Position<Code>{{}, edges.size, 1, 1, 0});
  const auto sets = count_in_groups(codes, edges, false, 0);
  return reduce<Sum>(cast<Code>(lines_of(sets, 0, 0, n_groups)), Dim{1});
}

/// The sums of the rows of reals that have each code, all of which occur.
template <class T, class Code>
Leaf<T> group_sums(const Leaf<T>& x, const Leaf<Code>& codes, uword n_groups) {
  if (is_on_host_side(x.buffer())) return host::group_sums(x, codes, n_groups);
  return sums_in_trees(x, codes, n_groups);
}

}  // namespace fusemat::detail
