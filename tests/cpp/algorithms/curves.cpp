// Integrals, interpolation and polynomials.
#include <cmath>

#include "algebra.hpp"
#include "ported.hpp"

namespace {

const Shapes curve_shapes{fm::size(0, 3), fm::size(1, 1),  fm::size(1, 19),
                          fm::size(2, 2), fm::size(70, 1), fm::size(37, 13)};
constexpr Tolerance rounding{64, 4096, false};

}  // namespace

TEST_CASE("trapz, interp1, interp2 and polyval agree with Armadillo") {
  // clang-format off
  check_ports<double>({
    PORT(Z = trapz(A); B = trapz(A, 1)),
    PORT(Z = trapz(v, A); B = trapz(r, A, 1)),
    PORT(Z = polyval(r, A / 64); v = polyval(vec{2, -1}, v); B = polyval(vec(), B)),
    PORT(const vec x = regspace(0, 1, v.n_elem - 1.0) * 3; const vec at = linspace(-2, 3 * x.max(), 50);
         interp1(x, v, at, Z); interp1(x, v, rowvec(at.t()), A, "*nearest", -7); interp1(x, v, x, B)),
    PORT(const vec x = reverse(cumsum(abs(v) + 1)); const vec at = {9, x(0), -1, 2.5, x(1) + 0.5};
         interp1(x, v, at, Z, "linear", 3); interp1(x, v, at, A, "nearest")),
    PORT(const vec x = cumsum(abs(r.t()) + 1); const vec y = cumsum(abs(v) + 1);
         const vec p = linspace(0, x.max(), 23); const vec q = linspace(y(0), y.max() + 1, 31);
         interp2(x, y, A, p, q, Z); interp2(x, y, A, p, q, B, "nearest", 0)),
  }, Shapes(curve_shapes.begin() + 1, curve_shapes.end()), Values::whole, rounding);
  check_ports<double>({PORT(Z = trapz(A); B = trapz(A, 1))}, {fm::size(0, 3), fm::size(3, 0)});
  check_refusals<double>({
    PORT(Z = trapz(A, 2)), PORT(Z = trapz(r, A)), PORT(Z = trapz(B, A)), PORT(Z = polyval(A, v)),
    PORT(interp1(v, r, v, Z)), PORT(interp1(A, B, v, Z)), PORT(interp1(v, v, v, Z, "cubic")),
    PORT(interp1(vec(v * 0), v, v, Z)), PORT(interp2(vec{3, 2, 1, 0}, vec{0, 1, 2}, A, v, v, Z)),
    PORT(interp2(vec{0, 1, 2}, vec{0, 1, 2}, A, vec{1}, vec{1}, Z)),
    PORT(Z = polyfit(v, r, 1)), PORT(Z = polyfit(v, v, 3)), PORT(Z = polyfit(A, B, 1)),
  }, fm::size(3, 4));
  // clang-format on
}

LARGE_TEST_CASE("interpolation agrees over many spans of points and lines") {
  // clang-format off
  check_ports<double>({
    PORT(const vec x = cumsum(abs(r.t()) + 1); const vec y = cumsum(abs(v) + 1);
         interp2(x, y, A, linspace(0, x.max(), 37), linspace(y(0), y.max() + 1, 1100), Z);
         interp1(y, v, linspace(0, y.max(), 5000), B); interp1(y, v, linspace(y.max(), 0, 99), A)),
  }, {fm::size(700, 35)}, Values::whole, rounding);
  // clang-format on
}

TEST_CASE("interpolation takes the first of equal points, and a point's own value beside NaN") {
  const double nan = fm::datum::nan;
  fm::vec got;
  fm::interp1(fm::vec{2, 0, 2, 1}, fm::vec{20, nan, 99, 10}, fm::vec{1, 1.5, 2, nan, 0.5}, got);
  check_values<double>(got, {10, 15, 20, nan, nan});
  CHECK_THROWS_WITH(fm::interp1(fm::vec{2, nan, 1}, fm::vec{1, 2, 3}, got, got),
                    "interp1(): needs values that can be ordered, but got NaN");
}

TEST_CASE("polyfit agrees with Armadillo, and says when a fit means little") {
  const arma::vec x = arma::linspace(-300, 500, 41);
  const arma::vec y = arma::sin(x / 200);
  for (const uword degree : {0, 1, 5}) {
    const fm::vec got = fm::polyfit(fm::vec(x), fm::vec(y), degree);
    check_same<double>(got, arma::polyfit(x, y, degree), {1e6, 0, false});
  }
  check_same<double>(fm::polyfit(fm::rowvec{1, 2, 4}, fm::vec{6, 11, 27}, 2), arma::vec{1, 2, 3},
                     rounding);

  Warnings warnings;
  const fm::vec years = fm::linspace(2000, 2020, 21);
  fm::vec fit;
  CHECK(fm::polyfit(fit, years, years, 9));
  CHECK(contains(warnings.take(), "centre the points"));
  CHECK_FALSE(fm::polyfit(fit, fm::vec{0, 0, 0}, fm::vec{1, 2, 3}, 1));
  CHECK(fit.is_empty());
  CHECK_THROWS_AS(fm::polyfit(years * fm::datum::inf, years, 1), std::runtime_error);
}

TEST_CASE("log_add_exp stays in range") {
  const double inf = fm::datum::inf;
  for (const double a : {-inf, -800.0, -1.5, 0.0, 800.0, inf}) {
    for (const double b : {-inf, -799.0, 2.0, 800.0}) {
      const double expected = arma::log_add_exp(a, b);
      const double got = fm::log_add_exp(a, b);
      CHECK_EQ(first_difference(&got, &expected, 1, {4, 0, false}), "");
    }
  }
  CHECK_EQ(fm::log_add(0.0F, 0), doctest::Approx(std::log(2)));
  CHECK(std::isnan(fm::log_add_exp(1.0, fm::datum::nan)));
}
