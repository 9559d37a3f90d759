// Solvers of small slices on the host. Each forms an element by one sum of products.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "host_lanes.hpp"
#include "slices.hpp"

namespace fusemat::detail::host {

/// So many right sides are in the lanes at a time.
inline constexpr uword sides_at_once = 16;

template <class T, class Set>
class LaneSolver {
  using Matrix = Lanes<T, Set>;
  using Register = typename Matrix::Register;

 public:
  FUSEMAT_INLINE LaneSolver(T* area, uword n, LaneSlices some)
      : n_(n),
        some_(some),
        a_(Matrix::cut_from(area, SizeMat(n, n))),
        x_(Matrix::cut_from(area, SizeMat(n, sides_at_once))),
        notes_(Matrix::cut_from(area, SizeMat(n, 1))) {}

  FUSEMAT_INLINE void load(const T* data, SliceLayout layout) const {
    move_lanes(a_, data, layout, some_, SizeMat(n_, n_));
  }

  /// The right sides are those of `b`, and then the identity's, whose solution has the norm of the
  /// inverse. Only their own are stored, if there are any.
  FUSEMAT_INLINE Register solve(T* out, const T* b, SliceLayout layout, uword n_sides) const {
    const Register norm = one_norm(a_, n_, Register(0));
    factor_lu();
    Register of_inverse(0);
    Register of_solution(0);
    for (uword first = 0, n_cols = 0; first < n_sides + n_; first += n_cols) {
      const bool is_given = first < n_sides;
      const bool is_kept = is_given || n_sides == 0;
      n_cols = std::min(sides_at_once, n_sides + (is_given ? 0 : n_) - first);
      if (is_given) {
        move_lanes(x_, b, layout, some_, SizeMat(n_, n_cols), first);
      } else {
        make_identity(first - n_sides, n_cols);
      }
      // The order of its columns is nothing to a norm, and without swaps they begin with zeros.
      for (uword k = 0; is_kept && k < n_; ++k) swap_rows(x_, k, n_cols);
      substitute(a_, n_cols, false, true, is_kept ? 0 : first - n_sides);
      substitute(a_, n_cols, true, false, 0);
      Register& largest = is_given ? of_solution : of_inverse;
      largest = one_norm(x_, n_cols, largest);
      if (is_kept) store(x_, out, n_sides > 0 ? n_sides : n_, first, n_cols);
    }
    const Register rcond = Register(1) / norm / of_inverse;
    return where((of_solution < infinity()) & (rcond > Register(0)), rcond, Register(0));
  }

  FUSEMAT_INLINE Register solve_triangle(T* out, const T* b, SliceLayout layout, uword n_sides,
                                         bool upper) const {
    Register largest(0);
    for (uword first = 0; first < n_sides; first += sides_at_once) {
      const uword n_cols = std::min(sides_at_once, n_sides - first);
      move_lanes(x_, b, layout, some_, SizeMat(n_, n_cols), first);
      substitute(a_, n_cols, upper, false, 0);
      largest = one_norm(x_, n_cols, largest);
      store(x_, out, n_sides, first, n_cols);
    }
    return where(largest < infinity(), Register(1), Register(0));
  }

  /// Reads the upper triangle.
  FUSEMAT_INLINE Register cholesky(T* out, bool upper) const {
    const Matrix lower = a_.flipped();
    for (uword k = 0; k < n_; ++k) {
      notes_.set(k, 0, a_(k, k));
      subtract(lower.from(k, k), lower.from(k, 0), a_.from(0, k), n_ - k, k);
      const Register root = sqrt(a_(k, k));
      a_.set(k, k, root);
      for (uword j = k + 1; j < n_; ++j) {
        a_.set(k, j, a_(k, j) / root);
        a_.set(j, k, Register(0));
      }
    }
    store(upper ? a_ : lower, out, n_, 0, n_);

    Register largest(0);
    for (uword first = 0; first < n_; first += sides_at_once) {
      const uword n_cols = std::min(sides_at_once, n_ - first);
      make_identity(first, n_cols);
      for (uword j = 0; j < n_cols; ++j) x_.set(first + j, j, sqrt(notes_(first + j, 0)));
      substitute(lower, n_cols, false, false, first);
      for (uword j = 0; j < n_cols; ++j) {
        Register squares(0);
        for (uword i = first + j; i < n_; ++i) squares = squares + x_(i, j) * x_(i, j);
        largest = larger(largest, squares);
      }
    }
    return Register(1) / largest;
  }

  FUSEMAT_INLINE void pivots(T* out) const {
    factor_lu();
    Register sign(1);
    for (uword k = 0; k < n_; ++k) {
      sign = where((a_(k, k) < Register(0)) ^ (notes_(k, 0) != Register(k)), -sign, sign);
      x_.set(k, 0, magnitude(a_(k, k)));
    }
    x_.set(0, 0, sign * x_(0, 0));
    store(x_, out, 1, 0, 1);
  }

 private:
  static FUSEMAT_INLINE Register infinity() { return Register(std::numeric_limits<T>::infinity()); }

  static FUSEMAT_INLINE Register magnitude(const Register& x) {
    return from_bits(to_bits(x) << 1 >> 1);
  }

  /// NaN counts as infinite.
  static FUSEMAT_INLINE Register larger(const Register& a, const Register& b) {
    return where(b <= a, a, where(b <= infinity(), b, infinity()));
  }

