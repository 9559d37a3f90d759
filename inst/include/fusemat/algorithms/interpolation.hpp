// Functions that are known at some points: their values between those, and their integrals.
#pragma once

#include <limits>
#include <string>
#include <utility>

#include "../eval/routine.hpp"
#include "../kernels/interpolation.hpp"
#include "options.hpp"
#include "sets.hpp"
#include "solvers/failure.hpp"

namespace fusemat {
namespace detail {

template <class A>
auto real_column(const char* function, const A& a) {
  require_vector(function, size_of_expression(a));
  return as_column(stored(real_node(a)));
}

inline void require_length(const char* function, const char* what, uword needed, uword got) {
  if (needed != got) refuse(function, std::to_string(needed) + " " + what, std::to_string(got));
}

template <class T>
void require_knots(const char* function, const Leaf<T>& knots) {
  if (count(knots.size) < 2) refuse(function, "at least two different points", knots.size);
}

/// Interpolates each column of the table, or with `dim` 1 each row.
template <class T>
Leaf<T> interpolated(const Leaf<T>& knots, const Leaf<T>& table, const Leaf<T>& points, uword dim,
                     bool nearest, T outside) {
  const uword n = count(points.size);
  const SizeMat size = dim == 0 ? SizeMat(n, table.size.n_cols) : SizeMat(table.size.n_rows, n);
  Leaf<T> result = new_array_beside<T>(table, size);
  const auto run = nearest ? run_routine<routines::ReadTable<T, T, 1>>
                           : run_routine<routines::ReadTable<T, T, 0>>;
  if (count(size) == 0) return result;
  // Down columns, the lines of a unit are streams of their own.
  const uword n_lines = size[1 - dim];
  const uword width = span_on(result.buffer(), std::min<uword>(n_lines, dim == 0 ? 16 : 1024));
  const uword span = span_on(result.buffer(), std::min<uword>(n, 4096 / width));
  const uword n_spans = divide_up(n, span);
  const uword n_bands = divide_up(n_lines, width);
  run(n_spans * n_bands, span * (width + 7), result.buffer(), table.buffer(), knots.buffer(),
      points.buffer(), count(knots.size), n, n_lines, span, width, dim == 0 ? n_spans : n_bands,
      dim == 1, outside, 0);
  return result;
}

/// The sums of `weigh(pairs)`, for the sums of neighbours along `dim`.
template <class T, class Weigh>
Leaf<T> trapezoids(const Leaf<T>& y, uword dim, const Weigh& weigh) {
  const uword n = y.size[dim] > 0 ? y.size[dim] - 1 : 0;
  const auto pairs = lines_of(y, dim, 0, n) + lines_of(y, dim, y.size[dim] - n, n);
  return reduce<Sum>(weigh(pairs * T(0.5)), Dim{dim});
}

}  // namespace detail

/// The integral of each column, or with `dim` 1 each row, by the trapezoidal rule.
template <class Y, detail::IfMatrix<Y> = 0>
auto trapz(const Y& y, uword dim = 0) {
  using namespace detail;
  require_dim("trapz", dim);
  auto sums = trapezoids(stored(real_node(y)), dim, [](const auto& heights) { return heights; });
  return result_of<Form::matrix>(std::move(sums), BuiltApart::if_operand(y));
}

template <class X, class Y, detail::IfMatrix<X, Y> = 0>
auto trapz(const X& x, const Y& y, uword dim = 0) {
  using namespace detail;
  require_dim("trapz", dim);
  const auto column = real_column("trapz", x);
  require_length("trapz", "places", size_of_expression(y)[dim], count(column.size));
  const auto places = turned_for(dim, column);
  auto sums = trapezoids(stored(real_node(y)), dim, [&](const auto& heights) {
    const uword n = heights.size[dim];
    const auto widths =
        lines_of(places, dim, places.size[dim] - n, n) - lines_of(places, dim, 0, n);
    return heights % spread(widths, heights.size);
  });
  return result_of<Form::matrix>(std::move(sums), BuiltApart::if_operand(x, y));
}

/// `x` may be in any order. Where it repeats a value, the first one counts.
template <class X, class Y, class P, detail::IfMatrix<X, Y, P> = 0, class T = detail::ElementOf<X>>
void interp1(const X& x, const Y& y, const P& points, Mat<T>& out, const char* method = "linear",
             detail::ElementOf<X> outside = std::numeric_limits<T>::quiet_NaN()) {
  using namespace detail;
  if (method != nullptr && *method == '*') ++method;  // a promise of order, which is cheap to check
  const bool nearest = is_second_word("interp1", method, "linear", "nearest");
  auto knots = real_column("interp1", x);
  auto table = real_column("interp1", y);
  require_length("interp1", "values", count(knots.size), count(table.size));
  if (!increases(knots)) {
    require_no_nan("interp1", knots);
    const auto order = array_of(cast<uword>(find_unique(knots, false).node()));
    knots = rows_at(knots, order);
    table = rows_at(table, order);
  }
  require_knots("interp1", knots);
  auto values = interpolated(knots, table, real_column("interp1", points), 0, nearest, outside);
  out = result_of<Form::matrix>(with_size(std::move(values), size_of_expression(points)),
                                BuiltApart::if_operand(x, y, points));
}

/// `x` goes with the columns of `z`, and `y` with its rows.
template <class X, class Y, class Z, class P, class Q, detail::IfMatrix<X, Y, Z, P, Q> = 0,
          class T = detail::ElementOf<X>>
void interp2(const X& x, const Y& y, const Z& z, const P& x_points, const Q& y_points, Mat<T>& out,
             const char* method = "linear",
             detail::ElementOf<X> outside = std::numeric_limits<T>::quiet_NaN()) {
  using namespace detail;
  const bool nearest = is_second_word("interp2", method, "linear", "nearest");
  auto table = stored(real_node(z));
  const auto along = [&](uword dim, const auto& knots, const auto& points) {
    require_knots("interp2", knots);
    require_length("interp2", dim == 0 ? "values in Y" : "values in X", table.size[dim],
                   count(knots.size));
    if (!increases(knots)) refuse("interp2", "a grid that increases", "one that does not");
    table = interpolated(knots, table, points, dim, nearest, outside);
  };
  along(0, real_column("interp2", y), real_column("interp2", y_points));
  along(1, real_column("interp2", x), real_column("interp2", x_points));
  out = result_of<Form::matrix>(std::move(table));
}

}  // namespace fusemat
