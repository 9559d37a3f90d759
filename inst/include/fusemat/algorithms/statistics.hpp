// Sums, extremes and moments, of a whole expression or along a dimension, with no temporary.
#pragma once

#include <limits>
#include <string>
#include <type_traits>

#include "../eval/reduce.hpp"
#include "../eval/search.hpp"
#include "../expr/functions.hpp"
#include "../expr/operators.hpp"
#include "../primitives/folds/folds.hpp"
#include "../primitives/folds/moments.hpp"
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

/// A tree's partial product may leave the range where the whole does not. It then becomes 0, an
/// infinity or NaN, and so does the result.
struct ProductOfAll {
  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    using T = ElementOf<X>;
    if constexpr (!std::is_floating_point_v<T>) {
      return reduce<Prod>(x, axis);
    } else {
      using Limits = std::numeric_limits<T>;
      if (count(x.size) == 0 || !would_drift<T>(length_of(x.size, axis))) {
        const auto result = reduce<RealProd>(x, axis);
        const auto size = apply_to<ops::abs_op>(result);
        if (always(apply_to<ops::between_op>(size, Limits::min(), Limits::max()))) return result;
      }
      if constexpr (std::is_same_v<Axis, Whole>) {
        return static_cast<T>(wide_product(as_column(stored(x))));
      } else {
        return wide_products(stored(x), axis.dim);
      }
    }
  }
};

template <class Reduction>
struct IndexOf {
  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    if constexpr (std::is_same_v<Axis, Whole>) {
      return static_cast<PublicUword>(index_of_extreme<Reduction>(x, axis));
    } else {
      return public_indices(index_of_extreme<Reduction>(x, axis));
    }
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
  auto operator()(const X& x, Whole /*all*/) const {
    return reaches_end<Reduction>(flags(x)) == std::is_same_v<Reduction, Max>;
  }

  template <class X>
  auto operator()(const X& x, Dim along) const {
    return reduce_flags<Reduction>(flags(x), along) > 0;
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

template <>
inline constexpr bool reads_as_it_goes<Reduced<Sum>> = true;
template <class Reduction>
inline constexpr bool reads_as_it_goes<Holds<Reduction>> = true;

/// An expression as the source of `sound_means`.
template <class X, class Axis>
struct Averaged {
  auto means(bool divides_first) const {
    const auto n = static_cast<ElementOf<X>>(length_of(x.size, axis));
    return divides_first ? reduce<Sum>(x / n, axis) : settle(reduce<Sum>(x, axis) / n);
  }
  auto end(End which) const { return at_end(x, axis, which); }
  auto careful_centres() const { return measure(x, axis).careful_centres(); }

  const X& x;
  Axis axis;
};

struct Mean {
  template <class X, class Axis>
  auto operator()(const X& x, Axis axis) const {
    using T = ElementOf<X>;
    if constexpr (std::is_floating_point_v<T>) {
      return sound_means<T>(Averaged<X, Axis>{x, axis});
    } else {
      using Wide = std::conditional_t<std::is_signed_v<T>, sword, uword>;
      const auto mean =
          reduce<Sum>(cast<Wide>(x), axis) / static_cast<Wide>(length_of(x.size, axis));
      if constexpr (is_expression<decltype(mean)>) {
        return cast<T>(mean);
      } else {
        return static_cast<T>(mean);
      }
    }
  }
};

template <bool root>
struct Variance {
  Variance(const char* function, uword type) : norm_type(type) {
    if (type > 1) refuse(function, "a norm_type of 0 or 1", std::to_string(type));
  }

  template <class X, class Axis>
  auto operator()(const X& given, Axis axis) const {
    const auto x = as_real(given);
    const uword n = length_of(x.size, axis);
    using T = ElementOf<decltype(x)>;
    const auto divisor = static_cast<T>(n > 1 ? n - 1 + norm_type : 1);
    const auto finished = [](const auto& results) {
      return settle(convert_results<ElementOf<X>>(results));
    };
    const auto own = measure(x, axis).moments();
    if (!own.units) {
      if constexpr (root) {
        return finished(apply_to<ops::sqrt_op>(own.squares / divisor));
      } else {
        return finished(own.squares / divisor);
      }
    }
    // About the mean itself, and not the nearest real.
    const auto squares = own.squares - times_each(*own.rests, *own.rests) * static_cast<T>(n);
    const auto scaled = apply_to<ops::at_least_op>(squares, 0) / divisor;
    if constexpr (root) {
      return finished(times_each(apply_to<ops::sqrt_op>(scaled), *own.units));
    } else {
      return finished(times_each(times_each(scaled, *own.units), *own.units));
    }
  }

  uword norm_type;
};

}  // namespace detail

/// The sum of all elements, added in a tree whose shape depends on the size and device alone.
template <class A, detail::IfExpression<A> = 0>
detail::ElementOf<A> accu(const A& a) {
  return detail::reduce<detail::Sum>(detail::lent(a));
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
FUSEMAT_STATISTIC(prod, identity, ProductOfAll)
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
    if constexpr (detail::is_ported && detail::is_vector(A::form)) {                              \
      if (a.is_empty()) return detail::ElementOf<A>(0);                                           \
    }                                                                                             \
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