  static FUSEMAT_INLINE void subtract(Matrix column, Matrix a, Matrix b, uword n_rows,
                                      uword n_terms) {
    if (n_terms > 0) update_columns<1>(Update::subtract, column, a, b, n_rows, n_terms);
  }

  FUSEMAT_INLINE Register one_norm(const Matrix x, uword n_cols, const Register& at_least) const {
    Register largest = at_least;
    for (uword j = 0; j < n_cols; ++j) {
      Register sum(0);
      for (uword i = 0; i < n_; ++i) sum = sum + magnitude(x(i, j));
      largest = larger(largest, sum);
    }
    return largest;
  }

  FUSEMAT_INLINE void store(Matrix x, T* out, uword of_slice, uword first, uword n_cols) const {
    move_lanes(x, out, {0, n_ * of_slice, 1, n_}, some_, SizeMat(n_, n_cols), first);
  }

  FUSEMAT_INLINE void make_identity(uword first, uword n_cols) const {
    for (uword j = 0; j < n_cols; ++j) {
      for (uword i = 0; i < n_; ++i) x_.set(i, j, Register(i == first + j ? 1 : 0));
    }
  }

  /// Each lane swaps row `k` with the one that it has noted for that step.
  FUSEMAT_INLINE void swap_rows(const Matrix x, uword k, uword n_cols) const {
    for (uword lane = 0; lane < Matrix::width; ++lane) {
      T* const row = x.at(k, 0) + lane;
      T* const other = x.at(static_cast<int>(notes_.at(k, 0)[lane]), 0) + lane;
      for (uword j = 0; j < n_cols; ++j) std::swap(row[j * x.col_step], other[j * x.col_step]);
    }
  }

  /// Crout's order, with partial pivoting. A column of zeros stays one.
  FUSEMAT_INLINE void factor_lu() const {
    const Matrix turned = a_.flipped();
    for (uword k = 0; k < n_; ++k) {
      subtract(a_.from(k, k), a_.from(k, 0), a_.from(0, k), n_ - k, k);
      Register largest = magnitude(a_(k, k));
      Register place(k);
      Register row = place;
      for (uword i = k + 1; i < n_; ++i) {
        const Register own = magnitude(a_(i, k));
        row = row + Register(1);
        place = where(largest < own, row, place);
        largest = where(largest < own, own, largest);
      }
      notes_.set(k, 0, place);
      if (k + 1 == n_) return;
      if (any_lane(place != Register(k))) swap_rows(a_, k, n_);
      const Register pivot = where(largest == Register(0), Register(1), a_(k, k));
      for (uword i = k + 1; i < n_; ++i) a_.set(i, k, a_(i, k) / pivot);
      subtract(turned.from(k + 1, k), turned.from(k + 1, 0), turned.from(0, k), n_ - k - 1, k);
    }
  }

  /// Solves for the right sides in place. Those of a lower triangle are 0 above row `top`.
  FUSEMAT_INLINE void substitute(const Matrix triangle, uword n_cols, bool upper, bool unit,
                                 uword top) const {
    const Matrix rows = x_.flipped();
    for (uword step = top; step < n_; ++step) {
      const uword i = upper ? n_ - 1 - step : step;
      const uword known = upper ? i + 1 : top;
      subtract(rows.from(0, i), rows.from(0, known), triangle.flipped().from(known, i), n_cols,
               step - top);
      for (uword j = 0; !unit && j < n_cols; ++j) x_.set(i, j, x_(i, j) / triangle(i, i));
    }
  }

  uword n_;
  LaneSlices some_;
  Matrix a_;
  Matrix x_;
  Matrix notes_;  // the row of each pivot, or the diagonal as it was given
};

template <SliceJob job>
struct LaneSystems {
  template <class Set, class T>
  FUSEMAT_INLINE void run(LaneSlices some, T* area, T* out, [[maybe_unused]] T* soundness,
                          const T* a, [[maybe_unused]] const T* b) const {
    const LaneSolver<T, Set> solver(area, n, some);
    solver.load(a, of_a);
    if constexpr (job == SliceJob::pivots) {
      solver.pivots(out);
    } else {
      T all[Lanes<T, Set>::width];
      if constexpr (job == SliceJob::solve) solver.solve(out, b, of_b, n_sides).store(all);
      if constexpr (job == SliceJob::cholesky) solver.cholesky(out, upper).store(all);
      if constexpr (job == SliceJob::substitute) {
        solver.solve_triangle(out, b, of_b, n_sides, upper).store(all);
      }
      for (uword lane = 0; lane < some.n; ++lane) soundness[some.first + lane] = all[lane];
    }
  }

  SliceLayout of_a;
  SliceLayout of_b;
  uword n;
  uword n_sides;
  bool upper;
};

template <SliceJob job, class T>
void solve_slices(const Solved<T>& out, const Systems<T>& x) {
  const uword n = x.n_rows();
  const LaneSystems<job> systems{x.a.layout(), x.b.layout(), n, x.n_sides(), x.upper};
  for_lanes(systems, room_for(SizeMat(n, n + sides_at_once + 1)), (n + 16) * n * (n + x.n_sides()),
            out, x.a, x.b);
}

}  // namespace fusemat::detail::host
