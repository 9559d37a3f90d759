// The routine of the distances between the rows of a matrix, from their differences.
#pragma once

#include "../../kernels/routine.hpp"

// clang-format off

// `metric` is the number of a `Metric`.
// A unit pairs `option` neighbouring rows with four earlier ones, and keeps their
// totals in registers. Stage 0 leaves a total for each chunk of `span` columns, and stage 1 makes
// distances of those. Stage 2 is both, for one chunk. A total below `least` is taken again with care.
FUSEMAT_ROUTINE(PairRows,

FUSEMAT_INLINE T joined(T total, T term, u32 metric) {
  return metric != 1 ? total + term : term > total ? term : total;
}

FUSEMAT_INLINE T term_of(T gap, T power, u32 metric) {
  return metric == 0 ? gap * gap : metric == 5 ? pow(fabs(gap), power) : fabs(gap);
}

FUSEMAT_INLINE T root_of(T total, T power, u32 metric) {
  return metric == 0 ? sqrt(total) : metric == 5 ? pow(total, 1 / power) : total;
}

// The pair's place in the lower triangle, for `i` above `j`.
FUSEMAT_INLINE u64 place_of(u64 i, u64 j, u64 n) { return j * (2 * n - j - 1) / 2 + i - j - 1; }

// A term that is NaN is left out, and the others are scaled up to make up for it. Floats are
// measured in units of their largest gap, since their powers soon leave the range.
FUSEMAT_INLINE T with_care(Values a, Values b, u64 n, u64 n_cols, T power, T least, T missing,
                           u32 metric) {
  T unit = 0;
  for (u64 k = 0; k < n_cols && sizeof(T) == 4 && (metric == 0 || metric == 5); ++k) {
    unit = joined(unit, fabs(a[k * n] - b[k * n]), 1);
  }
  if (unit == 0 || unit - unit != 0) unit = 1;
  T total = 0;
  u64 n_terms = 0;
  u64 n_known = 0;
  for (u64 block = 0; block < n_cols; block += 256) {
    T part = 0;
    for (u64 k = block; k < lesser(block + 256, n_cols); ++k) {
      const bool is_huge = fabs(a[k * n]) + fabs(b[k * n]) > 1e38f;
      const T scale = sizeof(T) == 4 && metric == 3 && is_huge ? 0.5f : 1;
      const T u = a[k * n] * scale;
      const T v = b[k * n] * scale;
      T term = term_of(sizeof(T) == 4 ? (u - v) / unit : u - v, power, metric);
      if (metric == 3) term = term - term != 0 && term > 0 ? (T)1 : term / (fabs(u) + fabs(v));
      if (metric == 3 && fabs(u) + fabs(v) <= least) term = missing;
      if (metric == 4 && term == term) term = u == 0 && v == 0 ? missing : (T)(u == 0 || v == 0);
      n_known += u == u && v == v;
      n_terms += term == term;
      if (term == term) part = joined(part, term, metric);
    }
    total = joined(total, part, metric);
  }
  if (n_terms == 0) return metric == 4 && n_known > 0 ? (T)0 : missing;
  if (metric == 4) return total / (T)n_terms;
  return metric == 1 ? total : unit * root_of(total / ((T)n_terms / (T)n_cols), power, metric);
}

FUSEMAT_INLINE void add_columns(T* totals, Values x, u64 i, u64 j, u64 n, u64 begin, u64 end,
                                T power, u32 metric) {
  T parts[4 * option];
  FUSEMAT_UNROLL for (int r = 0; r < 4; ++r) {
    for (int l = 0; l < option; ++l) parts[r * option + l] = metric == 1 ? (T)-1 : (T)0;
  }
  for (u64 k = begin; k < end; ++k) {
    FUSEMAT_UNROLL for (int r = 0; r < 4; ++r) {
      const T other = x[k * n + lesser(j + r, n - 1)];
      for (int l = 0; l < option; ++l) {
        const T term = term_of(x[k * n + i + l] - other, power, metric);
        parts[r * option + l] = joined(parts[r * option + l], term, metric);
      }
    }
  }
  FUSEMAT_UNROLL for (int r = 0; r < 4; ++r) {
    for (int l = r * option; l < (r + 1) * option; ++l) totals[l] = joined(totals[l], parts[l], metric);
  }
}

FUSEMAT_INLINE void run(u64 unit, ArrayT out, ArrayT chunks, Values x, u64 n, u64 n_cols, u64 span,
                        T power, T least, T missing, u32 metric, u32 stage) {
  const u64 n_down = (n + option - 1) / option;
  const u64 n_across = (n + 2) / 4;
  const u64 own = unit % n_down * option;
  const u64 j = unit / n_down % n_across * 4;
  const u64 chunk = unit / n_down / n_across;
  const u64 n_pairs = n * (n - 1) / 2;
  if (own + option <= j + 1) return;
  // The last rows are taken with some of the unit before, so that no load needs a check.
  const u64 i = lesser(own, n - option);
  T totals[4 * option];
  for (int l = 0; l < 4 * option; ++l) totals[l] = metric == 1 ? (T)-1 : (T)0;
  const u64 end = lesser((chunk + 1) * span, n_cols);
  for (u64 k = chunk * span; k < end && stage != 1; k += 256) {
    // Constant arguments give each metric a loop of its own.
    const u64 stop = lesser(k + 256, end);
    if (metric == 0) add_columns(totals, x, i, j, n, k, stop, power, 0);
    if (metric == 1) add_columns(totals, x, i, j, n, k, stop, power, 1);
    if (metric == 2) add_columns(totals, x, i, j, n, k, stop, power, 2);
    if (metric == 5) add_columns(totals, x, i, j, n, k, stop, power, 5);
  }
  for (u64 r = 0; r < 4; ++r) {
    for (u64 row = greater(own, j + r + 1); row < i + option; ++row) {
      const u64 place = place_of(row, j + r, n);
      T total = totals[r * option + row - i];
      if (stage == 0) {
        chunks[chunk * n_pairs + place] = total;
        continue;
      }
      for (u64 c = 0; stage == 1 && c * span < n_cols; ++c) {
        total = joined(total, chunks[c * n_pairs + place], metric);
      }
      const bool is_sound = metric != 3 && metric != 4 && total >= least && total - total == 0;
      out[place] = is_sound ? root_of(total, power, metric)
                            : with_care(x + row, x + j + r, n, n_cols, power, least, missing, metric);
    }
  }
}

)

// clang-format on
