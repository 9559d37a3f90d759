// Functions that reshape, repeat, flip or join. Each builds a node, so it fuses and copies nothing.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>

#include "build.hpp"
#include "indexing.hpp"
#include "maps.hpp"
#include "nodes.hpp"
#include "returned.hpp"

namespace fusemat {

// Takes a `Base`, so that it cannot be mistaken for `std::size`.
template <class T, class A>
auto size(const Base<T, A>& a) {
  if constexpr (A::form == detail::Form::cube) {
    return detail::as_node(a.get_ref()).size.cube;
  } else {
    return detail::size_of_expression(a.get_ref());
  }
}

/// A closer match than `std::size`, for programs that use both namespaces.
template <template <class> class Kind, class T, detail::IfExpression<Kind<T>> = 0>
auto size(const Kind<T>& a) {
  return fusemat::size<typename Kind<T>::elem_type>(a);  // only the form above takes a type
}

template <class T, class A>
detail::PublicUword size(const Base<T, A>& a, uword dim) {
  return size(a)(dim);
}

template <class A, detail::IfExpression<A> = 0>
detail::PublicUword numel(const A& a) {
  return detail::count(detail::size_of_expression(a));
}

template <class A, detail::IfMatrix<A> = 0>
auto trans(const A& a) {
  return detail::transpose(a);
}

template <class A, detail::IfMatrix<A> = 0>
auto strans(const A& a) {
  return trans(a);
}

template <class A, detail::IfMatrix<A> = 0>
auto htrans(const A& a) {
  return trans(a);
}

template <class A, detail::IfExpression<A> = 0>
auto vectorise(const A& a) {
  return detail::flattened<detail::Form::column>(a);
}

/// With `dim` 1, the rows end to end in a row.
template <class A, detail::IfMatrix<A> = 0>
auto vectorise(const A& a, uword dim) {
  using namespace detail;
  require_dim("vectorise", dim);
  const SizeMat given = size(a);
  const auto source = strided(as_node(a), dim == 0 ? given : transposed(given),
                              dim == 0 ? Affine() : transposition);
  return formed<Form::vector>(
      refolded(source, vector_size(dim == 0 ? Form::column : Form::row, count(given))));
}

/// Takes the elements in order, and pads with zeros.
template <class A, detail::IfMatrix<A> = 0>
auto reshape(const A& a, SizeMat to) {
  detail::checked_count(to);
  const SizeMat from = size(a);
  return detail::mapped_or_zero<detail::maps::Reflow>(detail::as_node(a), to, to.n_rows,
                                                      from.n_rows, detail::count(from));
}

/// Leaves each element in its place, and pads with zeros.
template <class A, detail::IfMatrix<A> = 0>
auto resize(const A& a, SizeMat to) {
  detail::checked_count(to);
  const SizeMat from = size(a);
  return detail::mapped_or_zero<detail::maps::Window>(detail::as_node(a), to, 0, 0, from.n_rows,
                                                      from.n_cols);
}

template <class A, detail::IfMatrix<A> = 0>
auto reshape(const A& a, uword rows, uword cols) {
  return reshape(a, SizeMat(rows, cols));
}

template <class A, detail::IfMatrix<A> = 0>
auto resize(const A& a, uword rows, uword cols) {
  return resize(a, SizeMat(rows, cols));
}

namespace detail {

inline SizeMat repeated_size(SizeMat size, uword down, uword across) {
  const SizeMat result(checked_count(SizeMat(size.n_rows, down)),
                       checked_count(SizeMat(size.n_cols, across)));
  checked_count(result);
  return result;
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
auto repmat(const A& a, uword down, uword across) {
  const SizeMat from = size(a);
  return detail::mapped<detail::maps::Wrap>(detail::as_node(a),
                                            detail::repeated_size(from, down, across), 0, 0,
                                            from.n_rows, from.n_cols);
}

template <class A, detail::IfMatrix<A> = 0>
auto repelem(const A& a, uword down, uword across) {
  return detail::mapped<detail::maps::Stretch>(
      detail::as_node(a), detail::repeated_size(size(a), down, across), down, across);
}

template <class A, detail::IfMatrix<A> = 0>
auto reverse(const A& a, uword dim) {
  using namespace detail;
  require_dim("reverse", dim);
  const SizeMat own = size(a);
  const Affine affine = dim == 0 ? Affine{own.n_rows - 1, backwards, 0, 0, 0, 1}
                                 : Affine{0, 1, 0, own.n_cols - 1, 0, backwards};
  return formed<A::form>(strided(as_node(a), own, affine));
}

template <class A, detail::IfMatrix<A> = 0>
auto reverse(const A& a) {
  return reverse(a, detail::default_dim(A::form, size(a)));
}

template <class A, detail::IfMatrix<A> = 0>
auto flipud(const A& a) {
  return reverse(a, 0);
}

template <class A, detail::IfMatrix<A> = 0>
auto fliplr(const A& a) {
  return reverse(a, 1);
}

/// Rotates down or to the right, by less than the length.
template <class A, detail::IfMatrix<A> = 0>
auto shift(const A& a, detail::PublicSword by, uword dim) {
  using namespace detail;
  require_dim("shift", dim);
  const SizeMat own = size(a);
  const uword distance = by < 0 ? 0 - static_cast<uword>(by) : by;
  if (distance >= own[dim]) {
    throw std::out_of_range("shift(): a shift of " + std::to_string(by) + " is too far for a " +
                            to_text(own) + " matrix");
  }
  const uword start = by > 0 ? own[dim] - distance : distance;
  return formed<A::form>(mapped<maps::Wrap>(as_node(a), own, dim == 0 ? start : 0,
                                            dim == 0 ? 0 : start, own.n_rows, own.n_cols));
}

template <class A, detail::IfMatrix<A> = 0>
auto shift(const A& a, detail::PublicSword by) {
  return shift(a, by, detail::default_dim(A::form, size(a)));
}

/// The name that Armadillo 15 prefers.
template <class A, class... Dim, detail::IfMatrix<A> = 0>
auto circshift(const A& a, detail::PublicSword by, Dim... dim) {
  return shift(a, by, dim...);
}

namespace detail {

/// Puts `b` below `a`, or with `dim` 1 beside it. A 0x0 operand suits any other.
template <uword dim, class A, class B>
auto joined(const char* function, A a, B b) {
  const SizeMat first = a.size;
  const SizeMat second = b.size;
  constexpr uword other = 1 - dim;
  if (first[other] != second[other] && first != SizeMat() && second != SizeMat()) {
    refuse(function, dim == 0 ? "the same number of columns" : "the same number of rows",
           to_text(first) + " and " + to_text(second));
  }
  const uword breadth = std::max(first[other], second[other]);
  uword length = 0;
  if (__builtin_add_overflow(first[dim], second[dim], &length))
    refuse(function, "fewer elements", first);
  const SizeMat size = dim == 0 ? SizeMat(length, breadth) : SizeMat(breadth, length);
  checked_count(size);
  using T = Promoted<A, B>;
  constexpr Form kept = dim == 0 ? Form::column : Form::row;
  constexpr Form form = A::form == kept && B::form == kept ? kept : Form::matrix;
  auto rest = mapped<maps::Window>(cast<T>(std::move(b)), size, dim == 0 ? first.n_rows : 0,
                                   dim == 0 ? 0 : first.n_cols, second.n_rows, second.n_cols);
  return formed<form>(mapped_or<maps::Window>(cast<T>(std::move(a)), std::move(rest), size, 0, 0,
                                              first.n_rows, first.n_cols));
}

template <uword dim, class A, class B, class C>
auto joined(const char* function, A a, B b, C c) {
  return joined<dim>(function, joined<dim>(function, std::move(a), std::move(b)), std::move(c));
}

template <uword dim, class A, class B, class C, class D>
auto joined(const char* function, A a, B b, C c, D d) {
  return joined<dim>(function, joined<dim>(function, std::move(a), std::move(b)),
                     joined<dim>(function, std::move(c), std::move(d)));
}

}  // namespace detail

// Each takes two to four operands. For more than two, Armadillo gives a matrix.
#define FUSEMAT_JOIN(name, dim)                                       \
  template <class... A, detail::IfMatrix<A...> = 0>                   \
  auto name(const A&... parts) {                                      \
    auto all = detail::joined<dim>(#name, detail::as_node(parts)...); \
    if constexpr (sizeof...(A) == 2) {                                \
      return all;                                                     \
    } else {                                                          \
      return detail::frozen_as<detail::Form::matrix>(std::move(all)); \
    }                                                                 \
  }
FUSEMAT_JOIN(join_cols, 0)
FUSEMAT_JOIN(join_vert, 0)
FUSEMAT_JOIN(join_rows, 1)
FUSEMAT_JOIN(join_horiz, 1)
#undef FUSEMAT_JOIN

}  // namespace fusemat
