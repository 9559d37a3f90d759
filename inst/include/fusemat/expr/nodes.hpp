// The syntax tree. A node holds its children by value, knows its size, and runs nothing.
#pragma once

#include <array>
#include <memory>
#include <type_traits>
#include <utility>

#include "../abi/types.hpp"
#include "base.hpp"
#include "form.hpp"
#include "region.hpp"
#include "size.hpp"

namespace fusemat::detail {

// The commonest nodes have constructors, since GCC clears an aggregate before it fills it. These
// also take a matrix or a view as a child, whose leaf is then made in place.
#define FUSEMAT_WITH_ONE_CHILD(Node)                                    \
  template <class X = A>                                                \
  FUSEMAT_BRIEF Node(ExpressionTag /*base*/, decltype(size) own, X&& x) \
      : size(own), a(as_node(std::forward<X>(x))) {}
#define FUSEMAT_WITH_TWO_CHILDREN(Node)                                        \
  template <class X = A, class Y = B>                                          \
  FUSEMAT_BRIEF Node(ExpressionTag /*base*/, decltype(size) own, X&& x, Y&& y) \
      : size(own), a(as_node(std::forward<X>(x))), b(as_node(std::forward<Y>(y))) {}

/// Elements in memory.
template <class T, Form given = Form::matrix>
struct Leaf : BaseInForm<T, Leaf<T, given>, given> {
  Shape<given> size;
  Region region;

  Leaf() = default;
  template <class X = Region>
  FUSEMAT_BRIEF Leaf(ExpressionTag /*base*/, Shape<given> own, X&& x)
      : size(own), region(std::forward<X>(x)) {}

  Buffer* buffer() const { return region.operand(type_of<T>).buffer; }
};

template <class E>
inline constexpr bool is_leaf = false;
template <class T, Form form>
inline constexpr bool is_leaf<Leaf<T, form>> = true;

template <class T>
Leaf<T> leaf_of(Storage storage) {
  const SizeMat size = storage.size;
  return {{}, size, {Counted(std::move(storage)), size, size, 0, 1, size.n_rows}};
}

/// The transpose as a leaf, whose strides are exchanged.
template <class T>
Leaf<T> flipped(const Leaf<T>& x) {
  return {{}, transposed(x.size), x.region.transposed()};
}

/// One value for every element. It is a kernel argument, and never part of the kernel's text.
template <class T>
struct Scalar {
  using elem_type = T;
  static constexpr bool is_node = true;
  static constexpr Form form = Form::matrix;
  T value;
};

/// A matrix full of one value.
template <class T>
struct Constant : Base<T, Constant<T>> {
  SizeMat size;
  Scalar<T> a;
};

/// Element (row, col) is the number `first + row * row_step + col * col_step`.
template <class T>
struct Position : Base<T, Position<T>> {
  SizeMat size;
  uword first;
  uword row_step;
  uword col_step;
};

template <class Op, class A>
struct Unary : BaseInForm<ElementOf<A>, Unary<Op, A>, A::form> {
  Shape<A::form> size;
  A a;
  FUSEMAT_WITH_ONE_CHILD(Unary)
};

/// Both operands have one element type.
template <class Op, class A, class B>
struct Binary : BaseInForm<ElementOf<A>, Binary<Op, A, B>, common_form(A::form, B::form)> {
  Shape<common_form(A::form, B::form)> size;
  A a;
  B b;
  FUSEMAT_WITH_TWO_CHILDREN(Binary)
};

template <class Op, class A, class B, class C>
struct Ternary : BaseInForm<ElementOf<A>, Ternary<Op, A, B, C>, A::form> {
  Shape<A::form> size;
  A a;
  B b;
  C c;
};

/// C's conversion to `T`.
template <class T, class A>
struct Cast : BaseInForm<T, Cast<T, A>, A::form> {
  Shape<A::form> size;
  A a;
};

/// The ones and zeros of a comparison as `T`. No cast changes them, so casts merge into this node.
template <class T, class A>
struct Truth : BaseInForm<T, Truth<T, A>, A::form> {
  Shape<A::form> size;
  A a;
};

/// The same elements under another form.
template <class A, Form given>
struct Formed : BaseInForm<ElementOf<A>, Formed<A, given>, given> {
  Shape<given> size;
  A a;
};

template <class A>
struct Transpose : BaseInForm<ElementOf<A>, Transpose<A>, transposed(A::form)> {
  SizeMat size;
  A a;
  FUSEMAT_WITH_ONE_CHILD(Transpose)
};

/// A vector, transposed if that gives it this size.
template <class A>
struct Oriented : Base<ElementOf<A>, Oriented<A>> {
  SizeMat size;
  A a;
  FUSEMAT_WITH_ONE_CHILD(Oriented)
};

/// Element (r, c) is the source's (row + r * row_by_row + c * row_by_col, col + r * col_by_row +
/// ...). The numbers wrap where they are negative.
struct Affine {
  uword row = 0;
  uword row_by_row = 1;
  uword row_by_col = 0;
  uword col = 0;
  uword col_by_row = 0;
  uword col_by_col = 1;
};

inline constexpr Affine transposition{0, 0, 1, 0, 1, 0};

/// A part, flip or broadcast, which ends up in the strides of its inputs.
template <class A>
struct Strided : Base<ElementOf<A>, Strided<A>> {
  SizeMat size;
  A a;
  Affine affine;
};

/// Reaches its child through one of the maps of maps.hpp.
template <class Map, class A>
struct Mapped : Base<ElementOf<A>, Mapped<Map, A>> {
  SizeMat size;
  A a;
  std::array<uword, Map::info.n_words> words;
};

/// The rows or columns of its child that a vector of indices names.
template <class Map, class A>
struct Picked : Base<ElementOf<A>, Picked<Map, A>> {
  SizeMat size;
  A a;
  Leaf<uword> indices;  // in order from the start of a buffer
  const char* function;
};

template <class E>
inline constexpr bool is_picked = false;
template <class Map, class A>
inline constexpr bool is_picked<Picked<Map, A>> = true;

/// Stands for its child, and tells a product that it has only diagonal `k`.
template <class A>
struct Diagonal : Base<ElementOf<A>, Diagonal<A>> {
  SizeMat size;
  A a;
  sword k;
};

/// In a product, this becomes a solve. `Solver` is from a higher layer, and makes the factor.
template <class A, class Solver>
struct Inverse : Base<ElementOf<A>, Inverse<A, Solver>> {
  SizeMat size;
  A a;
  bool positive_definite;
};

template <class E>
inline constexpr bool is_inverse = false;
template <class A, class Solver>
inline constexpr bool is_inverse<Inverse<A, Solver>> = true;

/// The matrix product.
template <class A, class B>
struct Product : BaseInForm<ElementOf<A>, Product<A, B>, product_form(A::form, B::form)> {
  SizeMat size;
  A a;
  B b;
  FUSEMAT_WITH_TWO_CHILDREN(Product)
};

#undef FUSEMAT_WITH_ONE_CHILD
#undef FUSEMAT_WITH_TWO_CHILDREN

// A node's children are called `a`, `b` and `c`.
#define FUSEMAT_CHILD(name)                 \
  template <class E, class = void>          \
  inline constexpr bool has_##name = false; \
  template <class E>                        \
  inline constexpr bool has_##name<E, std::void_t<decltype(E::name)>> = true;
FUSEMAT_CHILD(a)
FUSEMAT_CHILD(b)
FUSEMAT_CHILD(c)
#undef FUSEMAT_CHILD

}  // namespace fusemat::detail
