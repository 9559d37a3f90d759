// What matrices, views and expressions have in common.
#pragma once

#include <iosfwd>
#include <string>
#include <type_traits>
#include <utility>

#include "../abi/compiler.hpp"
#include "../abi/types.hpp"
#include "form.hpp"
#include "size.hpp"

namespace fusemat {

template <class T>
class Mat;
template <class T>
class Col;
template <class T>
class Row;
template <class T>
class Cube;

namespace detail {

template <class T, Form form>
class VectorOfForm;

/// In containers/frozen.hpp.
template <class Node, Form returned = Node::form>
class Kept;

/// What holds the values of an expression of this form.
template <class T, Form form>
using Container = std::conditional_t<
    form == Form::matrix, Mat<T>,
    std::conditional_t<form == Form::column, Col<T>,
                       std::conditional_t<form == Form::row, Row<T>,
                                          std::conditional_t<form == Form::cube, Cube<T>,
                                                             VectorOfForm<T, form>>>>>;

/// For another library's matrix, interop/ gives its `Element` and `form`, and reaches its memory.
template <class X>
struct Foreign {};

/// The foreign matrix that `X` is, or evaluates to.
template <class X, class = void>
struct ForeignResult {};

template <class X, class = void>
inline constexpr bool is_foreign = false;
template <class X>
inline constexpr bool is_foreign<X, std::void_t<typename Foreign<X>::Element>> = true;

template <class X, class T>
using IfForeign = std::enable_if_t<std::is_same_v<typename Foreign<X>::Element, T>, int>;

/// For what a host language's values point to, such as R's `SEXPREC`, interop/ gives a function
/// `of`.
template <class X>
struct HostValue {
  static constexpr bool is_defined = false;
};

template <class X>
using IfHostValue = std::enable_if_t<HostValue<X>::is_defined, long>;

/// For a host language's arrays, such as Rcpp's vectors, interop/ gives a function `read`.
template <class X, class = void>
struct HostSequence {
  static constexpr bool is_defined = false;
};

template <class X>
using IfHostSequence = std::enable_if_t<HostSequence<X>::is_defined, short>;

struct ExpressionTag {};

template <class E, class = void>
inline constexpr bool is_expression = false;
template <class E>
inline constexpr bool
    is_expression<E, std::enable_if_t<std::is_base_of_v<ExpressionTag, std::decay_t<E>>>> = true;

template <class E, class T = typename E::elem_type>
struct ElementType {
  using type = T;
};
template <class E, Type format>
struct ElementType<E, Half<format>> : std::conditional<E::is_node, Half<format>, float> {};

/// The type of a node's elements, or of those of the node that a matrix or view becomes.
template <class E>
using ElementOf = typename ElementType<std::decay_t<E>>::type;

/// Matrices or cubes.
template <class... E>
using IfExpression = std::enable_if_t<(is_expression<E> && ...), int>;

template <class... E>
using IfMatrix =
    std::enable_if_t<((is_expression<E> && std::decay_t<E>::form != Form::cube) && ...), int>;

template <class... E>
using IfCube =
    std::enable_if_t<((is_expression<E> && std::decay_t<E>::form == Form::cube) && ...), int>;

/// Matrices and views turn into a node, of floats if they store 16-bit reals. A node is passed on.
template <class E>
FUSEMAT_BRIEF auto as_node(E&& x) {
  if constexpr (std::decay_t<E>::is_node) {
    return std::forward<E>(x);
  } else if constexpr (is_half<typename std::decay_t<E>::elem_type>) {
    return widened(x.node());
  } else {
    return x.node();
  }
}

template <class E, class = void>
inline constexpr bool can_lend = false;
template <class E>
inline constexpr bool can_lend<E, std::void_t<decltype(std::declval<E>().lent_region())>> =
    !is_half<typename E::elem_type>;

/// In nodes.hpp.
template <class T, Form form>
struct Leaf;

/// `as_node`, for a caller that is done with the node before it returns.
template <class E>
FUSEMAT_BRIEF decltype(auto) lent(const E& x) {
  if constexpr (E::is_node) {
    return (x);
  } else if constexpr (can_lend<E>) {
    return Leaf<typename E::elem_type, E::form>{{}, x.region_size(), x.lent_region()};
  } else {
    return as_node(x);
  }
}

/// The same, but a node that may be moved from stays so.
template <class E>
FUSEMAT_BRIEF decltype(auto) lent_or_given(E&& x) {
  if constexpr (std::decay_t<E>::is_node) {
    return std::forward<E>(x);
  } else {
    return lent(x);
  }
}

/// A cube's is a `CubeShape`.
template <class E>
FUSEMAT_BRIEF auto shape_of(const E& x) {
  if constexpr (!E::is_node && can_lend<E>) {
    return x.region_size();
  } else {
    return lent(x).size;
  }
}

template <class E>
FUSEMAT_BRIEF SizeMat size_of_expression(const E& x) {
  return shape_of(x);
}

}  // namespace detail

/// The members that compute are defined in the layers that can, most in algorithms/members.hpp.
template <class T, class Derived>
struct Base : detail::ExpressionTag {
  using elem_type = T;
  using pod_type = T;
  static constexpr bool is_node = true;
  static constexpr bool is_contiguous = false;
  static constexpr detail::Form form = detail::Form::matrix;
  static constexpr bool is_col = false;
  static constexpr bool is_row = false;
  static constexpr bool is_xvec = false;

