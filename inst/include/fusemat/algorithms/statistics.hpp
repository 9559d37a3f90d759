// Sums, extremes and moments, of a whole expression or along a dimension, with no temporary.
#pragma once

#include <cmath>
#include <limits>
#include <string>
#include <type_traits>

#include "../eval/reduce.hpp"
#include "../expr/functions.hpp"
#include "../expr/operators.hpp"
#include "axis.hpp"

namespace fusemat {
namespace detail {

// Each statistic is called as `statistic(node, axis)`.

template <class Reduction>
struct Reduced {
  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    return reduce<Reduction>(x, axis);
  }
};

/// Finds the extreme, then the first place that has it. Where all is NaN that is 0.
template <class Reduction>
struct IndexOf {
  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    const uword n = length_of(x.size, axis);
    const auto found = x == beside(reduce<Reduction>(x, axis), x.size);
    const auto first = reduce<Min>(
        ternary<ops::select_op>(found, positions(x.size, axis), Scalar<uword>{n}), axis);
    return apply_to<ops::replaced_op>(first, n, 0);
  }

  static Position<uword> positions(SizeMat size, Whole /*all*/) {
    return {{}, size, 0, 1, size.n_rows};
  }
  static Position<uword> positions(SizeMat size, Dim along) {
    return {{}, size, 0, 1 - along.dim, along.dim};
  }
};

struct Range {
  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    return convert_results<ElementOf<X>>(reduce<Max>(x, axis) - reduce<Min>(x, axis));
  }
};

/// `Min` for all, and `Max` for any.
template <class Reduction>
struct Holds {
  template <class X>
  auto operator()(const X& x, Whole all) const {
    return reduce<Reduction>(flags(x), all) > 0;
  }

  template <class X>
  auto operator()(const X& x, Dim along) const {
    return reduce<Reduction>(flags(x), along) > 0;
  }

  /// In the type that the elements have, which keeps the vectors narrow.
  template <class X>
  static auto flags(const X& x) {
    return with_scalar_after<ops::not_equal_op>(x, 0);
  }
  template <class T, class A>
  static auto flags(const Truth<T, A>& x) {
    return x.a;
  }
  template <class A>
  static auto flags(const Formed<A, Form::matrix>& x) {
    return flags(x.a);
  }
};

/// The sum over `divisor`. Where the sum overflows, each term is divided first.
template <class X, class Axis>
auto average(const X& x, Axis axis, uword divisor) {
  const auto n = static_cast<ElementOf<X>>(divisor);
  const auto result = settle(reduce<Sum>(x, axis) / n);
  return all_finite(result) ? result : reduce<Sum>(x / n, axis);
}

struct Mean {
  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    using T = ElementOf<X>;
    const uword n = length_of(x.size, axis);
    if constexpr (std::is_floating_point_v<T>) {
      return average(x, axis, n);
    } else {
      using Wide = std::conditional_t<std::is_signed_v<T>, sword, uword>;
      const auto mean = reduce<Sum>(cast<Wide>(x), axis) / static_cast<Wide>(n);
      if constexpr (is_expression<decltype(mean)>) {
        return cast<T>(mean);
      } else {
        return static_cast<T>(mean);
      }
    }
  }
};

/// Two passes. Where the mean is so much larger than the spread that its rounding would show, two
/// more measure from the first element. A constant thus has a variance of exactly 0.
template <bool root>
struct Variance {
  Variance(const char* function, uword type) : norm_type(type) {
    if (type > 1) refuse(function, "a norm_type of 0 or 1", std::to_string(type));
  }

  template <class X, class Axis>
  auto operator()(const X& given, Axis axis) const {
    const auto x = as_real(given);
    const uword n = length_of(x.size, axis);
    const uword divisor = n > 1 ? n - 1 + norm_type : 1;
    const auto mean = average(x, axis, n);
    auto variance = average(square(x - beside(mean, x.size)), axis, divisor);
    using T = ElementOf<decltype(x)>;
    const auto relative = apply_to<ops::sqrt_op>(variance) / apply_to<ops::abs_op>(mean);
    const T close = 16 * std::sqrt(std::numeric_limits<T>::epsilon());
    const auto is_close = apply_to<ops::between_op>(relative, std::numeric_limits<T>::min(), close);
    if (!all_finite(variance) || !always(apply_to<ops::equal_op>(is_close, 0))) {
      const auto shifted = x - beside(first_of(x, axis), x.size);
      const auto centred = shifted - beside(average(shifted, axis, n), x.size);
      variance = average(square(centred), axis, divisor);
    }
    if constexpr (root) {
      return convert_results<ElementOf<X>>(apply_to<ops::sqrt_op>(variance));
    } else {
      return convert_results<ElementOf<X>>(variance);
    }
  }

  uword norm_type;
};

}  // namespace detail

/// The sum of all elements, added in a tree whose shape depends on the size and device alone.
template <class A, detail::IfExpression<A> = 0>
detail::ElementOf<A> accu(const A& a) {
  return detail::reduce<detail::Sum>(detail::as_node(a));
}

#define FUSEMAT_STATISTIC(name, if_empty, Statistic)                                         \
  template <class A, detail::IfMatrix<A> = 0>                                                \
  auto name(const A& a) {                                                                    \
    return detail::by_form<detail::IfEmpty::if_empty>(#name, a, detail::Statistic());        \
  }                                                                                          \
  template <class A, detail::IfMatrix<A> = 0>                                                \
  auto name(const A& a, uword dim) {                                                         \
    return detail::along_dim<detail::IfEmpty::if_empty>(#name, a, dim, detail::Statistic()); \
  }
FUSEMAT_STATISTIC(sum, identity, Reduced<detail::Sum>)
FUSEMAT_STATISTIC(prod, identity, Reduced<detail::Prod>)
FUSEMAT_STATISTIC(all, identity, Holds<detail::Min>)
FUSEMAT_STATISTIC(any, identity, Holds<detail::Max>)
FUSEMAT_STATISTIC(min, nothing, Reduced<detail::Min>)
FUSEMAT_STATISTIC(max, nothing, Reduced<detail::Max>)
FUSEMAT_STATISTIC(index_min, nothing, IndexOf<detail::Min>)
FUSEMAT_STATISTIC(index_max, nothing, IndexOf<detail::Max>)
FUSEMAT_STATISTIC(range, nothing, Range)
FUSEMAT_STATISTIC(mean, nothing, Mean)
#undef FUSEMAT_STATISTIC

#define FUSEMAT_SPREAD(name, root)                                                                \
  template <class A, detail::IfMatrix<A> = 0>                                                     \
  auto name(const A& a, uword norm_type = 0) {                                                    \
    return detail::by_form<detail::IfEmpty::nothing>(#name, a,                                    \
                                                     detail::Variance<root>(#name, norm_type));   \
  }                                                                                               \
  template <class A, detail::IfMatrix<A> = 0>                                                     \
  auto name(const A& a, uword norm_type, uword dim) {                                             \
    return detail::along_dim<detail::IfEmpty::nothing>(#name, a, dim,                             \
                                                       detail::Variance<root>(#name, norm_type)); \
  }
FUSEMAT_SPREAD(var, false)
FUSEMAT_SPREAD(stddev, true)
#undef FUSEMAT_SPREAD

}  // namespace fusemat
