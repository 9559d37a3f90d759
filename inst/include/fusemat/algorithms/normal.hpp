// The normal distribution. Each argument is a number or an expression, and the result fuses.
#pragma once

#include <cmath>
#include <type_traits>

#include "../containers/frozen.hpp"
#include "../expr/functions.hpp"
#include "../expr/operators.hpp"
#include "../expr/returned.hpp"
#include "../expr/scalars.hpp"

namespace fusemat {
namespace detail {

template <class X, class... Rest>
constexpr auto first_real() {
  if constexpr (is_expression<X>) {
    return ElementOf<X>();
  } else if constexpr ((is_expression<Rest> || ...)) {
    return first_real<Rest...>();
  } else {
    return RealFor<NumberOf<X>>();
  }
}

/// The type of the first expression, or else of the first number.
template <class... X>
using RealAmong = decltype(first_real<X...>());

template <class... X>
using IfOperands = std::enable_if_t<((is_expression<X> || is_number<X>)&&...), int>;

template <class T, class X>
auto as_operand(const X& x) {
  static_assert(std::is_floating_point_v<T>,
                "the normal distribution needs float or double elements");
  if constexpr (is_expression<X>) {
    return frozen(as_node(x));
  } else {
    return static_cast<T>(x);
  }
}

template <class X>
auto as_result(const X& x) {
  if constexpr (is_expression<X>) {
    constexpr Form form = X::form == Form::cube ? Form::cube : Form::matrix;
    return returned_as<form>(x);
  } else {
    return x;
  }
}

template <class T, class Z>
auto minus_half_square(const Z& z) {
  if constexpr (is_expression<Z>) {
    return square(z) * T(-0.5);
  } else {
    return z * z * T(-0.5);
  }
}

inline constexpr double sqrt_two_pi = 2.50662827463100050242;

}  // namespace detail

#define FUSEMAT_NORMAL(name, formula)                                                    \
  template <class X, class M = int, class S = int, detail::IfOperands<X, M, S> = 0>      \
  auto name(const X& given, const M& mean = 0, const S& deviation = 1) {                 \
    using std::erfc, std::exp, std::log;                                                 \
    using T = detail::RealAmong<X, M, S>;                                                \
    const auto sigma = detail::as_operand<T>(deviation);                                 \
    const auto z = (detail::as_operand<T>(given) - detail::as_operand<T>(mean)) / sigma; \
    return detail::as_result(formula);                                                   \
  }

FUSEMAT_NORMAL(normpdf, exp(detail::minus_half_square<T>(z)) / (sigma * T(detail::sqrt_two_pi)))
FUSEMAT_NORMAL(log_normpdf, detail::minus_half_square<T>(z) - log(sigma * T(detail::sqrt_two_pi)))
FUSEMAT_NORMAL(normcdf, erfc(z* T(-0.70710678118654752440)) * T(0.5))
#undef FUSEMAT_NORMAL

}  // namespace fusemat
