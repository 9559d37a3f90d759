// A square matrix in the cheapest decomposition that it allows, ready to solve with.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <sstream>
#include <string>
#include <vector>

#include "../../linalg/decompose.hpp"
#include "../../linalg/inverses.hpp"
#include "../members.hpp"
#include "failure.hpp"

namespace fusemat::detail {

/// The first column and row of a square matrix with elements. They rule out most structures at
/// next to no cost.
template <class T>
struct Edges {
  /// One read brings them, and with them `beside`, which becomes the `third`.
  explicit Edges(const Leaf<T>& a, const Leaf<T>& beside = {}) {
    const Leaf<T> lines[] = {lines_of(a, 1, 0, 1), flipped(lines_of(a, 0, 0, 1)), flipped(beside)};
    const uword n = a.size.n_rows;
    const Leaf<T> all = new_array_beside<T>(a, SizeMat(n, count(beside.size) > 0 ? 3 : 2));
    for (uword i = 0; i < all.size.n_cols; ++i) {
      write_to(lines_of(all, 1, i, 1).region.operand(type_of<T>), lines[i]);
    }
    const std::vector<T> values = downloaded(all);
    column.assign(values.data(), values.data() + n);
    row.assign(values.data() + n, values.data() + 2 * n);
    third.assign(values.data() + 2 * n, values.data() + values.size());
  }

  static bool ends_in_zeros(const std::vector<T>& line) {
    return std::all_of(line.begin() + 1, line.end(), [](T x) { return x == 0; });
  }

  std::vector<T> column;
  std::vector<T> row;
  std::vector<T> third;
};

/// For the functions that read only one triangle.
template <class T>
const Leaf<T>& warn_unless_symmetric(const char* function, const Leaf<T>& a) {
  if (a.size.n_rows < 2) return a;
  const Edges<T> edges(a);
  T gap = 0;
  T largest = 0;
  for (std::size_t i = 0; i < edges.row.size(); ++i) {
    gap = std::max(gap, std::abs(edges.row[i] - edges.column[i]));
    largest = std::max(largest, std::abs(edges.row[i]));
  }
  if (gap > 10000 * epsilon<T> * largest) {
    warn(std::string(function) + "(): the matrix is not symmetric, and only half of it is read");
  }
  return a;
}

/// NaN if any is.
template <class T>
T largest_of(const std::vector<T>& sums) {
  T largest = 0;
  for (const T sum : sums) {
    if (sum > largest || std::isnan(sum)) largest = sum;
  }
  return largest;
}

template <class T>
T one_norm(const Leaf<T>& a) {
  return largest_of(downloaded(reduce<Sum>(abs(a), Dim{0})));
}

template <class T>
std::string describe_condition(T rcond) {
  if (rcond == 0) return "the matrix is singular";
  std::ostringstream text;
  text << "the matrix is singular to working precision (rcond is " << rcond << ")";
  return text.str();
}

/// The decompositions to choose from.
struct Methods {
  bool triangle = true;
  bool cholesky = true;
  bool lu = true;
};
inline constexpr Methods only_cholesky{false, true, false};

template <class T>
class SquareSystem {
 public:
  /// `a` is an array with elements, and stays as it is. A singular one is no failure here.
  SquareSystem(const char* function, const Leaf<T>& a, Methods methods = {}) {
    const bool moves = is_faster_on_host(a);
    decompose(function, moves ? moved_to(host_device(), a) : a, methods);
    // Finite values can overflow as they are eliminated.
    for (const T x : diagonal_) {
      if (!is_ported && !std::isfinite(x)) throw Failure(function, "the decomposition overflowed");
    }
    probed_ = factors_;
    if (moves) factors_ = moved_to(device_of(a.buffer()), probed_);
  }

  const Leaf<T>& factors() const { return factors_; }
  bool is_singular() const { return std::count(diagonal_.begin(), diagonal_.end(), T(0)) > 0; }

  /// Numbers whose product is the determinant.
  std::vector<T> determinant_terms() const {
    std::vector<T> terms = diagonal_;
    if (kind_ == Kind::cholesky) terms.insert(terms.end(), diagonal_.begin(), diagonal_.end());
    if (pivoting_.is_odd) terms[0] = -terms[0];
    return terms;
  }

  /// Takes any leaf, and gives a new array.
  Leaf<T> solve(const Leaf<T>& b, bool transposed = false) const {
    const bool permutes = kind_ == Kind::lu;
    const Leaf<T> x = permutes && !transposed ? rows_in(b, pivoting_.order) : packed(b);
    substitute(factors_, x, transposed);
    return permutes && transposed ? rows_in(x, inverse_of(pivoting_.order)) : x;
  }

