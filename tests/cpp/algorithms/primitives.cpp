// The primitives that no function of Armadillo's reaches, and the sizes at which others change
// their way.
#include <fusemat/linalg/condense.hpp>

#include "oracle.hpp"

namespace detail = fm::detail;

TEST_CASE_TEMPLATE("places of extremes are the first, across spans and beside NaN", T, float,
                   double) {
  for (const arma::SizeMat size : {arma::size(40001, 2), arma::size(531, 19), arma::size(65, 3)}) {
    auto X = arma::conv_to<arma::Mat<T>>::from(
        arma::randi<arma::imat>(size, arma::distr_param(-9999, 9999)));
    X.col(0).fill(-std::numeric_limits<T>::infinity());
    X(size.n_rows - 1, 1) = X(size.n_rows / 2, 1) = 10000;
    const fm::Mat<T> own(X);
    CHECK_EQ(own.index_max(), X.index_max());
    for (const uword dim : {0, 1}) {
      CHECK(arma::all(arma::vectorise(arma::umat(index_max(own, dim)) == index_max(X, dim))));
      CHECK(arma::all(arma::vectorise(arma::umat(index_min(own, dim)) == index_min(X, dim))));
    }
    X.col(0).head(size.n_rows - 2).fill(arma::Datum<T>::nan);
    const fm::Mat<T> holes(X);
    CHECK_EQ(arma::umat(index_max(holes, 0))(0), size.n_rows - 2);
    CHECK_GT(arma::umat(index_min(holes, 1))(0), 0);
  }
}

TEST_CASE("a condensed matrix has the inner products of the tall one, and no column of zeros") {
  arma::mat X(3001, 5, arma::fill::randn);
  X.col(1) = X.col(0) + 1e-6 * X.col(1);
  X.col(3).zeros();
  const auto parts = detail::condense(detail::array_of(fm::mat(X)));
  REQUIRE(parts.has_value());
  const auto plain = [](const auto& leaf) { return arma::mat(fm::mat(leaf)); };
  const arma::mat basis = plain(parts->columns) * plain(parts->to_basis.leaf);
  CHECK_EQ(basis.n_cols, 4);
  CHECK_LT(arma::norm(basis.t() * basis - arma::eye(4, 4)), 1e-12);
  CHECK_LT(arma::norm(basis * plain(parts->factor.leaf) - X), 1e-12 * arma::norm(X));
  X(7, 2) = arma::datum::nan;
  CHECK_FALSE(detail::condense(detail::array_of(fm::mat(X))).has_value());
}
