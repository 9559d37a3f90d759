// Counts and sums by group on the host. Each span has totals of its own, so no two units share one.
#pragma once

#include <algorithm>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "bins.hpp"

namespace fusemat::detail::host {

/// A column for each span of the lines, with the counts for all of those.
template <class T>
Leaf<uword> count_bins(const Leaf<T>& x, const Leaf<T>& marks, bool centred, uword dim) {
  using Own = Canonical<T>;
  const uword n = x.size[dim];
  const uword n_lines = x.size[1 - dim];
  const uword n_bins = count(marks.size);
  const uword span = std::max(host_grain, 2 * n_bins);
  const uword stride = dim == 1 ? n_lines : 1;
  auto sets = new_array_beside<uword>(
      marks, SizeMat(checked_count(SizeMat(n_bins, n_lines)), divide_up(n, span)));
  const auto count_span = [=, zero = uword{0}](uword unit, const Own* in, const Own* edges,
                                               uword* counts) {
    const uword line = unit % n_lines;
    const uword piece = unit / n_lines;
    in += dim == 1 ? line : line * n;
    counts += piece * n_lines * n_bins + (dim == 1 ? line : line * n_bins);
    for (uword bin = 0; bin < n_bins; ++bin) counts[bin * stride] = 0;
    for (uword i = piece * span; i < std::min((piece + 1) * span, n); ++i) {
      const uword bin = routines::Bins<Own>().bin_of(in[i * stride], edges, n_bins, centred, zero);
      if (bin < n_bins) ++counts[bin * stride];
    }
  };
  for_units(sets.size.n_cols * n_lines, std::min(span, n) + n_bins, count_span,
            Array<const Own>{x.buffer()}, Array<const Own>{marks.buffer()}, writing(sets));
  return sets;
}

/// Long enough that the units' own totals are few beside the values.
inline uword span_for_groups(uword n, uword n_groups) {
  return std::min(std::max(host_grain, 16 * n_groups), n);
}

/// Adds `n_sets` arrays of totals for a matrix of this size.
template <class T, class Total>
Leaf<T> sum_of_sets(Array<Total> sets, uword n_sets, SizeMat size) {
  Leaf<T> sums = new_leaf<T>(device_of(sets.buffer), size);
  const auto add = [n_sets, apart = count(size)](uword i, const Total* in, T* out) {
    Total total = 0;
    for (uword set = 0; set < n_sets; ++set) total += in[i + set * apart];
    out[i] = static_cast<T>(total);
  };
  for_units(count(size), n_sets, add, Array<const Total>{sets.buffer}, writing(sums));
  return sums;
}

template <class Code>
Leaf<Code> count_codes(const Leaf<Code>& codes, uword n_groups) {
  const uword n = count(codes.size);
  const uword span = span_for_groups(n, n_groups);
  const auto sets = new_array_beside<Code>(codes, SizeMat(n_groups, divide_up(n, span)));
  const auto count_span = [=](uword unit, const Code* in, Code* counts) {
    counts += unit * n_groups;
    std::fill_n(counts, n_groups, 0);
    for (uword i = unit * span; i < std::min((unit + 1) * span, n); ++i) {
      const uword group = static_cast<uword>(in[i]) - 1;
      if (group < n_groups) ++counts[group];
    }
  };
  for_units(sets.size.n_cols, span, count_span, reading(codes), writing(sets));
  return sum_of_sets<Code>(writing(sets), sets.size.n_cols, SizeMat(n_groups, 1));
}

/// A unit takes four columns. It reads each code once for the four, whose additions do not wait for
/// each other. The totals are doubles, which the host has even if the device does not.
template <class T, class Code>
Leaf<T> group_sums(const Leaf<T>& x, const Leaf<Code>& codes, uword n_groups) {
  const uword n = x.size.n_rows;
  const uword n_cols = x.size.n_cols;
  const uword span = span_for_groups(n, n_groups);
  const uword n_spans = divide_up(n, span);
  const auto room = new_array_beside<uword>(x, SizeMat(n_groups * n_cols, n_spans));
  const Array<double> sets{room.buffer()};
  const auto add = [=](uword unit, const T* in, const Code* groups, double* totals) {
    const uword piece = unit % n_spans;
    const uword col = unit / n_spans * 4;
    const uword width = std::min<uword>(n_cols - col, 4);
    totals += (piece * n_cols + col) * n_groups;
    in += col * n;
    std::fill_n(totals, width * n_groups, 0);
    for (uword i = piece * span; i < std::min((piece + 1) * span, n); ++i) {
      const uword group = groups[i] - 1;
#pragma GCC unroll 4
      for (uword j = 0; j < 4; ++j) {
        if (j < width) totals[group + j * n_groups] += in[i + j * n];
      }
    }
  };
  for_units(n_spans * divide_up(n_cols, 4), 4 * span, add, reading(x), reading(codes), sets);
  return sum_of_sets<T>(sets, n_spans, SizeMat(n_groups, n_cols));
}

}  // namespace fusemat::detail::host
