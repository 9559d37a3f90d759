// The steps that statistics are made of, for a number and for a vector of results alike.
#pragma once

#include "../expr/functions.hpp"
#include "../expr/indexing.hpp"
#include "../expr/operators.hpp"
#include "assign.hpp"
#include "reduce.hpp"
#include "search.hpp"

namespace fusemat::detail {

/// How many elements go into one result.
inline uword length_of(SizeMat size, Whole /*all*/) { return count(size); }
inline uword length_of(SizeMat size, Dim along) { return size[along.dim]; }

/// Computes a step, so that later ones do not repeat it.
template <class X>
auto settle(const X& x) {
  if constexpr (is_expression<X>) {
    return stored(x);
  } else {
    return x;
  }
}

/// Results as an operand beside the elements that they came from.
template <class X>
auto beside(const X& results, SizeMat size) {
  if constexpr (is_expression<X>) {
    return spread(results, size);
  } else {
    return results;
  }
}

/// Applies a row of the table to results and numbers.
template <class Op, class X, class... T>
auto apply_to(const X& x, T... numbers) {
  if constexpr (!is_expression<X>) {
    return Op::apply(x, static_cast<X>(numbers)...);
  } else if constexpr (sizeof...(T) == 0) {
    return unary<Op>(x);
  } else if constexpr (sizeof...(T) == 1) {
    return with_scalar_after<Op>(x, numbers...);
  } else {
    return ternary<Op>(x, Scalar<ElementOf<X>>{static_cast<ElementOf<X>>(numbers)}...);
  }
}

template <class To, class X>
auto convert_results(const X& x) {
  if constexpr (is_expression<X>) {
    return convert<To>(x);
  } else {
    return static_cast<To>(x);
  }
}

/// Whether every one of these ones and zeros is a one, where that is expected.
template <class X>
bool always(const X& flags) {
  if constexpr (is_expression<X>) {
    return reduce<Min>(flags) != 0;
  } else {
    return flags != 0;
  }
}

template <class X>
bool all_finite(const X& x) {
  return always(apply_to<ops::is_finite_op>(x));
}

/// The products of results and as many others.
template <class X, class Y>
auto times_each(const X& x, const Y& y) {
  if constexpr (is_expression<X>) {
    return x % y;
  } else {
    return x * y;
  }
}

template <class T>
T only_value(const Leaf<T>& array) {
  T value;
  download(array.buffer(), 0, &value, 1);
  return value;
}

template <class X>
ElementOf<X> at_end(const X& x, Whole /*all*/, End end) {
  const SizeMat place = end == End::head ? SizeMat() : x.size - 1;
  const auto element = copied(part(x, place.n_rows, place.n_cols, SizeMat(1, 1)));
  return only_value(element);
}

template <class X>
auto at_end(const X& x, Dim along, End end) {
  const uword place = end == End::head ? 0 : x.size[along.dim] - 1;
  const SizeMat size = along.dim == 0 ? SizeMat(1, x.size.n_cols) : SizeMat(x.size.n_rows, 1);
  return copied(part(x, along.dim == 0 ? place : 0, along.dim == 0 ? 0 : place, size));
}

}  // namespace fusemat::detail
