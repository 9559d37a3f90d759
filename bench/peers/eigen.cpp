// The benchmark's rows in Eigen. It threads only products, so OpenMP shares out the columns.
#define EIGEN_USE_BLAS
#include <algorithm>
#include <eigen3/Eigen/Core>
#include <memory>
#include <string>
#include <utility>

#include "../libraries.hpp"

namespace {

using Eigen::Index;
template <class T>
using ArrayOf = Eigen::Array<T, Eigen::Dynamic, Eigen::Dynamic>;
using Array = ArrayOf<Real>;
using Square = Eigen::Map<const Array, Eigen::Aligned64>;

template <class T = Real>
ArrayOf<T> operand(int k, Index rows, Index cols, double scale = 1, double shift = 0) {
  ArrayOf<T> x(rows, cols);
  repeat_into(x.data(), x.size(), first_columns<T>(k, rows, scale, shift));
  return x;
}

/// Calls `work(first, count)` for bands of `n` columns or rows. A small job takes one thread.
template <class Work>
void in_bands(Index n, Index width, const Work& work) {
  if (n <= 256) return work(0, n);
#pragma omp parallel for
  for (Index first = 0; first < n; first += width) work(first, std::min(width, n - first));
}

class Rows {
 public:
  Rows(std::size_t rows, Squares squares)
      : n(static_cast<Index>(rows)), squares_(std::move(squares)) {}

  void run(const std::string& name, const Use& use) {
    name_ = name;
    use_ = use;
    if (with_terms(name, [&](auto terms) { add(terms); })) return;
    if (name == "chain") {
      const Array A = operand(0, n, n / 2), B = operand(1, n / 2, n / 4);
      const Array C = operand(2, n / 4, n / 8), D = operand(3, n / 8, n / 16);
      Z.resize(n, n / 16);
      return time(
          [&] { Z.matrix().noalias() = A.matrix() * (B.matrix() * (C.matrix() * D.matrix())); });
    }
    if (name == "relu" || name == "sigmoid" || name == "swish" || name == "gelu") {
      return activation(operand(0, n, n, 1, -0.9));
    }
    compound(x(0), x(1), x(2), x(3));
    reduction(x(0), x(1));
  }

 private:
  Square x(int k) const { return {squares_(k), n, n}; }

  void time(const Job& job) {
    use_({"eigen", job, [&] { return Z.size(); }, [&](std::size_t i) { return Z.data()[i]; }});
    Z = Array();
  }

  template <class E>
  void assign(const E& e) {
    time([&] {
      Z.resize(e.rows(), e.cols());
      in_bands(e.cols(), 64, [&](Index j, Index w) { Z.middleCols(j, w) = e.middleCols(j, w); });
    });
  }

  /// Calls `work(row, col, height, width)` for squares, which keep what is transposed in the cache.
  template <class Work>
  void in_squares(const Work& work) {
    time([&] {
      Z.resize(n, n);
      in_bands(n, 128, [&](Index j, Index w) {
        for (Index i = 0; i < n; i += 128) work(i, j, std::min<Index>(128, n - i), w);
      });
    });
  }

  template <int... K>
  void add(std::integer_sequence<int, K...> /*all*/) {
    assign((... + x(K)));
  }

  void activation(const Array& X) {
    if (name_ == "relu") assign(X.max(0));
    if (name_ == "sigmoid") assign(X.logistic());
    if (name_ == "swish") assign(X * (beta * X).logistic());
    if (name_ == "gelu") {
      assign(Real{0.5} * X * (1 + (root_two_over_pi * (X + alpha * X.cube())).tanh()));
    }
  }

  void compound(const Square& X, const Square& Y, const Square& W, const Square& V) {
    const auto centre = [&](const Square& A) { return A.block(n / 4, n / 4, n / 2, n / 2); };
    const auto beside = [](const Square& A) {
      return A.matrix().diagonal(-1).array() + A.matrix().diagonal(1).array();
    };
    if (name_ == "addsub2") assign(centre(X) + centre(Y));
    if (name_ == "addsub4") assign(centre(X) + centre(Y) + centre(W) + centre(V));
    // The transposes come apart, since they would leave the rest without vectors.
    if (name_ == "expr1") {
      in_squares([&](Index i, Index j, Index h, Index w) {
        Z.block(i, j, h, w) = (2 * (X + Y)).block(i, j, h, w);
        Z.block(i, j, h, w) += (2 * (X + Y)).block(j, i, w, h).transpose();
      });
    }
    if (name_ == "expr2") {
      in_squares([&](Index i, Index j, Index h, Index w) {
        Z.block(i, j, h, w) = (factor * X + V.square().log()).block(i, j, h, w);
        Z.block(i, j, h, w) += (Y + W).block(j, i, w, h).transpose();
      });
    }
    if (name_ == "expr3") {
      const ArrayOf<int> whole = operand<int>(1, n, n, 10);
      assign(1 / (X * whole.cast<Real>() + ((X + 2).log() * W).log()));
    }
    if (name_ == "diagsum") time([&] { Z = beside(X) * beside(Y); });
  }

  template <class E>
  void column_sums(const E& e) {
    Z.resize(1, n);
    in_bands(n, 64,
             [&](Index j, Index w) { Z.middleCols(j, w) = e.middleCols(j, w).colwise().sum(); });
  }

  template <class E>
  void row_sums(const E& e) {
    Z.setZero(n, 1);
    in_bands(n, (n + 1) / 2, [&](Index i, Index h) {
      for (Index j = 0; j < n; ++j) Z.col(0).segment(i, h) += e.col(j).segment(i, h);
    });
  }

  void reduction(const Square& X, const Square& Y) {
    if (name_ == "sum0") time([&] { column_sums(X); });
    if (name_ == "sum1") time([&] { row_sums(X); });
    if (name_ == "dots0") time([&] { column_sums(X * Y); });
    if (name_ == "dots1") time([&] { row_sums(X * Y); });
    if (name_ == "exps0") time([&] { column_sums(X.exp()); });
    if (name_ == "exps1") time([&] { row_sums(X.exp()); });
    if (name_ == "accu") {
      time([&] {
        column_sums(X * Y);
        const Real sum = Z.sum();
        Z.setConstant(1, 1, sum);
      });
    }
  }

  Index n;
  Array Z;
  std::string name_;
  Squares squares_;
  Use use_;
};

}  // namespace

Library eigen_rows(std::size_t n, const Squares& squares) {
  return library_of(std::make_shared<Rows>(n, squares));
}
