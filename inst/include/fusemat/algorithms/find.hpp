// The indices of the elements that meet a condition.
#pragma once

#include <cstdint>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../expr/build.hpp"
#include "../expr/operators.hpp"
#include "../primitives/find/find.hpp"
#include "options.hpp"

namespace fusemat {
namespace detail {

/// A byte for each element: 1 where it is not 0. The expression itself is never stored.
template <class T, class A>
Leaf<std::uint8_t> nonzero_flags(const Truth<T, A>& x) {
  return array_of(cast<std::uint8_t>(x));
}

template <class X>
Leaf<std::uint8_t> nonzero_flags(const X& x) {
  return nonzero_flags(truth(with_scalar_after<ops::not_equal_op>(x, 0)));
}

}  // namespace detail

/// The indices of the elements that are not 0: all, or the "first" or "last" `k` of them.
template <class A, detail::IfExpression<A> = 0>
auto find(const A& a, uword k = 0, const char* direction = "first") {
  using namespace detail;
  const char initial = direction != nullptr ? direction[0] : '\0';
  const bool last =
      initial == 'L' || (initial != 'F' && is_second_word("find", direction, "first", "last"));
  return result_of<Form::column>(
      public_indices(places_of(nonzero_flags(as_node(a)), {k, last ? Take::last : Take::first})),
      BuiltApart::always());
}

// Like `find`, of the elements for which `test` gives `wanted`.
#define FUSEMAT_FIND(name, test, wanted)                                                \
  template <class A, detail::IfExpression<A> = 0>                                       \
  auto name(const A& a, uword k = 0, const char* direction = "first") {                 \
    return find(detail::unary<fusemat_ops::test##_op>(detail::as_node(a)) == wanted, k, \
                direction);                                                             \
  }
FUSEMAT_FIND(find_finite, is_finite, 1)
FUSEMAT_FIND(find_nonfinite, is_finite, 0)
FUSEMAT_FIND(find_nan, is_nan, 1)
FUSEMAT_FIND(find_nonnan, is_nan, 0)
#undef FUSEMAT_FIND

#define FUSEMAT_OMIT(name, find_kept)                                                      \
  template <class A, detail::IfExpression<A> = 0>                                          \
  auto name(const A& a) {                                                                  \
    using namespace detail;                                                                \
    const auto x = as_column(array_of(a));                                                 \
    return result_of<Form::column>(rows_at(x, array_of(cast<uword>(find_kept(x).node()))), \
                                   BuiltApart::always());                                  \
  }
FUSEMAT_OMIT(omit_nan, find_nonnan)
FUSEMAT_OMIT(omit_nonfinite, find_finite)
#undef FUSEMAT_OMIT

template <class A, detail::IfMatrix<A> = 0>
auto nonzeros(const A& a) {
  using namespace detail;
  const auto x = as_column(array_of(a));
  return result_of<Form::column>(rows_at(x, places_of(nonzero_flags(x))), BuiltApart::always());
}

}  // namespace fusemat
