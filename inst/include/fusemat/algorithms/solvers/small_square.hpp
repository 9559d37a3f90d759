// Decomposes a small square matrix in host memory on the stack, with no call of the runtime. This
// takes only the plain case. Whatever may need an error or a warning is left to the general code.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <utility>

#include "../../abi/client.hpp"
#include "../../eval/arrays.hpp"

namespace fusemat::detail {

template <class T>
class SmallSquare {
 public:
  /// Beyond this LAPACK repays its call.
  static constexpr uword most_rows = 12;

  /// For an array.
  static bool suits(const Leaf<T>& x) {
    const uword n = count(x.size);
    return n > 0 && std::max(x.size.n_rows, x.size.n_cols) <= most_rows && is_small(n) &&
           readable(x.buffer()) != nullptr;
  }

  /// `a` is a square array that suits.
  explicit SmallSquare(const Leaf<T>& a) : n_(a.size.n_rows) { download_to(values_, a); }

  /// Writes Cholesky's factor over the array that this was made from, unless it gives false.
  bool write_root(const Leaf<T>& a, bool upper) {
    if (!copy_half(upper)) return false;
    for (uword j = 0; j < n_; ++j) {
      for (uword i = 0; i <= j; ++i) {
        T rest = at(i, j);
        for (uword k = 0; k < i; ++k) rest -= at(k, i) * at(k, j);
        if (i == j && !(rest > 0 && std::isnormal(rest))) return false;
        if (i < j) at(j, i) = 0;
        at(i, j) = i == j ? std::sqrt(rest) : rest / at(i, i);
      }
    }
    if (!upper) for_pairs([](T& above, T& below) { std::swap(above, below); });
    upload_to(a.region, values_);
    return true;
  }

  /// Makes L and U. A `definite` matrix is read from its lower half, and needs no pivoting.
  bool eliminate(bool definite) {
    if (definite && !copy_half(false)) return false;
    bool is_lower = true;
    for_pairs([&](T above, T below) {
      is_lower = is_lower && above == 0;
      is_symmetric_ = is_symmetric_ && above == below;
    });
    norm_ = one_norm(values_);
    if (!std::isfinite(norm_)) return false;
    std::iota(order_, order_ + n_, uword{0});
    for (uword k = 0; k < n_; ++k) {
      if (!definite && !is_lower) pivot(k);
      if (!std::isnormal(at(k, k)) || (definite && at(k, k) < 0)) return false;
      for (uword i = k + 1; i < n_; ++i) at(i, k) /= at(k, k);
      for (uword j = k + 1; j < n_; ++j) {
        for (uword i = k + 1; i < n_; ++i) at(i, j) -= at(i, k) * at(k, j);
      }
    }
    return true;
  }

  // The rest need L and U.

  /// Gives `use` numbers whose product is the determinant.
  template <class Use>
  void determinant_terms(const Use& use) const {
    for (uword k = 0; k < n_; ++k) use(k == 0 && is_odd_ ? -values_[0] : values_[k + k * n_]);
  }

  /// Gives false if the condition number is so large that a product with the inverse would be much
  /// worse than a solve.
  bool invert() {
    for (uword j = 0; j < n_; ++j) {
      for (uword i = 0; i < n_; ++i) inverse_[i + j * n_] = order_[i] == j ? 1 : 0;
      substitute(inverse_ + j * n_);
      for (uword i = 0; is_symmetric_ && i < j; ++i) inverse_[i + j * n_] = inverse_[j + i * n_];
    }
    return norm_ * one_norm(inverse_) < 1 / (64 * std::sqrt(std::numeric_limits<T>::epsilon()));
  }

  Leaf<T> inverse_beside(const Leaf<T>& a) const {
    return uploaded(device_of(a.buffer()), inverse_, a.size);
  }

  /// `b` is an array that suits.
  Leaf<T> solve(const Leaf<T>& b) const {
    T given[most_rows * most_rows];
    T x[most_rows * most_rows];
    download_to(given, b);
    for (uword first = 0; first < count(b.size); first += n_) {
      for (uword i = 0; i < n_; ++i) x[first + i] = given[first + order_[i]];
      substitute(x + first);
    }
    return uploaded(device_of(b.buffer()), x, b.size);
  }

 private:
  T& at(uword row, uword col) { return values_[row + col * n_]; }

  /// Each element above the diagonal, with its partner below.
  template <class Use>
  void for_pairs(const Use& use) {
    for (uword j = 1; j < n_; ++j) {
      for (uword i = 0; i < j; ++i) use(at(i, j), at(j, i));
    }
  }

  /// Puts one half in the place of the other. Gives false if they differ by more than rounding.
  bool copy_half(bool upper) {
    T largest = 0;
    for (uword j = 0; j < n_; ++j) largest = std::max(largest, std::abs(at(0, j)));
    const T tolerance = 1000 * std::numeric_limits<T>::epsilon() * largest;
    for (uword j = 1; j < n_; ++j) {
      if (!(std::abs(at(0, j) - at(j, 0)) <= tolerance)) return false;
    }
    bool is_finite = true;
    for_pairs([&](T& above, T& below) {
      is_finite = is_finite && std::isfinite(above + below);
      above = below = upper ? above : below;
    });
    return is_finite;
  }

  /// NaN if any element is.
  T one_norm(const T* x) const {
    T largest = 0;
    for (uword j = 0; j < n_; ++j) {
      T sum = 0;
      for (uword i = 0; i < n_; ++i) sum += std::abs(x[i + j * n_]);
      if (sum > largest || std::isnan(sum)) largest = sum;
    }
    return largest;
  }

  void pivot(uword k) {
    uword best = k;
    for (uword i = k + 1; i < n_; ++i) {
      if (std::abs(at(i, k)) > std::abs(at(best, k))) best = i;
    }
    if (best == k) return;
    for (uword j = 0; j < n_; ++j) std::swap(at(k, j), at(best, j));
    std::swap(order_[k], order_[best]);
    is_odd_ = !is_odd_;
  }

  /// Solves in place for a column whose rows are in the order of the pivots.
  void substitute(T* x) const {
    for (uword k = 0; k < n_; ++k) {
      for (uword i = k + 1; i < n_; ++i) x[i] -= values_[i + k * n_] * x[k];
    }
    for (uword k = n_; k-- > 0;) {
      x[k] /= values_[k + k * n_];
      for (uword i = 0; i < k; ++i) x[i] -= values_[i + k * n_] * x[k];
    }
  }

  uword n_;
  T values_[most_rows * most_rows];
  T inverse_[most_rows * most_rows];
  uword order_[most_rows];
  T norm_ = 0;
  bool is_symmetric_ = true;
  bool is_odd_ = false;
};

template <class T>
std::optional<Leaf<T>> small_inverse(const Leaf<T>& a, bool definite) {
  if (!SmallSquare<T>::suits(a)) return std::nullopt;
  SmallSquare<T> square(a);
  if (!square.eliminate(definite) || !square.invert()) return std::nullopt;
  return square.inverse_beside(a);
}

template <class T>
std::optional<Leaf<T>> small_solution(const Leaf<T>& a, const Leaf<T>& b) {
  using Square = SmallSquare<T>;
  if (a.size.n_rows != a.size.n_cols || !Square::suits(a) || !Square::suits(b)) return std::nullopt;
  Square square(a);
  if (!square.eliminate(false) || !square.invert()) return std::nullopt;
  return square.solve(b);
}

}  // namespace fusemat::detail
