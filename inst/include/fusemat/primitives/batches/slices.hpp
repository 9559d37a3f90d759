// A batch: many matrices of one size, and what can be asked of each.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../kernels/groups.hpp"

namespace fusemat::detail {
namespace groups {

// Element (r, c) of slice `s` is at `offset + s * step + r * row_step + c * col_step`.
FUSEMAT_SHARED_STRUCT(SliceLayout, u64 offset, step, row_step, col_step;);

/// Keeps a launch short enough for a display's watchdog, as long as it still fills a GPU.
constexpr uword slices_in_launch(uword steps_for_each) {
  return std::max<uword>((uword{1} << 31) / (steps_for_each + 1), 128);
}

}  // namespace groups

using groups::SliceLayout;

/// `values` has a slice in each column. A single slice is shared: it meets each of another batch.
template <class T>
struct Slices {
  Leaf<T> values;
  SizeMat stored;
  bool is_transposed = false;

  SizeMat size() const { return is_transposed ? transposed(stored) : stored; }
  uword n_slices() const { return values.size.n_cols; }
  Slices turned() const { return {values, stored, !is_transposed}; }

  SliceLayout layout() const {
    const uword down = stored.n_rows * stored.n_cols > 1 ? values.region.row_step : 1;
    const uword across = down * stored.n_rows;
    return {values.region.offset, n_slices() > 1 ? values.region.col_step : 0,
            is_transposed ? across : down, is_transposed ? down : across};
  }

  /// `n` slices side by side. For more than one, they lie so in memory.
  Leaf<T> slice(uword s, uword n = 1) const {
    const SliceLayout own = layout();
    Leaf<T> x = block_of(values, 0, 0, size().n_rows, n * size().n_cols);
    x.region.offset += s * own.step;
    x.region.row_step = own.row_step;
    x.region.col_step = size().n_cols == 1 && n > 1 ? own.step : own.col_step;
    return x;
  }

  /// The same, with each slice in one run of memory.
  Slices in_runs() const {
    const bool is_so = values.size.n_rows == 1 || values.region.row_step == 1;
    return {is_so ? values : packed(values), stored, is_transposed};
  }

  bool lie_side_by_side() const {
    return size().n_cols == 1 || layout().step == layout().col_step * size().n_cols;
  }

  /// The same, in memory where they do.
  Slices side_by_side() const {
    if (lie_side_by_side()) return *this;
    if (!is_transposed) return {packed(values), stored};
    std::vector<uword> places(count(stored));
    for (uword i = 0; i < places.size(); ++i) {
      places[i] = i / stored.n_cols + i % stored.n_cols * stored.n_rows;
    }
    return {rows_at(values, column_beside(values, places)), size()};
  }

  /// Whether it has the very elements of `other`.
  bool is_same_as(const Slices& other) const {
    const SliceLayout x = layout();
    const SliceLayout y = other.layout();
    return values.buffer() == other.values.buffer() && size() == other.size() &&
           x.offset == y.offset && x.step == y.step && x.row_step == y.row_step &&
           x.col_step == y.col_step;
  }
};

/// For the results of two batches, beside the one that has more elements.
template <class T>
Slices<T> new_slices_for(const Slices<T>& a, const Slices<T>& b, SizeMat size) {
  const Leaf<T>& larger = (count(a.values.size) < count(b.values.size) ? b : a).values;
  const SizeMat all(checked_count(size), std::max(a.n_slices(), b.n_slices()));
  return {new_array_beside<T>(larger, all), size};
}

/// What to find for each square slice of `a`, and its soundness.
enum class SliceJob {
  solve,       // the solution for `b`, or with none the inverse; the reciprocal condition number
  substitute,  // the solution for `b`, by the `upper` or lower triangle; 1
  cholesky,    // the `upper` or lower factor; the least of 1 / (a[j, j] * inv(a)[j, j])
  pivots       // positive numbers whose product is the determinant, with its sign on the first
};

/// The operands have elements, but `b` may be left out.
template <class T>
struct Systems {
  Slices<T> a;
  Slices<T> b{};
  bool upper = true;

  uword n_rows() const { return a.stored.n_rows; }
  uword n_sides() const { return b.size().n_cols; }
  uword n_slices() const { return std::max(a.n_slices(), b.n_slices()); }

  /// That of a slice of the result.
  SizeMat size_for(SliceJob job) const {
    return SizeMat(n_rows(), job == SliceJob::pivots ? 1 : n_sides() > 0 ? n_sides() : n_rows());
  }
};

/// `soundness` is a row, which is 0 where the job has failed or a value is not finite. Pivots have
/// none: one of them is not finite wherever an element is not.
template <class T>
struct Solved {
  Slices<T> slices;
  Leaf<T> soundness;
};

}  // namespace fusemat::detail
