// Condenses a tall matrix to a small one with the same inner products of columns, by matrix
// products alone. These are several times as fast as reflections, and take a GPU a few launches.
//
// The Cholesky factor of the cross-product is such a matrix, but its error grows with the square of
// the condition number. So it is taken only of columns that are nearly orthogonal. Others are first
// rotated by the eigenvectors of their cross-product, which adds only the error of one rounding.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "../eval/arrays.hpp"
#include "../primitives/folds/moments.hpp"
#include "decompose.hpp"

namespace fusemat::detail {

/// An array of the host device, which starts as zeros, and whose elements are at hand.
template <class T>
struct HostArray {
  explicit HostArray(SizeMat size) : HostArray(filled_array<T>(host_device(), size, 0)) {}
  explicit HostArray(Leaf<T> own) : leaf(std::move(own)) {
    check(api().memory_of(leaf.buffer(), &memory));
  }

  T& operator()(uword row, uword col) const {
    return static_cast<T*>(memory)[row + col * leaf.size.n_rows];
  }

  Leaf<T> leaf;
  void* memory = nullptr;
};

/// The matrix is `columns * to_basis * factor`, where the first two multiply to orthonormal
/// columns. `factor` has fewer rows than columns if some of those are dependent to working
/// precision.
template <class T>
struct Condensed {
  using Small = HostArray<std::conditional_t<std::is_void_v<T>, T, double>>;

  Leaf<T> columns;
  Small to_basis;
  Small factor;
  double shortest;  // the least length of the `columns` that count
};

template <class T>
class Condenser {
  using Small = typename Condensed<T>::Small;

 public:
  explicit Condenser(Leaf<T> x)
      : x_(std::move(x)), back_(SizeMat(x_.size.n_cols, x_.size.n_cols)) {}

  /// None if values are missing or out of range.
  std::optional<Condensed<T>> run() {
    take_gram();
    if (!is_sound()) return {};
    const std::vector<double> units = norms_;
    for (uword j = 0; j < units.size(); ++j) back_(j, j) = units[j] > 0 ? 1 / units[j] : 0;
    // Each rotation resolves half the digits of the type.
    for (int rotation = 0; rotation < 4; ++rotation) {
      if (rotation > 0) take_gram();
      keep_columns();
      if (kept_.empty()) return {};
      const Small vectors = cosines();
      const auto values = symmetric_eigen(vectors.leaf, true, false);
      if (!values) return {};
      const Small spectrum(*values);
      if (spectrum(kept_.size() - 1, 0) <= trusted_spread * spectrum(0, 0)) return finished(units);
      x_ = times(x_, on_device(selected(vectors)));
      back_ = Small(times(flipped(vectors.leaf), back_.leaf));
    }
    return {};
  }

 private:
  /// The largest ratio of eigenvalues, for columns of length 1, at which a cross-product is
  /// trusted. Its rounding then counts at most 10 times what that of reflections would.
  static constexpr double trusted_spread = 100;

  void take_gram() {
    gram_ = downloaded(times(flipped(x_), x_));
    norms_.resize(x_.size.n_cols);
    for (uword j = 0; j < norms_.size(); ++j) norms_[j] = std::sqrt(gram(j, j));
  }

  double gram(uword i, uword j) const { return gram_[i + j * x_.size.n_cols]; }

  /// Whether the cross-product is finite, and each column too short for it is all zeros.
  bool is_sound() const {
    if (!std::all_of(gram_.begin(), gram_.end(), [](T x) { return std::isfinite(x); }))
      return false;
    for (uword j = 0; j < norms_.size(); ++j) {
      if (gram(j, j) < least_sound_sum<T> && reduce<Max>(abs(lines_of(x_, 1, j, 1))) > 0)
        return false;
    }
    return true;
  }

  /// Leaves out the columns that are only rounding, and gives the others a length of 1 in `back_`.
  void keep_columns() {
    const uword p = back_.leaf.size.n_cols;
    kept_.clear();
    for (uword i = 0; i < norms_.size(); ++i) {
      double squares = 0;
      for (uword j = 0; j < p; ++j) squares += back_(i, j) * back_(i, j);
      if (norms_[i] * std::sqrt(squares) > 4 * std::numeric_limits<T>::epsilon())
        kept_.push_back(i);
    }
    if (kept_.empty()) return;
    const Small rows(SizeMat(kept_.size(), p));
    for (uword j = 0; j < p; ++j) {
      for (uword i = 0; i < kept_.size(); ++i) rows(i, j) = back_(kept_[i], j) * norms_[kept_[i]];
    }
    back_ = rows;
  }

  Small cosines() const {
    Small all(SizeMat(kept_.size(), kept_.size()));
    for (uword j = 0; j < kept_.size(); ++j) {
      for (uword i = 0; i <= j; ++i)
        all(i, j) = gram(kept_[i], kept_[j]) / (norms_[kept_[i]] * norms_[kept_[j]]);
    }
    return all;
  }

  /// For a matrix that multiplies the kept columns at length 1: one that multiplies all as they
  /// are.
  Small selected(const Small& square) const {
    Small all(SizeMat(norms_.size(), kept_.size()));
    for (uword j = 0; j < kept_.size(); ++j) {
      for (uword i = 0; i < kept_.size(); ++i) all(kept_[i], j) = square(i, j) / norms_[kept_[i]];
    }
    return all;
  }

  Leaf<T> on_device(const Small& small) const {
    const std::vector<T> values(&small(0, 0), &small(0, 0) + count(small.leaf.size));
    return uploaded(device_of(x_.buffer()), values.data(), small.leaf.size);
  }

  std::optional<Condensed<T>> finished(const std::vector<double>& units) const {
    const Small triangle = cosines();
    if (!cholesky(triangle.leaf, true)) return {};
    const Small inverse(identity_beside(triangle.leaf, triangle.leaf.size));
    solve_triangle(keep_triangle(triangle.leaf, true), {true}, inverse.leaf);
    const Small factor(times(triangle.leaf, back_.leaf));
    double shortest = norms_[kept_[0]];
    for (uword i = 0; i < kept_.size(); ++i) {
      shortest = std::min(shortest, norms_[kept_[i]]);
      for (uword j = 0; j < units.size(); ++j) factor(i, j) *= units[j];
    }
    return Condensed<T>{x_, selected(inverse), factor, shortest};
  }

  Leaf<T> x_;
  Small back_;  // takes the current columns back to those that were given, each of length 1
  std::vector<T> gram_;
  std::vector<double> norms_;
  std::vector<uword> kept_;
};

template <class T>
std::optional<Condensed<T>> condense(Leaf<T> x) {
  return Condenser<T>(std::move(x)).run();
}

}  // namespace fusemat::detail
