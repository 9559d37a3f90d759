// Polynomials, as vectors of coefficients with the highest power first.
#pragma once

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "interpolation.hpp"
#include "solvers/solve.hpp"

namespace fusemat {
namespace detail {

/// The points are taken in a unit near their size, so that their powers keep in range and the
/// condition number means something.
template <class T>
Leaf<T> fitted_polynomial(const Leaf<T>& x, const Leaf<T>& y, uword degree) {
  const uword n = count(x.size);
  require_length("polyfit", "values", n, count(y.size));
  if (n == 0) return x;
  if (degree >= n) refuse("polyfit", "a degree below " + std::to_string(n), std::to_string(degree));
  int exponent = 0;
  std::frexp(reduce<Max>(abs(checked_finite("polyfit", x))), &exponent);
  const Leaf<T> powers = filled_array<T>(device_of(x.buffer()), SizeMat(n, degree + 1), 1);
  for (uword j = degree; j > 0; --j) {
    assign_region(lines_of(powers, 1, j - 1, 1).region,
                  lines_of(powers, 1, j, 1) % (x / std::ldexp(T(1), exponent - 1)));
  }
  DirectSolver<T> careful(solve_opts::none);
  auto fit = careful.solve(powers, checked_finite("polyfit", y));
  if (!fit) {
    fit = DirectSolver<T>(solve_opts::allow_ugly).solve(powers, y);
    if (!fit) throw Failure("polyfit", "too few of the points differ for this degree");
    warn("polyfit(): " + describe_condition(careful.rcond()) +
         ": centre the points, or lower the degree");
  }
  std::vector<T> coefficients = downloaded(*fit);
  for (uword j = 0; j <= degree; ++j) {
    coefficients[j] = std::ldexp(coefficients[j], (1 - exponent) * static_cast<int>(degree - j));
  }
  return column_beside(x, coefficients);
}

}  // namespace detail

/// By least squares.
template <class X, class Y, detail::IfMatrix<X, Y> = 0>
auto polyfit(const X& x, const Y& y, uword degree) {
  using namespace detail;
  return result_of<Form::column>(
      fitted_polynomial(real_column("polyfit", x), real_column("polyfit", y), degree),
      BuiltApart::if_operand(x, y));
}

template <class X, class Y, detail::IfMatrix<X, Y> = 0>
bool polyfit(Mat<detail::ElementOf<X>>& out, const X& x, const Y& y, uword degree) {
  return detail::attempt([&] { out = polyfit(x, y, degree); }, detail::Operands(x, y), out);
}

template <class P, class X, detail::IfMatrix<P, X> = 0>
auto polyval(const P& p, const X& x) {
  using namespace detail;
  using T = ElementOf<X>;
  const Leaf<T> coefficients = real_column("polyval", p);
  const Leaf<T> points = array_of(x);
  const uword n = count(coefficients.size);
  if (n == 0)
    return result_of<X::form>(filled_array<T>(device_of(points.buffer()), points.size, 0));
  Leaf<T> values = new_array_beside<T>(points, points.size);
  const uword n_points = count(points.size);
  const uword span = span_on(points.buffer(), n_points) >= 8 ? 8 : 1;
  const auto run = span == 8 ? run_routine<routines::EvaluatePolynomial<T, T, 8>>
                             : run_routine<routines::EvaluatePolynomial<T, T, 1>>;
  run(divide_up(n_points, span), n * span, values.buffer(), points.buffer(), coefficients.buffer(),
      n, n_points);
  return result_of<X::form>(std::move(values), BuiltApart::if_operand(p, x));
}

}  // namespace fusemat
