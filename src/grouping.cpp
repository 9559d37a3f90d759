// Counts and sums by group. A group's code counts from 1.
#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <utility>

#include <fusemat/algorithms/histograms.hpp>
#include <fusemat/eval/routine.hpp>

#include "arrays.h"
#include "graph/leaves.h"

// clang-format off

// On a processor, a unit counts `span` codes in bins of its own.
FUSEMAT_ROUTINE(CountCodes,

FUSEMAT_INLINE void run(u64 unit, ArrayT counts, Values codes, u64 n, u64 span, u64 n_bins) {
  counts += unit * n_bins;
  for (u64 bin = 0; bin < n_bins; ++bin) counts[bin] = 0;
  for (u64 i = unit * span; i < lesser((unit + 1) * span, n); ++i) {
    const u64 bin = (u64)(s64)codes[i] - 1;
    if (bin < n_bins) ++counts[bin];
  }
}

)

// On a processor, a unit adds `span` rows of four columns to totals of its own. It reads each code
// once for the four, whose additions do not wait for each other. These codes count from 0.
FUSEMAT_ROUTINE(AddByCode,

FUSEMAT_INLINE void run(u64 unit, ArrayU totals, Values x, Indices codes, u64 n, u64 n_cols,
                        u64 span, u64 n_groups) {
  const u64 n_spans = (n + span - 1) / span;
  const u64 piece = unit % n_spans;
  const u64 col = unit / n_spans * 4;
  const u64 width = lesser(n_cols - col, 4);
  totals += (piece * n_cols + col) * n_groups;
  x += col * n;
  for (u64 k = 0; k < width * n_groups; ++k) totals[k] = 0;
  for (u64 i = piece * span; i < lesser((piece + 1) * span, n); ++i) {
    const u64 group = codes[i];
    FUSEMAT_UNROLL for (u64 j = 0; j < 4; ++j) {
      if (j < width) totals[group + j * n_groups] += x[i + j * n];
    }
  }
}

)

// Adds `n_sets` arrays of totals, which lie `apart`.
FUSEMAT_ROUTINE(AddSets,

FUSEMAT_INLINE void run(u64 i, ArrayT out, ValuesU sets, u64 apart, u64 n_sets) {
  U total = 0;
  for (u64 set = 0; set < n_sets; ++set) total += sets[i + set * apart];
  out[i] = (T)total;
}

)

FUSEMAT_ROUTINE(TruncateCodes,

FUSEMAT_INLINE void run(u64 i, ArrayU out, Values x) {
  out[i] = x[i] >= 1 && x[i] < (T)0x1p31f ? (U)x[i] : (U)0;
}

)

// Codes as indices from 0.
FUSEMAT_ROUTINE(CountFromZero,

FUSEMAT_INLINE void run(u64 i, Indices out, Values codes) { out[i] = (u64)codes[i] - 1; }

)

FUSEMAT_ROUTINE(NumberEdges,

FUSEMAT_INLINE void run(u64 i, ArrayT out) { out[i] = (T)(i + 1); }

)

