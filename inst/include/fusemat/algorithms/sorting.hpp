// Sorting, and the statistics of order.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <type_traits>
#include <utility>
#include <vector>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../eval/transfer.hpp"
#include "../expr/operators.hpp"
#include "../primitives/select/select.hpp"
#include "../primitives/sort/sort.hpp"
#include "../primitives/sort/unstable.hpp"
#include "options.hpp"

namespace fusemat {
namespace detail {

template <Keep keep, class T>
Sorted<T> sort_towards(const char* function, Leaf<T> x, const char* direction) {
  const bool descending = is_second_word(function, direction, "ascend", "descend");
  require_no_nan(function, x);
  return descending ? sort_columns<keep, true>(std::move(x)) : sort_columns<keep>(std::move(x));
}

template <bool stable, class T>
Leaf<uword> sorted_places(const char* function, Leaf<T> x, const char* direction) {
  if constexpr (stable) {
    return sort_towards<Keep::places>(function, std::move(x), direction).places;
  } else {
    const bool descending = is_second_word(function, direction, "ascend", "descend");
    require_no_nan(function, x);
    return column_beside(x, descending ? unstable_order(downloaded(x), std::greater<>())
                                       : unstable_order(downloaded(x), std::less<>()));
  }
}

template <class T>
Leaf<T> sorted_along(Leaf<T> x, const char* direction, uword dim) {
  require_dim("sort", dim);
  x = sort_towards<Keep::values>("sort", turned_for(dim, std::move(x)), direction).values;
  return turned_for(dim, std::move(x));
}

/// The lines along `dim`, as columns.
template <class T>
Leaf<T> orderable_lines(const char* function, Leaf<T> x, uword dim) {
  require_dim(function, dim);
  require_no_nan(function, x);
  return turned_for(dim, std::move(x));
}

template <class T>
Leaf<T> medians(Leaf<T> x, uword dim) {
  x = orderable_lines("median", std::move(x), dim);
  const uword n = x.size.n_rows;
  if (n == 0) return turned_for(dim, std::move(x));
  std::vector<uword> rows{(n - 1) / 2, n / 2};
  x = with_ranks(std::move(x), rows);
  const Leaf<T> high = lines_of(x, 0, rows[1], 1);
  if (n % 2 == 1) return turned_for(dim, copied(high));
  return turned_for(dim, copied(high - (high - lines_of(x, 0, rows[0], 1)) / T(2)));
}

/// Definition 5 of Hyndman and Fan (1996): adds the two ranks that `p` lies between, and gives the
/// weight of the second.
template <class Real>
Real add_ranks(std::vector<uword>& ranks, uword n, Real p) {
  if (p < 0 || p > 1) {
    ranks.insert(ranks.end(), {0, 0});
    return std::copysign(std::numeric_limits<Real>::infinity(), p);
  }
  const auto size = static_cast<Real>(n);
  const Real half = 0.5;
  const uword k = p < half / size ? 0 : std::clamp<uword>(size * p + half, 1, n);
  ranks.insert(ranks.end(), {std::max<uword>(k, 1) - 1, std::min(k, n - 1)});
  return (p - (static_cast<Real>(k) - half) / size) * size;
}

template <class T, class Real>
Leaf<Real> quantiles(Leaf<T> x, const Leaf<Real>& p, uword dim) {
  static_assert(std::is_floating_point_v<Real>, "quantile() needs float or double probabilities");
  require_vector("quantile", p.size);
  require_no_nan("quantile", p);
  x = orderable_lines("quantile", std::move(x), dim);
  if (count(x.size) == 0) return new_leaf<Real>(nullptr, SizeMat());
  std::vector<uword> rows;
  std::vector<Real> weights = downloaded(p);
  for (Real& each : weights) each = add_ranks(rows, x.size.n_rows, each);
  return turned_for(dim, between_ranks(std::move(x), std::move(rows), weights));
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
auto sort(const A& a, const char* direction = "ascend") {
  using namespace detail;
  return result_of<A::form>(sorted_along(array_of(a), direction, default_dim(a)),
                            is_vector(A::form) ? BuiltApart() : BuiltApart::if_operand(a));
}

template <class A, detail::IfMatrix<A> = 0>
auto sort(const A& a, const char* direction, uword dim) {
  using namespace detail;
  return result_of<Form::matrix>(sorted_along(array_of(a), direction, dim),
                                 BuiltApart::if_operand(a));
}

// Both take a matrix as one long column. Outside a ported package, both are stable.
#define FUSEMAT_SORT_INDEX(name, stable)                                                 \
  template <class A, detail::IfMatrix<A> = 0>                                            \
  auto name(const A& a, const char* direction = "ascend") {                              \
    using namespace detail;                                                              \
    return result_of<Form::column>(                                                      \
        public_indices(sorted_places<stable>(#name, as_column(array_of(a)), direction)), \
        BuiltApart::if_read(a));                                                         \
  }
FUSEMAT_SORT_INDEX(sort_index, !is_ported)
FUSEMAT_SORT_INDEX(stable_sort_index, true)
#undef FUSEMAT_SORT_INDEX

template <class A, detail::IfMatrix<A> = 0>
auto median(const A& a, uword dim) {
  using namespace detail;
  return result_of<Form::vector>(medians(array_of(a), dim), BuiltApart::if_operand(a));
}

/// A number for a vector, and one for each column of a matrix.
template <class A, detail::IfMatrix<A> = 0>
auto median(const A& a) {
  using namespace detail;
  if constexpr (is_vector(A::form)) {
    require_elements("median", size_of_expression(a));
    return downloaded(medians(as_column(array_of(a)), 0)).front();
  } else {
    return median(a, 0);
  }
}

template <class A, class P, detail::IfMatrix<A, P> = 0>
auto quantile(const A& a, const P& probabilities, uword dim) {
  using namespace detail;
  return result_of<Form::matrix>(quantiles(array_of(a), array_of(probabilities), dim),
                                 BuiltApart::if_operand(a));
}

template <class A, class P, detail::IfMatrix<A, P> = 0>
auto quantile(const A& a, const P& probabilities) {
  using namespace detail;
  return result_of<A::form>(quantiles(array_of(a), array_of(probabilities), default_dim(a)),
                            BuiltApart::if_operand(a));
}

}  // namespace fusemat
