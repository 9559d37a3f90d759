// Covariance and correlation between columns. A single row is taken as a column.
#pragma once

#include <string>
#include <type_traits>
#include <utility>

#include "../containers/mat.hpp"
#include "../eval/arrays.hpp"
#include "../expr/functions.hpp"
#include "../expr/operators.hpp"
#include "options.hpp"
#include "statistics.hpp"

namespace fusemat {
namespace detail {

template <class T>
Leaf<T> observations(Leaf<T> x) {
  return x.size.n_rows == 1 ? as_column(std::move(x)) : x;
}

/// Each column less its mean.
template <class T>
Leaf<T> deviations(const Leaf<T>& given) {
  const Leaf<T> x = observations(given);
  if (count(x.size) == 0) return x;
  return copied(x - spread(stored(Mean()(x, Dim{0})), x.size));
}

/// Each column's deviations in a unit of its own size, in which no product leaves the range.
template <class T>
struct ScaledDeviations {
  explicit ScaledDeviations(const Leaf<T>& given) {
    const Leaf<T> x = observations(given);
    units = unit_of(x, Dim{0});
    values = deviations(copied(x / spread(units, x.size)));
  }

  Leaf<T> units{};
  Leaf<T> values{};
};

/// Of deviations.
template <class T>
Leaf<T> covariances(const char* function, const Leaf<T>& a, const Leaf<T>& b, uword norm_type) {
  const T divisor = degrees_of_freedom<T>(function, a.size.n_rows, norm_type);
  if (a.size.n_rows != b.size.n_rows) {
    refuse(function, "the same number of observations",
           std::to_string(a.size.n_rows) + " and " + std::to_string(b.size.n_rows));
  }
  if (count(a.size) == 0 || count(b.size) == 0) return new_leaf<T>(nullptr, SizeMat());
  return copied(transpose(a) * b / divisor);
}

/// `b` may be `a` itself, and the result is then exactly symmetric.
template <class T>
Leaf<T> covariances_of(const Leaf<T>& a, const Leaf<T>& b, uword norm_type) {
  const bool is_one = a.region.storage == b.region.storage && a.size == b.size;
  const Leaf<T> x = deviations(a);
  Leaf<T> c = covariances("cov", x, is_one ? x : deviations(b), norm_type);
  if constexpr (std::is_floating_point_v<T>) {
    if (count(c.size) == 0 || all_finite(c)) return c;
    const ScaledDeviations<T> p(a);
    const ScaledDeviations<T> q = is_one ? p : ScaledDeviations<T>(b);
    c = covariances("cov", p.values, q.values, norm_type);
    // In two equal steps, neither of which passes the result.
    const auto step =
        spread(as_column(copied(sqrt(p.units))), c.size) % spread(copied(sqrt(q.units)), c.size);
    return copied(c % step % step);
  }
  return c;
}

/// Deviations whose squares are in range, and a row of their variances.
template <class T>
std::pair<Leaf<T>, Leaf<T>> deviations_in_range(const Leaf<T>& given) {
  const auto with_variances = [&](const Leaf<T>& x) {
    const T divisor = degrees_of_freedom<T>("cor", x.size.n_rows, 0);
    return std::pair(x, copied(reduce<Sum>(square(x), Dim{0}) / divisor));
  };
  auto plain = with_variances(deviations(given));
  if constexpr (std::is_floating_point_v<T>) {
    if (count(given.size) > 0 && !all_in_range<T>(plain.second)) {
      return with_variances(ScaledDeviations<T>(given).values);
    }
  }
  return plain;
}

/// Divides covariances by the roots of a column and a row of variances.
template <class T>
Result<Mat<T>> correlations(const Leaf<T>& c, const Leaf<T>& of_rows, const Leaf<T>& of_cols) {
  return c / (spread(copied(sqrt(of_rows)), c.size) % spread(copied(sqrt(of_cols)), c.size));
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
auto cov(const A& a, uword norm_type = 0) {
  using namespace detail;
  const auto x = array_of(a);
  return result_of<Form::matrix>(covariances_of(x, x, norm_type));
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
auto cov(const A& a, const B& b, uword norm_type = 0) {
  using namespace detail;
  static_assert(std::is_same_v<ElementOf<A>, ElementOf<B>>,
                "cov() needs one element type: use conv_to");
  return result_of<Form::matrix>(covariances_of(array_of(a), array_of(b), norm_type));
}

template <class A, detail::IfMatrix<A> = 0>
detail::Result<Mat<detail::ElementOf<A>>> cor(const A& a, uword norm_type = 0) {
  using namespace detail;
  using T = ElementOf<A>;
  const Leaf<T> x = deviations_in_range(array_of(a)).first;
  Leaf<T> c = covariances("cor", x, x, norm_type);
  if (count(x.size) <= 1) return result_of(std::move(contain<Form::matrix>(std::move(c)).ones()));
  const Leaf<T> variances = diagonal_of(c);
  return correlations(c, variances, flipped(variances));
}

/// As in Armadillo, `norm_type` applies to the covariances and not to the variances below them.
template <class A, class B, detail::IfMatrix<A, B> = 0>
detail::Result<Mat<detail::ElementOf<A>>> cor(const A& a, const B& b, uword norm_type = 0) {
  using namespace detail;
  static_assert(std::is_same_v<ElementOf<A>, ElementOf<B>>,
                "cor() needs one element type: use conv_to");
  const auto [x, of_x] = deviations_in_range(array_of(a));
  const auto [y, of_y] = deviations_in_range(array_of(b));
  const auto c = covariances("cor", x, y, norm_type);
  if (count(c.size) == 0) return {};
  return correlations(c, as_column(of_x), of_y);
}

}  // namespace fusemat
