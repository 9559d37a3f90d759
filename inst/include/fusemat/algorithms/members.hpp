// The members of `Base` that look at the elements.
#pragma once

#include <string>
#include <string_view>

#include "../expr/base.hpp"
#include "../expr/indexing.hpp"
#include "../expr/rearrange.hpp"
#include "approx_equal.hpp"
#include "axis.hpp"
#include "options.hpp"
#include "statistics.hpp"

namespace fusemat {

#define FUSEMAT_EXTREME(name, Reduction)                                               \
  template <class T, class Derived>                                                    \
  T Base<T, Derived>::name() const {                                                   \
    return detail::over_whole<detail::IfEmpty::nothing>(#name, get_ref(),              \
                                                        detail::Reduced<Reduction>()); \
  }                                                                                    \
  template <class T, class Derived>                                                    \
  detail::PublicUword Base<T, Derived>::index_##name() const {                         \
    return detail::over_whole<detail::IfEmpty::nothing>("index_" #name, get_ref(),     \
                                                        detail::IndexOf<Reduction>()); \
  }                                                                                    \
  template <class T, class Derived>                                                    \
  T Base<T, Derived>::name(detail::PublicUword& index) const {                         \
    index = index_##name();                                                            \
    return name();                                                                     \
  }                                                                                    \
  template <class T, class Derived>                                                    \
  T Base<T, Derived>::name(detail::PublicUword& row, detail::PublicUword& col) const { \
    const uword index = index_##name();                                                \
    row = index % shape().n_rows;                                                      \
    col = index / shape().n_rows;                                                      \
    return name();                                                                     \
  }
FUSEMAT_EXTREME(min, detail::Min)
FUSEMAT_EXTREME(max, detail::Max)
#undef FUSEMAT_EXTREME

template <class T, class Derived>
bool Base<T, Derived>::is_finite() const {
  return !detail::ever_not(detail::unary<fusemat_ops::is_finite_op>(detail::as_node(get_ref())));
}

template <class A, detail::IfExpression<A> = 0>
bool is_finite(const A& a) {
  return a.is_finite();
}

template <class T, class Derived>
bool Base<T, Derived>::has_nan() const {
  return detail::ever(detail::unary<fusemat_ops::is_nan_op>(detail::as_node(get_ref())));
}

template <class T, class Derived>
bool Base<T, Derived>::has_inf() const {
  return detail::ever(detail::unary<fusemat_ops::is_infinite_op>(detail::as_node(get_ref())));
}

namespace detail {

template <class X>
bool is_exactly_symmetric(const X& square) {
  return !ever(binary<ops::not_equal_op>("is_symmetric", square, square.t()));
}

/// Whether any element is not 0 on the diagonals from `lowest` to before `end`.
template <class X>
bool any_on_diagonals(const X& x, sword lowest, sword end) {
  return lowest < end && ever(with_scalar_after<ops::not_equal_op>(
                             mapped_or_zero<maps::Band>(x, x.size, lowest, end - lowest), 0));
}

}  // namespace detail

template <class T, class Derived>
bool Base<T, Derived>::is_zero(T tolerance) const {
  using namespace detail;
  require_tolerance("is_zero", tolerance);
  const auto cleaned = with_scalar_after<ops::cleaned_op>(as_node(get_ref()), tolerance);
  return !is_empty() && !ever(with_scalar_after<ops::not_equal_op>(cleaned, 0));
}

/// With a tolerance, the rows of `X - X.t()` are measured against those of `X`.
template <class T, class Derived>
bool Base<T, Derived>::is_symmetric(T tolerance) const {
  using namespace detail;
  require_tolerance("is_symmetric", tolerance);
  if (!is_square()) return false;
  const auto x = formed<Form::matrix>(as_node(get_ref()));
  if (tolerance == 0 || is_empty()) return is_exactly_symmetric(x);
  const auto widest_row = [](const auto& sizes) { return reduce<Max>(reduce<Sum>(sizes, Dim{1})); };
  return !has_nan() && widest_row(gap_between("is_symmetric", x, x.t())) <=
                           tolerance * widest_row(abs(as_real(x)));
}

template <class T, class Derived>
bool Base<T, Derived>::is_trimatu() const {
  const auto n = static_cast<sword>(shape().n_rows);
  return is_square() && !detail::any_on_diagonals(detail::as_node(get_ref()), -n, 0);
}

template <class T, class Derived>
bool Base<T, Derived>::is_trimatl() const {
  const auto n = static_cast<sword>(shape().n_rows);
  return is_square() && !detail::any_on_diagonals(detail::as_node(get_ref()), 1, n);
}

template <class T, class Derived>
bool Base<T, Derived>::is_diagmat() const {
  const auto x = detail::as_node(get_ref());
  return !detail::any_on_diagonals(x, -static_cast<sword>(x.size.n_rows), 0) &&
         !detail::any_on_diagonals(x, 1, static_cast<sword>(x.size.n_cols));
}

template <class T, class Derived>
bool Base<T, Derived>::is_sorted(const char* direction) const {
  return is_sorted(direction, shape().n_rows == 1 ? 1 : 0);
}

template <class T, class Derived>
bool Base<T, Derived>::is_sorted(const char* direction, uword dim) const {
  using namespace detail;
  require_dim("is_sorted", dim);
  const std::string_view name = direction != nullptr ? direction : "";
  const bool strict = name.substr(0, 6) == "strict";
  const std::string_view way = name.substr(strict ? 6 : 0, 1);
  if (way != "a" && way != "d") {
    refuse("is_sorted", R"("ascend", "descend", "strictascend" or "strictdescend")",
           "\"" + std::string(name) + "\"");
  }
  const auto x = as_node(get_ref());
  if (x.size[dim] < 2) return true;
  const SizeMat pairs(x.size.n_rows - (1 - dim), x.size.n_cols - dim);
  const auto earlier = part(x, 0, 0, pairs);
  const auto later = part(x, 1 - dim, dim, pairs);
  const auto& low = way == "a" ? earlier : later;
  const auto& high = way == "a" ? later : earlier;
  return strict ? !ever(binary<ops::greater_equal_op>("is_sorted", low, high))
                : !ever(binary<ops::greater_op>("is_sorted", low, high));
}

}  // namespace fusemat
