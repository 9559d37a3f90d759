// Matrices that follow from their size. Each is a node, so in an expression it takes no memory.
#pragma once

#include <cmath>
#include <string>
#include <type_traits>

#include "build.hpp"
#include "cubes.hpp"
#include "functions.hpp"
#include "indexing.hpp"
#include "operators.hpp"
#include "rearrange.hpp"
#include "returned.hpp"

namespace fusemat {
namespace detail {

template <class Out>
auto filled(SizeMat size, ElementOf<Out> value) {
  static_assert(Out::form != Form::cube, "a cube needs three sizes");
  return formed<Out::form>(constant(size_in_form(Out::form, size), value));
}

template <class Out>
auto filled(SizeCube size, ElementOf<Out> value) {
  static_assert(Out::form == Form::cube, "only a cube has three sizes");
  return as_cube(constant<ElementOf<Out>>(CubeShape(size), value), size);
}

/// The numbers from 0, as the vector that `Out` would be.
template <class Out, class T>
auto counting(uword n) {
  return formed<Out::form>(Position<T>{{}, vector_size(Out::form, n), 0, 1, 1});
}

}  // namespace detail

#define FUSEMAT_FILLED(name, value)                                       \
  template <class Out = Col<double>, detail::IfExpression<Out> = 0>       \
  auto name(uword n) {                                                    \
    return detail::filled<Out>(detail::vector_size(Out::form, n), value); \
  }                                                                       \
  template <class Out = Mat<double>, detail::IfExpression<Out> = 0>       \
  auto name(SizeMat size) {                                               \
    return detail::filled<Out>(size, value);                              \
  }                                                                       \
  template <class Out = Mat<double>, detail::IfExpression<Out> = 0>       \
  auto name(uword rows, uword cols) {                                     \
    return detail::filled<Out>(SizeMat(rows, cols), value);               \
  }                                                                       \
  template <class Out = Cube<double>, detail::IfExpression<Out> = 0>      \
  auto name(SizeCube size) {                                              \
    return detail::filled<Out>(size, value);                              \
  }                                                                       \
  template <class Out = Cube<double>, detail::IfExpression<Out> = 0>      \
  auto name(uword rows, uword cols, uword slices) {                       \
    return detail::filled<Out>(SizeCube(rows, cols, slices), value);      \
  }
FUSEMAT_FILLED(zeros, 0)
FUSEMAT_FILLED(ones, 1)
#undef FUSEMAT_FILLED

template <class Out = Mat<double>, detail::IfExpression<Out> = 0>
auto eye(SizeMat size) {
  using namespace detail;
  checked_count(size = size_in_form(Out::form, size));
  return formed<Out::form>(
      mapped<maps::Band>(Position<ElementOf<Out>>{{}, size, 1, 0, 0}, size, 0, 1));
}

template <class Out = Mat<double>, detail::IfExpression<Out> = 0>
auto eye(uword rows, uword cols) {
  return eye<Out>(SizeMat(rows, cols));
}

namespace detail {

/// The last element is exactly `end`.
template <class Out>
auto evenly_spaced(ElementOf<Out> start, ElementOf<Out> end, uword n) {
  using T = ElementOf<Out>;
  using Real = RealFor<T>;
  const Real length = end >= start ? Real(end) - Real(start) : -(Real(start) - Real(end));
  const auto ramp =
      convert<T>(counting<Out, Real>(n) * (n > 1 ? length / Real(n - 1) : 0) + Real(start));
  const SizeMat all_but_last = vector_size(Out::form, n > 0 ? n - 1 : 0);
  return formed<Out::form>(mapped_or<maps::Window>(ramp, Scalar<T>{end}, ramp.size, 0, 0,
                                                   all_but_last.n_rows, all_but_last.n_cols));
}

}  // namespace detail

template <class Out = Col<double>, detail::IfExpression<Out> = 0>
auto linspace(detail::ElementOf<Out> start, detail::ElementOf<Out> end, uword n = 100) {
  return detail::returned_as<Out::form>(detail::evenly_spaced<Out>(start, end, n));
}

/// From 10^`start` to 10^`end`.
template <class Out = Col<double>, detail::IfExpression<Out> = 0>
auto logspace(detail::ElementOf<Out> start, detail::ElementOf<Out> end, uword n = 50) {
  return detail::returned_as<Out::form>(exp10(detail::evenly_spaced<Out>(start, end, n)));
}

/// Empty if the step leads away from `end`.
template <class Out = Col<double>, class Step, detail::IfExpression<Out> = 0,
          std::enable_if_t<std::is_arithmetic_v<Step>, int> = 0>
auto regspace(detail::ElementOf<Out> start, Step step, detail::ElementOf<Out> end) {
  using namespace detail;
  using T = ElementOf<Out>;
  const auto stride = static_cast<double>(step);
  const bool empty = stride == 0 || (start < end && stride < 0) || (start > end && stride > 0);
  const T high = start < end ? end : start;
  const T low = start < end ? start : end;
  double n_steps = 0;
  if constexpr (std::is_integral_v<T>) {
    const uword length = static_cast<uword>(high) - static_cast<uword>(low);
    n_steps = std::floor(static_cast<double>(length) / std::fabs(stride));
  } else {
    n_steps = std::floor((high - low) / std::fabs(static_cast<T>(step)));  // in `T`, as Armadillo's
  }
  if (!empty && !(n_steps < 0x1p62)) {
    refuse("regspace", "a finite number of steps", std::to_string(n_steps));
  }
  const uword n = empty ? 0 : static_cast<uword>(n_steps) + 1;
  if constexpr (std::is_integral_v<T> && !std::is_integral_v<Step>) {
    return returned_as<Out::form>(cast<T>(cast<sword>(counting<Out, double>(n) * stride)) + start);
  } else {
    return returned_as<Out::form>(counting<Out, T>(n) * static_cast<T>(step) + start);
  }
}

template <class Out = Col<double>, detail::IfExpression<Out> = 0>
auto regspace(detail::ElementOf<Out> start, detail::ElementOf<Out> end) {
  return regspace<Out>(start, start <= end ? 1 : -1, end);
}

}  // namespace fusemat
