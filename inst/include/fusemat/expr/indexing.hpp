// Builds the nodes that move elements about and compute nothing.
#pragma once

#include <utility>

#include "build.hpp"
#include "maps.hpp"
#include "nodes.hpp"

namespace fusemat::detail {

/// A step of -1.
inline constexpr uword backwards = ~uword{0};

namespace unseen {

template <class A>
FUSEMAT_BRIEF auto transpose(A&& a) {
  static_assert(NodeOf<A>::form != Form::cube, "a cube has no transpose");
  return Transpose<NodeOf<A>>{{}, transposed(shape_of(a)), std::forward<A>(a)};
}

}  // namespace unseen
using namespace unseen;

template <class A>
auto strided(A a, SizeMat size, const Affine& affine) {
  return Strided<A>{{}, size, std::move(a), affine};
}

/// Transposes a vector if that gives it this size.
template <class A>
FUSEMAT_BRIEF auto oriented(A&& a, SizeMat size) {
  const bool turn = is_vector(size) && a.size == transposed(size);
  return Oriented<NodeOf<A>>{{}, turn ? size : a.size, std::forward<A>(a)};
}

/// A cube that is assigned to a matrix of this `Form`, or to a view of this size, becomes a matrix.
template <class A, class Target>
FUSEMAT_BRIEF auto as_matrix(A a, [[maybe_unused]] Target target) {
  if constexpr (A::form == Form::cube) {
    return cube_as_matrix(std::move(a), target);
  } else {
    return a;
  }
}

/// A rectangle of an expression, which the caller has checked.
template <class A>
auto part(A a, uword row, uword col, SizeMat size) {
  return strided(std::move(a), size, {row, 1, 0, col, 0, 1});
}

/// Repeats a single row, column or element until it has this size.
template <class A>
auto spread(A a, SizeMat size) {
  const Affine affine{0, a.size.n_rows == 1 ? 0U : 1U, 0, 0, 0, a.size.n_cols == 1 ? 0U : 1U};
  return strided(std::move(a), size, affine);
}

template <class Map, class A, class... Words>
auto mapped(A a, SizeMat size, Words... words) {
  static_assert(sizeof...(Words) == Map::info.n_words);
  return Mapped<Map, A>{{}, size, std::move(a), {static_cast<uword>(words)...}};
}

template <class T>
Constant<T> constant(SizeMat size, T value) {
  checked_count(size);
  return {{}, size, {value}};
}

/// What a map's run reads outside its source is 0, but an expression of that need not be.
template <class E>
inline constexpr bool only_reads = is_leaf<E>;
template <class A>
inline constexpr bool only_reads<Transpose<A>> = only_reads<A>;
template <class A>
inline constexpr bool only_reads<Strided<A>> = only_reads<A>;
template <class A, Form form>
inline constexpr bool only_reads<Formed<A, form>> = only_reads<A>;
template <class Op, class A>
inline constexpr bool only_reads<Unary<Op, Cast<float, A>>> = is_half<ElementOf<A>>&& only_reads<A>;

/// The mapped `a` where the map finds it, and `otherwise` elsewhere.
template <class Map, class A, class Otherwise, class... Words>
auto mapped_or(A a, Otherwise otherwise, SizeMat size, Words... words) {
  auto inside = mapped<Map>(Position<ElementOf<A>>{{}, a.size, 1, 0, 0}, size, words...);
  return ternary<ops::select_op>(std::move(inside), mapped<Map>(std::move(a), size, words...),
                                 std::move(otherwise));
}

template <class Map, class A, class... Words>
auto mapped_or_zero(A a, SizeMat size, Words... words) {
  if constexpr (only_reads<A>) {
    return mapped<Map>(std::move(a), size, words...);
  } else {
    return mapped_or<Map>(std::move(a), Scalar<ElementOf<A>>{0}, size, words...);
  }
}

/// The same elements in order, in a size that has as many.
template <class E>
auto refolded(const E& x, SizeMat size) {
  if constexpr (E::is_contiguous) {
    Leaf<typename E::elem_type> all{{}, size, x.node().region.reshaped(size)};
    if constexpr (E::form != Form::cube && E::form != Form::column)
      all.region.naming = Naming::vectorised;
    return widened(std::move(all));
  } else {
    auto a = as_node(x);
    const SizeMat source = a.size;
    return mapped<maps::Reflow>(std::move(a), size, size.n_rows, source.n_rows, count(source));
  }
}

/// All the elements in order, as a column or a row.
template <Form form, class E>
auto flattened(const E& x) {
  const SizeMat size = vector_size(form, count(size_of_expression(x)));
  if constexpr (is_vector(E::form) && !E::is_contiguous) {
    return formed<form>(Oriented<decltype(as_node(x))>{{}, size, as_node(x)});
  } else {
    return formed<form>(refolded(x, size));
  }
}

}  // namespace fusemat::detail
