// Armadillo's rules for what a statistic runs over, and for what it gives.
#pragma once

#include <utility>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/assign.hpp"
#include "../eval/results.hpp"

namespace fusemat::detail {

/// What a statistic does with no elements: sums have a value, and means do not.
enum class IfEmpty { identity, nothing };

/// Whether Armadillo's statistic reads an expression as it goes, and does not store it first.
template <class Statistic>
inline constexpr bool reads_as_it_goes = false;

/// `f(X, dim)` for the `statistic(node, axis)`.
template <IfEmpty rule, class A, class Statistic>
auto along_dim(const char* function, const A& a, uword dim, const Statistic& statistic) {
  require_dim(function, dim);
  const auto x = formed<Form::matrix>(as_node(a));
  using T = ElementOf<decltype(statistic(x, Dim{dim}))>;
  if (rule == IfEmpty::nothing && count(x.size) == 0) {
    const uword some = x.size[dim] > 0 ? 1 : 0;
    return result_of<Form::vector>(new_leaf<T>(
        nullptr, dim == 0 ? SizeMat(some, x.size.n_cols) : SizeMat(x.size.n_rows, some)));
  }
  Leaf<T> results = stored(statistic(x, Dim{dim}));  // the only owner, so it is not copied
  return result_of<Form::vector>(std::move(results), reads_as_it_goes<Statistic>
                                                         ? BuiltApart::if_read(a)
                                                         : BuiltApart::if_operand(a));
}

template <IfEmpty rule, class A, class Statistic>
auto over_whole(const char* function, const A& a, const Statistic& statistic) {
  const auto x = formed<Form::matrix>(as_node(a));
  if (rule == IfEmpty::nothing) require_elements(function, x.size);
  return statistic(x, Whole());
}

/// `f(X)`: a number for a vector, and one for each column of a matrix.
template <IfEmpty rule, class A, class Statistic>
auto by_form(const char* function, const A& a, const Statistic& statistic) {
  if constexpr (is_vector(A::form)) {
    return over_whole<rule>(function, a, statistic);
  } else {
    return along_dim<rule>(function, a, 0, statistic);
  }
}

}  // namespace fusemat::detail
