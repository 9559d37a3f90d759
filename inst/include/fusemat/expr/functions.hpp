// The element-wise functions: one for each row of the table, and a few others.
#pragma once

#include <limits>
#include <type_traits>
#include <utility>

#include "build.hpp"
#include "nodes.hpp"
#include "operations.hpp"
#include "operators.hpp"

namespace fusemat {

#define FUSEMAT_ROW(name, on_integers, formula)                                       \
  template <class A, detail::IfExpression<A> = 0>                                     \
  FUSEMAT_BRIEF auto name(A&& a) {                                                    \
    return detail::function<fusemat_ops::name##_op, detail::OnIntegers::on_integers>( \
        std::forward<A>(a));                                                          \
  }
FUSEMAT_FUNCTIONS(FUSEMAT_ROW)
FUSEMAT_ROW(cbrt, through_double, /* its formula is among the other operations */)
#undef FUSEMAT_ROW

template <class A, detail::IfExpression<A> = 0>
auto pow(A&& a, detail::ElementOf<A> exponent) {
  using T = detail::ElementOf<A>;
  return detail::convert<T>(detail::with_scalar_after<fusemat_ops::power_op>(
      detail::as_real(detail::as_node(std::forward<A>(a))),
      static_cast<detail::RealFor<T>>(exponent)));
}

#define FUSEMAT_ROW(name, Op)                                 \
  template <class A, class B, detail::IfExpression<A, B> = 0> \
  auto name(const A& a, const B& b) {                         \
    return detail::binary_in_reals<Op>(#name, a, b);          \
  }
FUSEMAT_ROW(pow, fusemat_ops::any_power_op)
FUSEMAT_ROW(atan2, fusemat_ops::atan2_op)
FUSEMAT_ROW(hypot, fusemat_ops::hypot_op)
#undef FUSEMAT_ROW

namespace detail {

/// The second operand wins where either is NaN, as in Armadillo.
template <class Op, class A, class B>
auto extreme(const char* function, A a, B b) {
  require_same_size(function, a.size, b.size);
  return binary<Op>(function, std::move(b), std::move(a));
}

}  // namespace detail

// The second form of each is chosen over `std::min` and `std::max`.
#define FUSEMAT_ROW(name, Op)                                                          \
  template <class A, class B, detail::IfExpression<A, B> = 0>                          \
  auto name(const A& a, const B& b) {                                                  \
    return detail::extreme<Op>(#name, detail::as_node(a), detail::as_node(b));         \
  }                                                                                    \
  template <template <class> class Dense, class T, detail::IfExpression<Dense<T>> = 0> \
  auto name(const Dense<T>& a, const Dense<T>& b) {                                    \
    return detail::extreme<Op>(#name, detail::as_node(a), detail::as_node(b));         \
  }
FUSEMAT_ROW(min, fusemat_ops::at_most_op)
FUSEMAT_ROW(max, fusemat_ops::at_least_op)
#undef FUSEMAT_ROW

template <class A, detail::IfExpression<A> = 0>
auto clamp(const A& a, detail::ElementOf<A> low, detail::ElementOf<A> high) {
  return detail::clamped("clamp", detail::as_node(a), low, high);
}

template <class A, detail::IfExpression<A> = 0>
auto replace(const A& a, detail::ElementOf<A> old_value, detail::ElementOf<A> new_value) {
  return detail::replaced(detail::as_node(a), old_value, new_value);
}

template <class A, detail::IfExpression<A> = 0>
auto trunc_exp(const A& a) {
  using T = detail::ElementOf<A>;
  return detail::convert<T>(detail::with_scalar_after<fusemat_ops::at_most_op>(
      exp(detail::as_real(detail::as_node(a))), std::numeric_limits<detail::RealFor<T>>::max()));
}

template <class A, detail::IfExpression<A> = 0>
auto trunc_log(const A& a) {
  using T = detail::ElementOf<A>;
  using Range = std::numeric_limits<detail::RealFor<T>>;
  auto positive = detail::with_scalar_after<fusemat_ops::positive_or_op>(
      detail::as_real(detail::as_node(a)), Range::min());
  return detail::convert<T>(
      log(detail::with_scalar_after<fusemat_ops::at_most_op>(std::move(positive), Range::max())));
}

template <class A, detail::IfExpression<A> = 0>
auto sinc(const A& a) {
  using T = detail::ElementOf<A>;
  constexpr auto pi = static_cast<detail::RealFor<T>>(3.14159265358979323846);
  return detail::convert<T>(
      detail::unary<fusemat_ops::sine_ratio_op>(detail::as_real(detail::as_node(a)) * pi));
}

/// The gap from each element's size to the next real above it.
template <class A, detail::IfExpression<A> = 0>
auto eps(const A& a) {
  using T = detail::ElementOf<A>;
  static_assert(std::is_floating_point_v<T>, "eps() needs float or double elements");
  return detail::with_scalar_after<fusemat_ops::gap_towards_op>(abs(a),
                                                                std::numeric_limits<T>::infinity());
}

// The parts of a number that has no imaginary one.

template <class A, detail::IfExpression<A> = 0>
auto real(const A& a) {
  return detail::as_node(a);
}

template <class A, detail::IfExpression<A> = 0>
auto conj(const A& a) {
  return detail::as_node(a);
}

template <class A, detail::IfExpression<A> = 0>
auto imag(const A& a) {
  return detail::with_scalar_after<fusemat_ops::second_op>(detail::as_node(a), 0);
}

template <class A, detail::IfExpression<A> = 0>
auto arg(const A& a) {
  return atan2(imag(a), a);
}

}  // namespace fusemat
