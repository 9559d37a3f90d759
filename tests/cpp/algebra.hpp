// Matrices for the solvers' tests, and LAPACK's measures of a result. Each measure is worked out by
// Armadillo in double.
#pragma once

#include <algorithm>
#include <iostream>
#include <limits>
#include <sstream>
#include <string>

#include "oracle.hpp"

/// LAPACK's own tests pass a scaled residual below this.
inline constexpr double threshold = 30;

inline const std::vector<uword> orders{0, 1, 2, 15, 16, 17, 33, 65, 129, 301};

inline const Shapes rectangles{
    fm::size(0, 0),   fm::size(0, 3),   fm::size(3, 0),    fm::size(1, 1),     fm::size(1, 17),
    fm::size(17, 1),  fm::size(15, 15), fm::size(16, 17),  fm::size(17, 16),   fm::size(33, 65),
    fm::size(65, 33), fm::size(65, 65), fm::size(70, 250), fm::size(310, 130), fm::size(200, 200)};

/// Values that float holds exactly, from -1 to 1. The diagonal has zeros, so LU must pivot.
inline arma::mat general(fm::SizeMat size, unsigned seed = 1) {
  arma::arma_rng::set_seed(seed);
  arma::mat a = arma::round(arma::randu(size.n_rows, size.n_cols) * 2048 - 1024) / 1024;
  for (uword i = 0; i < std::min(a.n_rows, a.n_cols) && !a.is_vec(); i += 2) a(i, i) = 0;
  return a;
}

inline arma::mat definite(uword n) {
  const arma::mat a = general(fm::size(n, n));
  return arma::round(arma::symmatu(a.t() * a + arma::eye(n, n)) * 1024) / 1024;
}

inline arma::mat hilbert(uword n) {
  arma::mat a(n, n);
  for (uword col = 0; col < n; ++col) {
    for (uword row = 0; row < n; ++row) a(row, col) = 1.0 / static_cast<double>(row + col + 1);
  }
  return a;
}

template <class T>
fm::Mat<T> in_type(const arma::mat& x) {
  return to_device(arma::conv_to<arma::Mat<T>>::from(x));
}

template <class T>
arma::mat widened(const fm::Mat<T>& x) {
  const std::vector<T> values = values_of(x);
  arma::mat result(x.n_rows, x.n_cols);
  std::copy(values.begin(), values.end(), result.begin());
  return result;
}

inline double norm_1(const arma::mat& x) {
  if (x.has_nan()) return arma::datum::nan;
  return x.is_empty() ? 0 : arma::sum(arma::abs(x)).max();
}

/// Errors in units of `n` times the rounding error of the type under test.
struct Ruler {
  double epsilon;
  uword n;

  double scaled(const arma::mat& error, double size) const {
    const double gap = norm_1(error);
    return gap == 0 ? 0 : gap / (size * epsilon * static_cast<double>(std::max(n, uword{1})));
  }
  double product(const arma::mat& left, const arma::mat& right, const arma::mat& a) const {
    return scaled(left * right - a, norm_1(a));
  }
  double orthogonality(const arma::mat& q) const {
    return product(q.t(), q, arma::eye(q.n_cols, q.n_cols));
  }
  double solution(const arma::mat& a, const arma::mat& x, const arma::mat& b) const {
    return scaled(a * x - b, norm_1(a) * norm_1(x));
  }
};

template <class T>
Ruler ruler_for(const arma::mat& a) {
  return {std::numeric_limits<T>::epsilon() / 2, std::max(a.n_rows, a.n_cols)};
}

inline bool is_upper(const arma::mat& a) {
  for (uword i = 0; i < a.n_elem; ++i) {
    if (i % a.n_rows > i / a.n_rows && a(i) != 0) return false;
  }
  return true;
}

/// Keeps the warnings that are given while it lives.
class Warnings {
 public:
  Warnings() : before_(std::cerr.rdbuf(text_.rdbuf())) {}
  Warnings(const Warnings&) = delete;
  Warnings& operator=(const Warnings&) = delete;
  ~Warnings() { std::cerr.rdbuf(before_); }

  std::string take() {
    std::string text = text_.str();
    text_.str("");
    return text;
  }

 private:
  std::ostringstream text_;
  std::streambuf* before_;
};