// How many codes are at most `group`, given the `places` that sort them.
FUSEMAT_ROUTINE(FindGroups,

FUSEMAT_INLINE void run(u64 group, Indices starts, Values codes, Values places, u64 n) {
  u64 low = 0;
  while (low < n) {
    const u64 middle = (low + n) / 2;
    if ((u64)codes[places[middle] - 1] <= group) {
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
    total += in[level == 0 ? (u64)places[i] - 1 : i];
  }
  out[unit] = total;
}

)

// clang-format on

using namespace fusemat;
using namespace fusemat::r;

namespace {

using Codes = Leaf<std::int32_t>;

/// Long enough that the units' own totals are few beside the values.
uword span_for_groups(const Codes& codes, uword n_groups) {
  return std::min(std::max(grain_of(codes.buffer()), 16 * n_groups), count(codes.size));
}

/// Each column of `sets` begins with totals for a matrix of this size.
template <class T, class U>
NodePtr sum_of_sets(const Leaf<U>& sets, SizeMat size) {
  const Leaf<T> sums = new_array_beside<T>(sets, size);
  run_routine<routines::AddSets<T, U>>(count(size), sets.size.n_cols, sums.buffer(), sets.buffer(),
                                       sets.size.n_rows, sets.size.n_cols);
  return node_for(sums);
}

template <class T>
NodePtr sums_in_spans(const Leaf<T>& x, const Codes& codes, uword n_groups) {
  const auto [n, n_cols] = x.size;
  const SizeMat size(n_groups, n_cols);
  const uword span = span_for_groups(codes, n_groups);
  const uword n_spans = divide_up(n, span);
  const auto rows = new_array_beside<uword>(x, codes.size);
  run_routine<routines::CountFromZero<std::int32_t>>(n, 1, rows.buffer(), codes.buffer());
  const auto sets = new_array_beside<double>(x, SizeMat(count(size), n_spans));
  run_routine<routines::AddByCode<T, double>>(n_spans * divide_up(n_cols, 4), 4 * span,
                                              sets.buffer(), x.buffer(), rows.buffer(), n, n_cols,
                                              span, n_groups);
  return sum_of_sets<T>(sets, size);
}

template <class T>
NodePtr sums_in_trees(Leaf<T> x, const Codes& codes, const Codes& places, uword n_groups) {
  const uword n = x.size.n_rows;
  const auto starts = new_array_beside<uword>(x, SizeMat(n_groups + 1, 1));
  run_routine<routines::FindGroups<std::int32_t>>(n_groups + 1, 32, starts.buffer(), codes.buffer(),
                                                  places.buffer(), n);
  uword longest = n - n_groups + 1;
  for (std::uint32_t level = 0;; ++level, longest = longest / 32 + 2) {
    const bool is_last = longest <= 64;
    const SizeMat size(n_groups + (is_last ? 0 : x.size.n_rows / 32), x.size.n_cols);
    Leaf<T> sums = new_array_beside<T>(x, size);
    run_routine<routines::AddRuns<T, std::int32_t>>(count(size), 32, sums.buffer(), x.buffer(),
                                                    places.buffer(), starts.buffer(), n_groups,
                                                    x.size.n_rows, size.n_rows, level, is_last);
    if (is_last) return node_for(sums);
    x = std::move(sums);
  }
}

}  // namespace

// The whole parts of reals, or 0 where that is no code. Unlike a conversion, it needs no double.
// [[Rcpp::export(rng = false)]]
RObject native_codes(const Object& a) {
  const auto truncate = [](const NodePtr& node) {
    return with_precision(*node, [&](auto zero) {
      const auto reals = array_in<decltype(zero)>(*node);
      const Codes codes = new_array_beside<std::int32_t>(reals, SizeMat(count(reals.size), 1));
      run_routine<routines::TruncateCodes<decltype(zero), std::int32_t>>(
          count(reals.size), 1, codes.buffer(), reals.buffer());
      return node_for(codes);
    });
  };
  return new_vector(a.bytes(), [&] { return derive(a.bytes(), truncate, a.node()); });
}

// How often each of 1 to `n_bins` is among these integers. There are some of both.
// [[Rcpp::export(rng = false)]]
RObject native_tabulate(const Object& a, int n_bins) {
  const SizeMat size(n_bins, 1);
  const auto tabulate = [=](const NodePtr& node) {
    const Codes codes = as_column(array_in<std::int32_t>(*node));
    if (has_gpu_shape(codes.buffer())) {
      const Codes edges = new_array_beside<std::int32_t>(codes, SizeMat(size.n_rows + 1, 1));
      run_routine<routines::NumberEdges<std::int32_t>>(size.n_rows + 1, 1, edges.buffer());
      return sum_of_sets<std::int32_t>(count_in_groups(codes, edges, false, 0), size);
    }
    const uword n = count(codes.size);
    const uword span = span_for_groups(codes, size.n_rows);
    const auto sets = new_array_beside<std::uint32_t>(codes, SizeMat(n_bins, divide_up(n, span)));
    run_routine<routines::CountCodes<std::int32_t>>(sets.size.n_cols, span, sets.buffer(),
                                                    codes.buffer(), n, span, size.n_rows);
    return sum_of_sets<std::int32_t>(sets, size);
  };
  return derived_matrix(a.bytes() + 12 * size.n_rows, tabulate, a);
}

// Whether `native_group_sums` needs the order of these codes. Without it, totals are kept in
// double.
// [[Rcpp::export(rng = false)]]
bool native_sorts_groups(const Object& a) { return is_on_gpu(a.device) || lacks_double(a.device); }

// The sums of the rows of reals that have each code in `b`, all of which occur. `order` may be
// NULL.
// [[Rcpp::export(rng = false)]]
RObject native_group_sums(const Object& a, const Object& b, const Object& order, int n_groups) {
  const auto add = [=](const NodePtr& node, const NodePtr& groups, const NodePtr& places) {
    common_device(*node, groups.get());
    const Codes own = array_in<std::int32_t>(*groups);
    return with_precision(*node, [&](auto zero) {
      const auto values = array_in<decltype(zero)>(*node);
      if (!places) return sums_in_spans(values, own, n_groups);
      return sums_in_trees(values, own, array_in<std::int32_t>(*places), n_groups);
    });
  };
  return new_matrix(2 * a.bytes(), [&] {
    return derive(a.bytes(), add, a.node(), b.node(), order.is_numeric ? order.node() : nullptr);
  });
}