  Leaf<T> inverse() const {
    const Leaf<T> x = inverse_of_triangle(factors_, kind_ == Kind::upper, kind_ == Kind::lu);
    if (kind_ != Kind::lu)
      return kind_ == Kind::cholesky ? triangle_times_transpose(flipped(x)) : x;
    solve_triangle(factors_, {true}, x);
    const Leaf<uword> places = column_beside(x, inverse_of(pivoting_.order));
    return copied(Picked<maps::PickCols, Leaf<T>>{{}, x.size, x, places, nullptr});
  }

  /// LAPACK's estimate of the reciprocal condition number in the 1-norm.
  T rcond() const {
    if (is_singular() || !std::isfinite(norm_)) return 0;
    const uword n = diagonal_.size();
    std::vector<double> x(n);
    std::vector<double> work(n);
    std::vector<int> signs(n);
    std::vector<T> values(n);
    NormEstimate state{static_cast<int>(n), x.data(), work.data(), signs.data()};
    // This keeps both sides of each solve in range, whatever the matrix's scale.
    const double scale = std::ldexp(1.0, std::ilogb(norm_) / 2);
    for (api().step_norm_estimate(&state); state.request != 0; api().step_norm_estimate(&state)) {
      for (uword i = 0; i < n; ++i) values[i] = static_cast<T>(x[i] * scale);
      const Leaf<T> column = column_beside(probed_, values);
      substitute(probed_, column, state.request == 2);
      download_to(values.data(), column);
      for (uword i = 0; i < n; ++i) {
        if (!std::isfinite(x[i] = values[i])) return 0;
      }
    }
    return static_cast<T>(scale / norm_ / state.estimate);
  }

  /// `rcond()`, or a smaller number that is well above `least`. The true value is never above the
  /// estimate, and with the inverse at hand takes one pass where that takes five solves.
  T rcond_given(const Leaf<T>& inverse, T least) const {
    if (probed_.buffer() != factors_.buffer()) return rcond();
    const T exact = 1 / norm_ / one_norm(inverse);
    return std::isfinite(exact) && exact > 16 * least ? exact : rcond();
  }

 private:
  enum class Kind { upper, lower, cholesky, lu };

  void decompose(const char* function, const Leaf<T>& a, Methods methods) {
    const Edges<T> edges(a, reduce<Sum>(abs(a), Dim{0}));
    norm_ = largest_of(edges.third);
    if (!std::isfinite(norm_)) finite_unless_ported(function, a);
    if (!methods.lu) {
      if (!try_cholesky(warn_unless_symmetric(function, a))) throw Failure(function, not_definite);
      return;
    }
    factors_ = a;
    if (methods.triangle && edges.ends_in_zeros(edges.column) && a.is_trimatu()) {
      kind_ = Kind::upper;
    } else if (methods.triangle && edges.ends_in_zeros(edges.row) && a.is_trimatl()) {
      kind_ = Kind::lower;
    } else if (methods.cholesky && edges.row == edges.column && edges.row[0] > 0 &&
               is_exactly_symmetric(a) && try_cholesky(a)) {
      return;
    } else {
      factors_ = a;  // frees a failed attempt first
      factors_ = copied(a);
      pivoting_ = lu_factor(factors_);
      kind_ = Kind::lu;
    }
    diagonal_ = downloaded(diagonal_of(factors_));
  }

  bool try_cholesky(const Leaf<T>& a) {
    factors_ = copied(a);
    kind_ = Kind::cholesky;
    diagonal_ = cholesky(factors_, false).value_or(std::vector<T>());
    return !diagonal_.empty();
  }

  static Leaf<T> rows_in(const Leaf<T>& x, const Order& order) {
    return rows_at(x, column_beside(x, order));
  }

  /// Solves in place, but for the pivoting.
  void substitute(const Leaf<T>& factors, const Leaf<T>& x, bool transposed) const {
    const auto by = [&](Triangle triangle) { solve_triangle(factors, triangle, x); };
    if (kind_ == Kind::cholesky) {
      by({false, false});
      by({false, true});
    } else if (kind_ == Kind::lu) {
      by({transposed, transposed, !transposed});
      by({!transposed, transposed, transposed});
    } else {
      by({kind_ == Kind::upper, transposed});
    }
  }

  Leaf<T> factors_{};
  Leaf<T> probed_{};  // the same, where they were computed
  T norm_ = 0;
  Kind kind_ = Kind::lu;
  Pivoting pivoting_{};
  std::vector<T> diagonal_;
};

}  // namespace fusemat::detail