  const Derived& get_ref() const { return static_cast<const Derived&>(*this); }

  auto t() const { return trans(get_ref()); }
  auto st() const { return t(); }
  auto ht() const { return t(); }
  auto i() const { return inv(get_ref()); }
  auto as_col() const { return vectorise(get_ref()); }
  auto as_row() const { return trans(vectorise(t())); }
  decltype(auto) eval() const { return evaluated(get_ref()); }

  template <class X, detail::IfForeign<X, T> = 0>
  explicit operator X() const;

  template <class X, detail::IfHostValue<X> = 0>
  operator X*() const {  // NOLINT(google-explicit-constructor): Rcpp wraps what converts
    return detail::HostValue<X>::of(get_ref());
  }

  // Each call computes its element anew.
  T operator()(uword i) const;
  T operator()(uword row, uword col) const;
  T operator[](uword i) const { return Base::operator()(i); }
  T at(uword i) const { return Base::operator()(i); }
  T at(uword row, uword col) const { return Base::operator()(row, col); }

  bool is_empty() const { return detail::count(shape()) == 0; }
  bool is_vec() const { return detail::is_vector(shape()); }
  bool is_colvec() const { return shape().n_cols == 1; }
  bool is_rowvec() const { return shape().n_rows == 1; }
  bool is_square() const { return shape().n_rows == shape().n_cols; }

  T min() const;
  T max() const;
  T min(detail::PublicUword& index) const;
  T max(detail::PublicUword& index) const;
  T min(detail::PublicUword& row, detail::PublicUword& col) const;
  T max(detail::PublicUword& row, detail::PublicUword& col) const;
  detail::PublicUword index_min() const;
  detail::PublicUword index_max() const;

  bool is_finite() const;
  bool has_nonfinite() const { return !is_finite(); }
  bool has_nan() const;
  bool has_inf() const;
  bool is_zero(T tolerance = 0) const;
  bool is_symmetric(T tolerance = 0) const;
  bool is_hermitian(T tolerance = 0) const { return is_symmetric(tolerance); }
  bool is_sympd() const;
  bool is_sympd(T tolerance) const;
  bool is_trimatu() const;
  bool is_trimatl() const;
  bool is_diagmat() const;
  bool is_sorted(const char* direction = "ascend") const;
  bool is_sorted(const char* direction, uword dim) const;

  void print(const std::string& header = "") const;
  void print(std::ostream& out, const std::string& header = "") const;
  void raw_print(const std::string& header = "") const;
  void raw_print(std::ostream& out, const std::string& header = "") const;
  void brief_print(const std::string& header = "") const;
  void brief_print(std::ostream& out, const std::string& header = "") const;

 private:
  SizeMat shape() const { return detail::size_of_expression(get_ref()); }
};

/// A closer match than `Base` for cubes, their views and their expressions.
template <class T, class Derived>
struct BaseCube : Base<T, Derived> {};

namespace detail {

/// The base of an expression whose type says what shape it has.
template <class T, class Derived, Form given>
struct BaseInForm
    : std::conditional_t<given == Form::cube, BaseCube<T, Derived>, Base<T, Derived>> {
  static constexpr Form form = given;
  static constexpr bool is_col = given == Form::column;
  static constexpr bool is_row = given == Form::row;
  static constexpr bool is_xvec = given == Form::vector;
};

}  // namespace detail

}  // namespace fusemat
