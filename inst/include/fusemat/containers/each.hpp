// `each_col()` and `each_row()`, which combine one vector with every column or row.
#pragma once

#include <type_traits>
#include <utility>

#include "../expr/functions.hpp"
#include "../expr/indexing.hpp"
#include "../expr/operators.hpp"
#include "../expr/returned.hpp"
#include "frozen.hpp"

namespace fusemat {
namespace detail {

/// The columns of a view, with `dim` 1 its rows, and with 2 its slices.
template <class View, uword dim>
class Each {
 public:
  explicit Each(View view) : view_(std::forward<View>(view)) {}

// NOLINTBEGIN(misc-unconventional-assign-operator): as in Armadillo
#define FUSEMAT_ASSIGNMENT(symbol)    \
  template <class V, IfMatrix<V> = 0> \
  void operator symbol(const V& v) {  \
    view_ symbol repeated(v);         \
  }
  FUSEMAT_ASSIGNMENT(=)
  FUSEMAT_ASSIGNMENT(+=)
  FUSEMAT_ASSIGNMENT(-=)
  FUSEMAT_ASSIGNMENT(%=)
  FUSEMAT_ASSIGNMENT(/=)
#undef FUSEMAT_ASSIGNMENT
  // NOLINTEND(misc-unconventional-assign-operator)

  /// `operation(view, vector)`, which fuses.
  template <class V, class Operation>
  auto combined(const V& v, const Operation& operation) const {
    const auto x = frozen(as_node(view_));
    constexpr Form form = dim == 2 ? Form::cube : Form::matrix;
    return returned_as<form>(operation(x, repeated(frozen(as_node(v), count(x.size)))));
  }

 protected:
  /// A vector that has to be computed is computed once, not for each column.
  template <class V>
  auto repeated(const V& v) const {
    const auto x = as_node(v);
    if constexpr (only_reads<std::decay_t<decltype(x)>>) {
      return fitted(x, view_.node().size);
    } else {
      return fitted(copied(x), view_.node().size);
    }
  }

  template <class X>
  static auto fitted(const X& x, SizeMat size) {
    const SizeMat needed = dim == 0 ? SizeMat(size.n_rows, 1) : SizeMat(1, size.n_cols);
    if (x.size != needed)
      refuse(dim == 0 ? "each_col" : "each_row", "a " + to_text(needed) + " vector", x.size);
    return spread(x, size);
  }
  template <class X>
  static auto fitted(const X& x, const CubeShape& size) {
    return on_every_slice(x, size.cube);
  }

  View view_;
};

/// Some columns, rows or slices. An operator gives the whole matrix or cube with those changed.
template <class Whole, class View, uword dim>
class EachPicked : public Each<View, dim> {
 public:
  EachPicked(Whole whole, View view) : Each<View, dim>(std::move(view)), whole_(std::move(whole)) {}
  using Each<View, dim>::operator=;

  template <class V, class Operation>
  auto combined(const V& v, const Operation& operation) const {
    auto result = whole_.eval();
    auto target = this->view_.node();
    if constexpr (dim == 2) {
      result.slices(target.a.a.indices) = Each<View, dim>::combined(v, operation);
    } else {
      target.a = result.node();
      View{target} = Each<View, dim>::combined(v, operation);
    }
    return result;
  }

 private:
  Whole whole_;
};

template <uword dim, class Whole, class View>
auto each_picked(Whole whole, View view) {
  return EachPicked<Whole, View, dim>(std::move(whole), std::move(view));
}

template <class E>
inline constexpr bool is_each = false;
template <class View, uword dim>
inline constexpr bool is_each<Each<View, dim>> = true;
template <class Whole, class View, uword dim>
inline constexpr bool is_each<EachPicked<Whole, View, dim>> = true;

template <class E, class V>
using IfEach = std::enable_if_t<is_each<E> && is_expression<V>, long>;

}  // namespace detail

#define FUSEMAT_EACH_OPERATOR(symbol)                                                 \
  template <class E, class V, detail::IfEach<E, V> = 0>                               \
  auto operator symbol(const E& each, const V& v) {                                   \
    return each.combined(v, [](const auto& a, const auto& b) { return a symbol b; }); \
  }                                                                                   \
  template <class E, class V, detail::IfEach<E, V> = 0>                               \
  auto operator symbol(const V& v, const E& each) {                                   \
    return each.combined(v, [](const auto& a, const auto& b) { return b symbol a; }); \
  }
FUSEMAT_EACH_OPERATOR(+)
FUSEMAT_EACH_OPERATOR(-)
FUSEMAT_EACH_OPERATOR(%)
FUSEMAT_EACH_OPERATOR(/)
#undef FUSEMAT_EACH_OPERATOR

template <class E, class V, detail::IfEach<E, V> = 0>
auto pow(const E& each, const V& v) {
  return each.combined(v, [](const auto& a, const auto& b) { return pow(a, b); });
}

}  // namespace fusemat
