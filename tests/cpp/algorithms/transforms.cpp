// Affine maps, banded matrices, balancing, the estimate of a norm, and exponential draws.
#include <cmath>
#include <stdexcept>

#include "algebra.hpp"

TEST_CASE_TEMPLATE("affmul gives Armadillo's values", T, double, s32) {
  for (const uword n_dims : {0, 1, 3, 17}) {
    for (const uword n_points : {0, 1, 70}) {
      const arma::Mat<T> a = sample<T>(fm::size(n_dims + 2, n_dims + 1), 1, Values::whole);
      const arma::Mat<T> b = sample<T>(fm::size(n_dims, n_points), 2, Values::whole);
      check_same<T>(affmul(to_device(a), to_device(b)), affmul(a, b), same_value);
    }
  }
  fm::Col<T> x{1, 2};
  x = affmul(fm::Mat<T>{{1, 2, 3}, {4, 5, 6}}, x + 1);
  check_values<T>(x, {11, 29});
  CHECK_EQ(sum(affmul(fm::Mat<T>{{1, 2, 3}}, x)), 72);
  CHECK_THROWS_WITH(
      affmul(x, x),
      "affmul(): needs an A of 3 columns, one more than B has rows, but got a 2x1 matrix");
}

TEST_CASE("diags puts each column on its diagonal") {
  const fm::mat V{{1, 5, 9}, {2, 6, 10}, {3, 7, 11}, {4, 8, 12}};
  const fm::ivec D{-1, 0, 2};
  check_same(diags(V, D, 3, 5), arma::mat{{5, 0, 11, 0, 0}, {1, 6, 0, 12, 0}, {0, 2, 7, 0, 0}});
  check_same(diags(V.head_rows(1), D.t(), 2, 3), arma::mat{{5, 0, 0}, {1, 0, 0}});
  check_same(diags(fm::mat(), fm::ivec(), 2, 3), arma::mat(2, 3));
#if ARMA_VERSION_MAJOR >= 14
  check_same(diags(V, D, 7, 4), arma::diags(arma::mat(V), arma::Col<sword>(D), 7, 4));
#endif
  CHECK_THROWS_AS(diags(V, D, 3, 2), std::out_of_range);
  CHECK_THROWS_AS(diags(V, D.head(2), 4, 4), std::logic_error);
}

TEST_CASE_TEMPLATE("balance scales and permutes exactly", T, float, double) {
  const arma::vec units = arma::exp2(arma::vec{0, 20, -9, 3, 14, -17, 5});
  arma::mat a = arma::diagmat(units) * general(fm::size(7, 7)) * arma::diagmat(1 / units);
  a.row(2).zeros();
  a.col(4).zeros();
  const fm::Mat<T> A = in_type<T>(a);
  for (const char* method : {"both", "scal", "perm"}) {
    fm::Col<T> S;
    fm::uvec P;
    fm::Mat<T> B;
    REQUIRE(balance(S, P, B, A, method));
    const arma::uvec p = P;
    const arma::vec s = ::widened(S);
    check_same<double>(to_device(widened(B)), diagmat(1 / s) * a(p, p) * diagmat(s), same_value);
    CHECK_EQ(p(0) == 4 && p(6) == 2, method[0] != 's');
    CHECK_EQ(norm_1(widened(B)) < norm_1(a) / 100, method[0] != 'p');
    CHECK_EQ(values_of(balance(A, method)), values_of(B));
#if ARMA_VERSION_MAJOR >= 15
    check_same(B, arma::balance(arma::Mat<T>(A), method));
#endif
  }
  fm::Mat<T> B = A;
  CHECK(balance(fm::Mat<T>()).is_empty());
  CHECK_FALSE(balance(B, A / 0));
  CHECK(B.is_empty());
  CHECK_THROWS_AS(balance(A.col(0)), std::logic_error);
  CHECK_THROWS_AS(balance(A, "other"), std::logic_error);
}

TEST_CASE_TEMPLATE("norm2est comes near the largest singular value", T, float, double) {
  for (const fm::SizeMat size : {fm::size(0, 3), fm::size(1, 9), fm::size(33, 17)}) {
    const arma::mat a = general(size) + 0.5;
    const fm::Mat<T> A = in_type<T>(a);
    CHECK_EQ(norm2est(A), doctest::Approx(arma::norm(a)).epsilon(1e-5));
    CHECK_EQ(norm2est(A.t() * T(1e30)), doctest::Approx(1e30 * arma::norm(a)).epsilon(1e-5));
    CHECK_EQ(norm2est(A * 0), 0);
#if ARMA_VERSION_MAJOR >= 14
    CHECK_EQ(norm2est(A, 0, 1), doctest::Approx(arma::norm2est(arma::Mat<T>(A), 0, 1)));
#endif
  }
  fm::Mat<T> A(3, 3, fm::fill::ones);
  CHECK_THROWS_AS(norm2est(A, -1), std::logic_error);
  CHECK_THROWS_AS(norm2est(A, 0, 0), std::logic_error);
  A(1, 1) = std::numeric_limits<T>::quiet_NaN();
  CHECK(std::isnan(norm2est(A)));
}

TEST_CASE("rande has the exponential distribution") {
  fm::arma_rng::set_seed(1);
  const uword n = tiny_sizes ? 500 : 20000;
  const arma::vec x = arma::sort(arma::vec(fm::rande(n, fm::distr_param(4))));
  const double gap = arma::abs(1 - arma::exp(-4 * x) - arma::linspace(0, 1, n)).max();
  CHECK_LT(gap * std::sqrt(n), 2);  // Kolmogorov's test
  CHECK_GT(fm::rande(), 0);
  CHECK_EQ(size(fm::rande<fm::fcube>(2, 3, 4)), fm::size(2, 3, 4));
  CHECK_THROWS_AS(fm::rande(3, fm::distr_param(0.0)), std::logic_error);
}
