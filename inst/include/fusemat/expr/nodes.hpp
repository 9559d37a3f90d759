// The syntax tree. A node holds its children by value, knows its size, and runs nothing.
#pragma once

#include <iosfwd>
#include <string>
#include <type_traits>
#include <utility>

#include "region.hpp"
#include "size.hpp"

namespace fusemat {

template <class T>
class Mat;

namespace detail {

template <class E>
struct Transpose;

struct ExpressionTag {};

template <class E>
inline constexpr bool is_expression = std::is_base_of_v<ExpressionTag, std::decay_t<E>>;

template <class... E>
using IfExpression = std::enable_if_t<(is_expression<E> && ...), int>;

template <class E>
using ElementOf = typename std::decay_t<E>::elem_type;

/// Matrices and views turn into a `Leaf`; a node is passed on as it is.
template <class E>
auto as_node(E&& x) {
  if constexpr (std::decay_t<E>::is_node) {
    return std::forward<E>(x);
  } else {
    return x.node();
  }
}

}  // namespace detail

/// What matrices, views and expressions have in common.
template <class T, class Derived>
struct Base : detail::ExpressionTag {
  using elem_type = T;
  using pod_type = T;
  static constexpr bool is_node = true;

  const Derived& get_ref() const { return static_cast<const Derived&>(*this); }

  auto t() const {
    auto node = detail::as_node(get_ref());
    const SizeMat size = detail::transposed(node.size);
    return detail::Transpose<decltype(node)>{{}, size, std::move(node)};
  }
  auto st() const { return t(); }

  Mat<T> eval() const { return Mat<T>(get_ref()); }

  void print(const std::string& header = "") const;
  void print(std::ostream& out, const std::string& header = "") const;
};

namespace detail {

/// Elements in memory.
template <class T>
struct Leaf : Base<T, Leaf<T>> {
  SizeMat size;
  Region region;
};

/// One value for every element. It is a kernel argument, and never part of the kernel's text.
template <class T>
struct Scalar {
  using elem_type = T;
  T value;
};

template <class Op, class A>
struct Unary : Base<ElementOf<A>, Unary<Op, A>> {
  SizeMat size;
  A a;
};

/// Both operands have one element type.
template <class Op, class A, class B>
struct Binary : Base<ElementOf<A>, Binary<Op, A, B>> {
  SizeMat size;
  A a;
  B b;
};

/// C's conversion to `T`.
template <class T, class A>
struct Cast : Base<T, Cast<T, A>> {
  SizeMat size;
  A a;
};

/// The ones and zeros of a comparison as `T`. No cast changes them, so casts merge into this node.
template <class T, class A>
struct Truth : Base<T, Truth<T, A>> {
  SizeMat size;
  A a;
};

template <class A>
struct Transpose : Base<ElementOf<A>, Transpose<A>> {
  SizeMat size;
  A a;
};

/// A vector, transposed if that gives it this size.
template <class A>
struct Oriented : Base<ElementOf<A>, Oriented<A>> {
  SizeMat size;
  A a;
};

/// The matrix product.
template <class A, class B>
struct Product : Base<ElementOf<A>, Product<A, B>> {
  SizeMat size;
  A a;
  B b;
};

}  // namespace detail
}  // namespace fusemat
