// The Hessenberg and Schur forms, and Sylvester's equation.
#include <stdexcept>

#include "algebra.hpp"

TEST_CASE_TEMPLATE("hess, schur and sylvester leave small residuals", T, float, double) {
  for (const uword n : {0, 1, 2, 3, 33}) {
    INFO("of order ", n);
    const arma::mat a = general(fm::size(n, n));
    const Ruler ruler = ruler_for<T>(a);
    const fm::Mat<T> A = in_type<T>(a);
    fm::Mat<T> U;
    fm::Mat<T> S;
    fm::Mat<T> alone;
    const auto check_similar = [&] {
      CHECK_LT(ruler.orthogonality(widened(U)), threshold);
      CHECK_LT(ruler.product(widened(U) * widened(S), widened(U).t(), a), threshold);
      CHECK((n < 2 || is_upper(widened(S).tail_rows(n - 1))));
      CHECK_LT(ruler.scaled(widened(alone) - widened(S), norm_1(a)), threshold);
    };
    REQUIRE(hess(U, S, A));
    REQUIRE(hess(alone, A));
    check_similar();
    if constexpr (std::is_same_v<T, double>) check_same(hess(A), arma::hess(a), {64, 256, false});
    REQUIRE(schur(U, S, A));
    alone = schur(A);
    check_similar();
    if constexpr (std::is_same_v<T, double>) check_same(S, arma::schur(a), {64, 256, false});

    if (n == 0) continue;
    const arma::mat b = definite(5) + 8 * arma::eye(5, 5);
    const arma::mat c = general(fm::size(n, 5), 2);
    REQUIRE(syl(S, A, in_type<T>(b), in_type<T>(c)));
    const arma::mat x = widened(S);
    CHECK_LT(ruler_for<T>(c).scaled(a * x + x * b + c, (norm_1(a) + norm_1(b)) * norm_1(x)),
             threshold);
    CHECK_LT(norm_1(x - arma::sylvester(a, b, c)), 1000 * ruler.epsilon * norm_1(x));
  }
}

TEST_CASE("hess, schur and sylvester refuse what does not suit them") {
  const fm::mat A{{1, 2}, {0, 3}};
  const fm::mat spoilt = A / 0;
  fm::mat X = A;
  CHECK_THROWS_AS(hess(A.col(0)), std::logic_error);
  CHECK_THROWS_AS(schur(X, X, A), std::logic_error);
  CHECK_THROWS_AS(sylvester(A, A, A.col(0)), std::logic_error);
  CHECK_THROWS_AS(schur(spoilt), std::runtime_error);
  CHECK_THROWS_WITH(sylvester(A, -A, A),
                    "sylvester(): A and -B share an eigenvalue, so there is no single solution");
  CHECK_FALSE(sylvester(X, A, A, spoilt));
  CHECK(X.is_empty());
}
