// The element-wise functions that Armadillo also offers for one number, and C++ does not.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "build.hpp"
#include "operations.hpp"

namespace fusemat {
namespace detail {

template <class... T>
using IfNumber = std::enable_if_t<(std::is_arithmetic_v<T> && ...), int>;

}  // namespace detail

template <class T, detail::IfNumber<T> = 0>
T sign(T x) {
  return fusemat_ops::sign_op::apply(x);
}

template <class T, detail::IfNumber<T> = 0>
T trunc_exp(T x) {
  using Real = detail::RealFor<T>;
  const Real limit = std::numeric_limits<T>::max();
  const Real value = std::exp(static_cast<Real>(x));
  return value >= limit ? std::numeric_limits<T>::max() : static_cast<T>(value);
}

template <class T, detail::IfNumber<T> = 0>
T trunc_log(T x) {
  using Real = detail::RealFor<T>;
  using Range = std::numeric_limits<Real>;
  const Real value = std::log(x <= 0 ? Range::min() : std::min<Real>(x, Range::max()));
  return std::is_unsigned_v<T> && value < 0 ? 0 : static_cast<T>(value);
}

template <class T, detail::IfNumber<T> = 0>
T sinc(T x) {
  using Real = detail::RealFor<T>;
  return static_cast<T>(
      fusemat_ops::sine_ratio_op::apply(x * static_cast<Real>(3.14159265358979323846)));
}

template <class T, std::enable_if_t<std::is_floating_point_v<T>, int> = 0>
T eps(T x) {
  return fusemat_ops::gap_towards_op::apply(std::abs(x), std::numeric_limits<T>::infinity());
}

}  // namespace fusemat
