// Covariance and correlation between columns. A single row is taken as a column.
#pragma once

#include <string>
#include <type_traits>
#include <utility>

#include "../containers/mat.hpp"
#include "../eval/arrays.hpp"
#include "../expr/functions.hpp"
#include "../expr/operators.hpp"
#include "statistics.hpp"

namespace fusemat {
namespace detail {

/// Each column less its mean.
template <class T>
Leaf<T> deviations(Leaf<T> x) {
  if (x.size.n_rows == 1) x = as_column(std::move(x));
  if (count(x.size) == 0) return x;
  return copied(x - spread(stored(Mean()(x, Dim{0})), x.size));
}

template <class T>
T degrees_of_freedom(const Leaf<T>& x, uword norm_type) {
  return static_cast<T>(x.size.n_rows > 1 ? x.size.n_rows - 1 + norm_type : 1);
}

/// Of deviations.
template <class T, class U>
Leaf<T> covariances(const char* function, const Leaf<T>& a, const Leaf<U>& b, uword norm_type) {
  static_assert(std::is_same_v<T, U>, "cov() and cor() need one element type: use conv_to");
  if (norm_type > 1) refuse(function, "a norm_type of 0 or 1", std::to_string(norm_type));
  if (a.size.n_rows != b.size.n_rows) {
    refuse(function, "the same number of observations",
           std::to_string(a.size.n_rows) + " and " + std::to_string(b.size.n_rows));
  }
  if (count(a.size) == 0 || count(b.size) == 0) return new_leaf<T>(nullptr, SizeMat());
  return copied(transpose(a) * b / degrees_of_freedom(a, norm_type));
}

/// Divides covariances by the roots of a column and a row of variances.
template <class T>
Mat<T> correlations(const Leaf<T>& c, const Leaf<T>& of_rows, const Leaf<T>& of_cols) {
  return c / (spread(copied(sqrt(of_rows)), c.size) % spread(copied(sqrt(of_cols)), c.size));
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
auto cov(const A& a, uword norm_type = 0) {
  using namespace detail;
  const auto x = deviations(array_of(a));
  return contain<Form::matrix>(covariances("cov", x, x, norm_type));
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
auto cov(const A& a, const B& b, uword norm_type = 0) {
  using namespace detail;
  return contain<Form::matrix>(
      covariances("cov", deviations(array_of(a)), deviations(array_of(b)), norm_type));
}

template <class A, detail::IfMatrix<A> = 0>
Mat<detail::ElementOf<A>> cor(const A& a, uword norm_type = 0) {
  using namespace detail;
  using T = ElementOf<A>;
  const Leaf<T> x = deviations(array_of(a));
  Leaf<T> c = covariances("cor", x, x, norm_type);
  if (count(x.size) <= 1) return std::move(contain<Form::matrix>(std::move(c)).ones());
  const Region variances = diagonal(c.region, 0);
  return correlations(c, {{}, variances.size, variances},
                      {{}, transposed(variances.size), variances.transposed()});
}

/// As in Armadillo, `norm_type` applies to the covariances and not to the variances below them.
template <class A, class B, detail::IfMatrix<A, B> = 0>
Mat<detail::ElementOf<A>> cor(const A& a, const B& b, uword norm_type = 0) {
  using namespace detail;
  const auto x = deviations(array_of(a));
  const auto y = deviations(array_of(b));
  const auto c = covariances("cor", x, y, norm_type);
  if (count(c.size) == 0) return {};
  const auto variances = [](const auto& z) {
    return copied(reduce<Sum>(square(z), Dim{0}) / degrees_of_freedom(z, 0));
  };
  return correlations(c, as_column(variances(x)), variances(y));
}

}  // namespace fusemat
