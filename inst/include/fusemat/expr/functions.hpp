// The named functions that build a node: one for each row of the table, and a few others.
#pragma once

#include <type_traits>
#include <utility>

#include "build.hpp"
#include "nodes.hpp"
#include "operations.hpp"
#include "size.hpp"

namespace fusemat {

#define FUSEMAT_ROW(name, on_integers, formula)                                       \
  template <class A, detail::IfExpression<A> = 0>                                     \
  auto name(A&& a) {                                                                  \
    return detail::function<fusemat_ops::name##_op, detail::OnIntegers::on_integers>( \
        detail::as_node(std::forward<A>(a)));                                         \
  }
FUSEMAT_FUNCTIONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW

template <class A, detail::IfExpression<A> = 0>
auto pow(A&& a, detail::ElementOf<A> exponent) {
  using T = detail::ElementOf<A>;
  using Real = std::conditional_t<std::is_integral_v<T>, double, T>;
  auto power = detail::with_scalar_after<fusemat_ops::power_op>(
      detail::cast<Real>(detail::as_node(std::forward<A>(a))), static_cast<Real>(exponent));
  if constexpr (std::is_integral_v<T>) {
    return detail::convert<T>(detail::unary<fusemat_ops::past_whole_op>(std::move(power)));
  } else {
    return power;
  }
}

template <class A, detail::IfExpression<A> = 0>
auto trans(const A& a) {
  return a.t();
}

// Takes a `Base`, so that it cannot be mistaken for `std::size`.
template <class T, class A>
SizeMat size(const Base<T, A>& a) {
  return detail::as_node(a.get_ref()).size;
}

}  // namespace fusemat
