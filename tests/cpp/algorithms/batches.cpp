// Products and solvers of every slice of a cube, against Armadillo's for each slice.
#include <array>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "algebra.hpp"

namespace batches {

/// Sixteenths, whose sums of products are exact in float.
arma::cube drawn(uword n_rows, uword n_cols, uword n_slices, unsigned seed = 1) {
  arma::arma_rng::set_seed(seed);
  return arma::round(arma::randu<arma::cube>(n_rows, n_cols, n_slices) * 32 - 16) / 16;
}

/// Each slice needs other swaps of rows, and is far from singular.
arma::cube regular(uword n, uword n_slices) {
  arma::cube a = drawn(n, n, n_slices);
  a.each_slice([&](arma::mat& x) {
    x.diag() += std::ceil(3 * std::sqrt(n));
    x = arma::shuffle(x);
  });
  return a;
}

arma::cube positive(uword n, uword n_slices) {
  arma::cube a = drawn(n, n, n_slices);
  a.each_slice([&](arma::mat& x) { x = x.t() * x + arma::eye(n, n); });
  return a;
}

template <class T>
fm::Cube<T> uploaded(const arma::cube& x) {
  const auto own = arma::conv_to<arma::Cube<T>>::from(x);
  return fm::Cube<T>(own.memptr(), x.n_rows, x.n_cols, x.n_slices);
}

template <class T>
arma::cube downloaded(const fm::Cube<T>& x) {
  const arma::mat values = widened(fm::Mat<T>(vectorise(x)));
  return arma::cube(values.memptr(), x.n_rows, x.n_cols, x.n_slices);
}

/// `error(slice of the result, its index)` is a scaled residual.
template <class T, class Error>
void check_slices(const fm::Cube<T>& result, fm::SizeCube size, const Error& error) {
  REQUIRE_EQ(fm::size(result), size);
  const arma::cube got = downloaded(result);
  uword n_wrong = 0;
  for (uword s = 0; s < got.n_slices; ++s) n_wrong += error(got.slice(s), s) < threshold ? 0 : 1;
  CHECK_EQ(n_wrong, 0);
}

template <class T>
void check_products(uword m, uword k, uword n, uword n_slices) {
  INFO(n_slices, " slices of ", m, "x", k, " and ", k, "x", n);
  const double scale = std::is_integral_v<T> ? 16 : 1;
  const arma::cube a = scale * drawn(m, k, n_slices);
  const arma::cube b = scale * drawn(k, n, n_slices, 2);
  const arma::mat left = scale * drawn(m, k, 1, 3).slice(0);
  const arma::mat right = scale * drawn(k, n, 1, 4).slice(0);
  const auto check = [&](const fm::Cube<T>& got, const auto& expected) {
    check_slices(got, fm::size(m, n, n_slices), [&](const arma::mat& x, uword s) {
      return norm_1(x - expected(s)) == 0 ? 0 : threshold;
    });
  };
  const auto of_both = [&](uword s) -> arma::mat { return a.slice(s) * b.slice(s); };
  const auto of_left = [&](uword s) -> arma::mat { return left * b.slice(s); };
  const auto of_right = [&](uword s) -> arma::mat { return a.slice(s) * right; };
  const fm::Cube<T> A = uploaded<T>(a);
  const fm::Cube<T> B = uploaded<T>(b);
  check(cubemul(A, B), of_both);
  check(cubemul(in_type<T>(left), B), of_left);
  check(cubemul(A, in_type<T>(right)), of_right);
  check(in_type<T>(left) * B.each_slice(), of_left);
  check(A.each_slice() * in_type<T>(right), of_right);
}

TEST_CASE_TEMPLATE("a batch of products is Armadillo's", T, float, double) {
  const std::vector<std::array<uword, 4>> sizes{
      {2, 0, 5, 2},    {0, 3, 5, 2},    {2, 3, 5, 0},   {1, 1, 1, 9},
      {3, 3, 3, 1},    {2, 2, 2, 301},  {3, 3, 1, 41},  {1, 7, 1, 19},
      {1, 4, 9, 11},   {6, 40, 5, 37},  {9, 1, 7, 10},  {3, 301, 2, 9},
      {33, 50, 17, 3}, {25, 13, 30, 5}, {70, 3, 51, 3}, {130, 33, 129, 2}};
  for (const auto& [m, k, n, n_slices] : sizes) {
    if (!tiny_sizes || m * k * n < 2000) check_products<T>(m, k, n, n_slices);
  }
}

TEST_CASE("a batch of products takes integers, views and expressions") {
  check_products<s32>(3, 4, 2, 5);
  if (!tiny_sizes) check_products<sword>(25, 13, 30, 2);
  const arma::cube a = drawn(5, 6, 7);
  const fm::cube A = uploaded<double>(a);
  const fm::cube C = cubemul(2 * A.subcube(1, 0, 2, 3, 4, 5), A.slices(0, 3));
  check_slices(C, fm::size(3, 6, 4), [&](const arma::mat& x, uword s) {
    return 1e30 * norm_1(x - 2 * a.slice(s + 2).submat(1, 0, 3, 4) * a.slice(s));
  });
  CHECK_THROWS_AS(cubemul(A, A), std::logic_error);
  CHECK_THROWS_AS(cubemul(A.cols(0, 4), A.slices(0, 0)), std::logic_error);
}

template <class T>
void check_solvers(uword n, uword n_sides, uword n_slices) {
  INFO(n_slices, " slices of ", n, " rows, with ", n_sides, " right sides");
  const arma::cube a = regular(n, n_slices);
  const arma::cube b = drawn(n, n_sides, n_slices, 2);
  const arma::cube p = positive(n, n_slices);
  const fm::Cube<T> A = uploaded<T>(a);
  const fm::Cube<T> B = uploaded<T>(b);
  const Ruler ruler = ruler_for<T>(a.slice(0));
  const auto check_solution = [&](const fm::Cube<T>& got, uword a_step, uword b_step) {
    check_slices(got, fm::size(B), [&](const arma::mat& x, uword s) {
      return ruler.solution(a.slice(s * a_step), x, b.slice(s * b_step));
    });
  };
  check_solution(solve(A, B), 1, 1);
  check_solution(solve(A.slice(0), B), 0, 1);
  check_solution(solve(A, B.slice(0)), 1, 0);
  check_slices(inv(A), fm::size(A), [&](const arma::mat& x, uword s) {
    return ruler.solution(a.slice(s), x, arma::eye(n, n));
  });
  for (const char* layout : {"upper", "lower"}) {
    check_slices(chol(uploaded<T>(p), layout), fm::size(A), [&](const arma::mat& x, uword s) {
      const arma::mat r = layout[0] == 'u' ? x : x.t();
      return is_upper(r) ? ruler.product(r.t(), r, p.slice(s)) : threshold;
    });
  }

  // These have determinants that a float holds.
  const double unit = std::exp2(-std::round(std::log2(3 * std::sqrt(n))));
  const fm::Cube<T> scaled = A * static_cast<T>(unit);
  fm::Col<T> values;
  fm::Col<T> signs;
  REQUIRE(log_det(values, signs, scaled));
  const arma::mat got = widened(fm::Mat<T>(join_rows(det(scaled), values, signs)));
  arma::mat expected(n_slices, 3);
  for (uword s = 0; s < n_slices; ++s) {
    expected(s, 0) = arma::det(unit * a.slice(s));
    arma::log_det(expected(s, 1), expected(s, 2), unit * a.slice(s));
  }
  const double tolerance = threshold * static_cast<double>(n) * ruler.epsilon;
  CHECK(arma::approx_equal(got.col(0), expected.col(0), "reldiff", tolerance));
  CHECK(arma::approx_equal(got.tail_cols(2), expected.tail_cols(2), "absdiff", tolerance));
}

TEST_CASE_TEMPLATE("a batch of systems has small residuals", T, float, double) {
  const std::vector<std::array<uword, 3>> sizes{{1, 1, 9},    {2, 3, 131}, {3, 1, 1},  {5, 1, 53},
                                                {8, 37, 9},   {17, 2, 11}, {32, 5, 3}, {67, 1, 5},
                                                {129, 2, 16}, {130, 1, 2}};
  for (const auto& [n, n_sides, n_slices] : sizes) {
    if (!tiny_sizes || n < 6) check_solvers<T>(n, n_sides, n_slices);
  }
}

TEST_CASE("a batch takes as many launches for more slices") {
  const auto launches = [](uword n_slices) {
    const fm::cube A = uploaded<double>(positive(4, n_slices));
    const Usage usage;
    const fm::vec d = det(cubemul(inv(A), solve(chol(A), A)));
    CHECK_LT(usage.bytes_downloaded(), 100);
    return usage.launches();
  };
  CHECK_EQ(launches(900), launches(300));
}

TEST_CASE_TEMPLATE("a batch fails as its first bad slice would", T, float, double) {
  for (const uword n : {3, 130}) {
    if (tiny_sizes && n > 3) continue;
    arma::cube a = positive(n, 4);
    a.slice(1).col(2).zeros();
    a.slice(1).row(2).zeros();
    a(0, 1, 3) = arma::datum::nan;
    const fm::Cube<T> A = uploaded<T>(a);
    CHECK_THROWS_WITH(inv(A), "inv(): in slice 1, the matrix is singular");
    CHECK_THROWS_WITH(chol(A), doctest::Contains("in slice 1, the matrix is not positive"));
    CHECK_THROWS_WITH(det(A), doctest::Contains("in slice 3, the matrix has values that are not"));
    CHECK_THROWS_WITH(inv(A.slices(2, 3)), doctest::Contains("in slice 1, the matrix has values"));
    CHECK_EQ(values_of(det(A.slices(0, 1)))[1], 0);

    fm::Cube<T> X = A;
    CHECK_FALSE(inv(X, X));
    CHECK_EQ(fm::size(X), fm::size(A));
    CHECK_FALSE(solve(X, A, A, fm::solve_opts::no_approx));
    CHECK(X.is_empty());
    CHECK_FALSE(chol(X, A));
    CHECK(chol(X, A.slices(0, 0)));

    // A singular system has an approximate solution, as one matrix has.
    Warnings warnings;
    const arma::mat b = a.slice(1).col(0);
    X = solve(A.slices(0, 2), in_type<T>(b));
    CHECK(contains(warnings.take(), "approximate"));
    check_slices(X, fm::size(n, 1, 3), [&](const arma::mat& x, uword s) {
      return ruler_for<T>(b).solution(a.slice(s), x, b);
    });
  }
}

TEST_CASE("a batch of other shapes is solved by least squares, or refused") {
  const arma::cube a = drawn(9, 3, 4);
  const arma::cube b = drawn(9, 2, 4, 2);
  const fm::cube A = uploaded<double>(a);
  check_slices(solve(A, uploaded<double>(b)), fm::size(3, 2, 4), [&](const arma::mat& x, uword s) {
    return 1e14 * norm_1(x - arma::solve(a.slice(s), b.slice(s)));
  });
  CHECK_THROWS_AS(inv(A), std::logic_error);
  CHECK_THROWS_AS(det(A), std::logic_error);
  CHECK_THROWS_AS(solve(A, A.rows(0, 2)), std::logic_error);
  CHECK_EQ(fm::size(inv(fm::cube(3, 3, 0))), fm::size(3, 3, 0));
  check_values(det(fm::cube(0, 0, 2)), {1, 1});
}

}  // namespace batches
