// The primitives that no function of Armadillo's reaches, and the sizes at which others change
// their way.
#include <fusemat/linalg/condense.hpp>
#include <fusemat/primitives/scan/integers.hpp>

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

TEST_CASE("running totals of integers are missing from a missing value or an overflow on") {
  constexpr s32 missing = INT32_MIN;
  arma::Mat<s32> X = sample<s32>(fm::size(301, 5), 1, Values::whole) * 1000;
  X(170, 1) = missing;
  X.col(2).rows(40, 42).fill(INT32_MAX);
  X.col(3).rows(0, 2) = arma::Col<s32>{-INT32_MAX, -1, 5};
  X.col(4) = arma::regspace<arma::Col<s32>>(-150, 150);
  const auto check_totals = [&](auto reduction, const auto& combine) {
    arma::Mat<s32> expected = X;
    for (uword j = 0; j < X.n_cols; ++j) {
      for (uword i = 1; i < X.n_rows; ++i) {
        const sword total = combine(sword{expected(i - 1, j)}, sword{X(i, j)});
        const bool lost = std::min(expected(i - 1, j), X(i, j)) == missing;
        expected(i, j) = lost || std::abs(total) > INT32_MAX ? missing : static_cast<s32>(total);
      }
    }
    check_same<s32>(detail::scanned_integers<decltype(reduction)>(detail::array_of(to_device(X))),
                    expected);
  };
  check_totals(detail::Sum(), std::plus<>());
  check_totals(detail::Min(), [](sword a, sword b) { return std::min(a, b); });
  check_totals(detail::Max(), [](sword a, sword b) { return std::max(a, b); });
}

TEST_CASE("a search finds one element in any of its parts") {
  for (const arma::SizeMat size : {arma::size(3, 400), arma::size(100, 70), arma::size(1100, 2)}) {
    const uword n = size.n_rows * size.n_cols;
    for (const uword place : {n, uword{0}, uword{63}, uword{64}, uword{256}, uword{1101}, n - 1}) {
      arma::fmat X(size, arma::fill::zeros);
      if (place < n) X(place) = -1;
      const fm::fmat own = to_device(X);
      CHECK_EQ(own.is_zero(), place == n);
      CHECK_EQ(own.is_diagmat(), X.is_diagmat());
      CHECK_EQ(own.is_sorted(), X.is_sorted());
      CHECK_EQ(own.t().has_inf(), false);
      CHECK_EQ(sqrt(own.t()).is_finite(), place == n);
      check_same<uword>(any(own, 0), arma::any(X, 0));
      check_same<uword>(all(own + 1, 1), arma::all(X + 1, 1));
    }
    const fm::fmat ones(size.n_rows, size.n_cols, fm::fill::ones);
    check_same<uword>(any(ones, 1), arma::ones<arma::umat>(size.n_rows));
  }
}
