// When Armadillo builds a result apart and lets the target take its memory, and does not write into
// the target's own. A matrix in the caller's memory shows the difference, since the caller then
// never sees the result. Each rule restates, for our nodes, a test for aliasing in Armadillo
// 11.4 and 12. A few have changed since.
#pragma once

#include <type_traits>

#include "../abi/client.hpp"
#include "../expr/cubes.hpp"
#include "../expr/maps.hpp"
#include "../expr/nodes.hpp"
#include "../linalg/factors.hpp"
#include "frozen.hpp"

namespace fusemat::detail {

// Armadillo keeps so many elements inside a matrix or a cube, and never hands those to another.
inline constexpr uword local_in_matrix = 16;
inline constexpr uword local_in_cube = 64;

inline bool is_callers(const Buffer* buffer) { return (holds_on(buffer) & by_caller) != 0; }

template <class Node>
bool mentions(const Node& node, const Storage& target) {
  bool found = false;
  for_leaves(node, [&](const auto& leaf) { found |= leaf.region.storage.get() == &target; });
  return found;
}

/// Whether the program wrote a matrix or a cube itself here, and no view or expression.
template <class Node>
bool is_named([[maybe_unused]] const Node& node) {
  if constexpr (is_leaf<Node>) return node.region.naming == Naming::matrix;
  return false;
}

template <class Node>
bool names(const Node& node, const Storage& target) {
  return is_named(node) && mentions(node, target);
}

// Where a function needs an operand in memory, Armadillo computes or copies all but these.

template <class Node>
bool lies_in(const Node& /*node*/, const Storage& /*target*/) {
  return false;
}

template <class T, Form form>
bool lies_in(const Leaf<T, form>& x, const Storage& target) {
  const Region& part = x.region;
  const bool is_run =
      form == Form::column ? part.row_step == 1 : part.size.n_rows == part.whole.n_rows;
  return (is_run || part.naming != Naming::view) && mentions(x, target);
}

template <class T, Form form>
bool lies_in(const Transpose<Leaf<T, form>>& x, const Storage& target) {
  return is_vector(form) && lies_in(x.a, target);
}

/// What element-wise work reads as it goes. Armadillo has computed every other operand by then.
struct Reads {
  bool target = false;
  bool view = false;  // of any matrix; a transpose counts as one
};

template <class A, class T = ElementOf<A>>
using Clamped = Binary<ops::at_most_op, Binary<ops::at_least_op, A, Scalar<T>>, Scalar<T>>;
template <class A>
using Vectorised = Formed<Mapped<maps::Reflow, A>, Form::column>;

template <class Node>
Reads reads(const Node& /*node*/, const Storage& /*target*/) {
  return {};
}

template <class T, Form form>
Reads reads(const Leaf<T, form>& x, const Storage& target) {
  return {mentions(x, target), !is_named(x)};
}

template <class Op, class A>
Reads reads(const Unary<Op, A>& x, const Storage& target) {
  return reads(x.a, target);
}

template <class Op, class A, class B>
Reads reads(const Binary<Op, A, B>& x, const Storage& target) {
  constexpr bool is_function = std::is_same_v<Op, ops::any_power_op> ||
                               std::is_same_v<Op, ops::atan2_op> ||
                               std::is_same_v<Op, ops::hypot_op>;
  if (is_function) return {};
  const Reads a = reads(x.a, target);
  const Reads b = reads(x.b, target);
  return {a.target || b.target, a.view || b.view};
}

template <class A, class T>
Reads reads(const Clamped<A, T>& /*x*/, const Storage& /*target*/) {
  return {};
}

template <class A>
Reads reads(const Transpose<A>& x, const Storage& target) {
  if (A::form != Form::column && A::form != Form::row) return {names(x.a, target), true};
  return is_leaf<A> ? reads(x.a, target) : Reads();
}

template <class T, Form form>
Reads reads(const Transpose<Transpose<Leaf<T, form>>>& x, const Storage& target) {
  return {lies_in(x.a, target), true};
}

template <class A>
Reads reads(const Vectorised<A>& x, const Storage& target) {
  return reads(x.a.a, target);
}

template <class A>
Reads reads(const Formed<Oriented<A>, Form::column>& vectorised, const Storage& target) {
  return reads(vectorised.a.a, target);
}

template <class T>
Reads reads(const Formed<Strided<Leaf<T>>, Form::column>& diagonal, const Storage& target) {
  return {names(diagonal.a.a, target), is_named(diagonal.a.a)};
}

template <class T>
Reads reads(const Formed<Picked<maps::PickRows, Leaf<T>>, Form::column>& elements,
            const Storage& target) {
  return {mentions(elements, target), true};
}

template <class T>
Reads reads(const Paged<T>& subcube, const Storage& target) {
  return {mentions(subcube, target), true};
}

/// For the functions that work in place on the target itself, and on nothing made from it.
template <class Node>
bool reads_indirectly(const Node& node, const Storage& target) {
  return !is_named(node) && reads(node, target).target;
}

// Whether a product reads the target's own memory as this factor.

template <class Node>
bool is_factor(const Node& node, const Storage& target) {
  return lies_in(node, target);
}

template <class T, Form form>
bool is_factor(const Transpose<Leaf<T, form>>& x, const Storage& target) {
  return lies_in(x.a, target);
}

template <class A>
bool is_multiplied_factor(const A& a, const Storage& target) {
  return (is_named(a) || A::form == Form::column) && is_leaf<A> && lies_in(a, target);
}

template <class A, class T>
bool is_factor(const Scaled<A, T>& x, const Storage& target) {
  return is_multiplied_factor(x.a, target);
}

template <class A>
bool is_factor(const Unary<ops::negate_op, A>& x, const Storage& target) {
  return is_multiplied_factor(x.a, target);
}

template <class A, class T>
bool is_factor(const Scaled<Transpose<A>, T>& x, const Storage& target) {
  return is_factor(x.a, target);
}

/// What `diagmat` was given.
template <class A>
const auto& operand_of(const Diagonal<A>& x) {
  if constexpr (has_b<A>) {
    return x.a.b.a.a;
  } else {
    return x.a.a.a;
  }
}

/// The factors of `A * B * C`, where `A * (B * C)` has two.
template <class Node>
inline constexpr int n_factors = 1;
template <class A, class B>
inline constexpr int n_factors<Product<A, B>> = n_factors<A> + 1;

template <class Node>
inline constexpr bool is_diagmat = false;
template <class A>
inline constexpr bool is_diagmat<Diagonal<A>> = true;

/// Of two factors, a diagonal or an inverse one is not formed, and the other is then an operand.
template <class Other, class Node>
bool is_factor_beside(const Node& node, const Storage& target) {
  if constexpr (is_diagmat<Node>) {
    return reads(operand_of(node), target).target;
  } else {
    return is_diagmat<Other> || is_inverse<Other> ? lies_in(node, target) : is_factor(node, target);
  }
}

template <class Node>
bool is_in_chain(const Node& node, const Storage& target) {
  if constexpr (n_factors<Node> == 1) {
    return is_factor(node, target);
  } else {
    return is_in_chain(node.a, target) || is_factor(node.b, target);
  }
}

// Whether `target = node` is built apart. The last step of the expression decides.

template <class Node>
bool is_built_apart(const Node& /*node*/, const Storage& /*target*/) {
  return false;
}

template <class T, Form form>
bool is_built_apart(const Leaf<T, form>& x, const Storage& target) {
  return x.region.naming == Naming::view && mentions(x, target);
}

template <class Map, class A>
bool is_built_apart(const Picked<Map, A>& x, const Storage& target) {
  return mentions(x, target);
}

template <class A, Form form>
bool is_built_apart(const Formed<A, form>& x, const Storage& target) {
  if constexpr (form == Form::cube) {
    return reads(x, target).target;
  } else {
    return is_built_apart(x.a, target);
  }
}

/// Arithmetic asks whether an operand has both the target and a view, not whether they are one.
template <class Node>
bool has_target_and_view(const Node& operand, const Storage& target) {
  const Reads found = reads(operand, target);
  return found.target && found.view;
}

template <class Op, class A>
bool is_built_apart(const Unary<Op, A>& x, const Storage& target) {
  return has_target_and_view(x.a, target);
}

template <class Op, class A, class B>
bool is_built_apart(const Binary<Op, A, B>& x, const Storage& target) {
  const auto is_view_in = [&](const auto& a) { return !is_named(a) && lies_in(a, target); };
  if (std::is_same_v<Op, ops::any_power_op>) return is_view_in(x.a) || is_view_in(x.b);
  return !std::is_same_v<Op, ops::second_op> &&
         (has_target_and_view(x.a, target) || has_target_and_view(x.b, target));
}

template <class A, class T>
bool is_built_apart(const Clamped<A, T>& x, const Storage& target) {
  return reads_indirectly(x.a.a, target);
}

template <class A, class B, Form form>
bool is_built_apart(const Formed<Binary<ops::divide_op, A, B>, form>& normalised,
                    const Storage& target) {
  return !is_named(normalised.a.a) && lies_in(normalised.a.a, target);
}

template <class A, class B>
bool is_built_apart(
    const Binary<ops::times_op, Mapped<maps::Stretch, A>, Mapped<maps::Wrap, B>>& kronecker,
    const Storage& target) {
  return lies_in(kronecker.a.a, target) || lies_in(kronecker.b.a, target);
}

template <class A>
bool is_built_apart(const Transpose<A>& x, const Storage& target) {
  return reads(x.a, target).target && (!is_named(x.a) || x.size.n_rows != x.size.n_cols);
}

template <class A, class T>
bool is_built_apart(const Scaled<Transpose<A>, T>& x, const Storage& target) {
  return is_built_apart(x.a, target);
}

template <class A, class B>
bool is_built_apart(const Product<A, B>& x, const Storage& target) {
  if constexpr (n_factors<A> == 2) {
    // An inverse among the first two of three factors is a solve with those after it.
    if (is_inverse<decltype(x.a.a)>) return false;
    return is_inverse<decltype(x.a.b)> ? is_factor(x.a.a, target) : is_in_chain(x, target);
  } else if constexpr (n_factors<A> == 3) {
    return is_in_chain(x, target);
  } else {
    return !is_inverse<A> && (is_factor_beside<B>(x.a, target) || is_factor_beside<A>(x.b, target));
  }
}

/// The operand is assigned to the target, and inverted there.
template <class A, class Solver>
bool is_built_apart(const Inverse<A, Solver>& x, const Storage& target) {
  return is_built_apart(x.a, target);
}

template <class A>
bool is_built_apart(const Diagonal<A>& x, const Storage& target) {
  const auto& a = operand_of(x);
  if (n_factors < std::decay_t < decltype(a) >>> 1) return is_built_apart(a, target);
  return reads_indirectly(a, target);
}

template <class A>
bool is_built_apart(const Strided<A>& flip, const Storage& target) {
  return reads_indirectly(flip.a, target);
}

template <class A>
bool is_built_apart(const Oriented<A>& vectorised, const Storage& target) {
  return reads_indirectly(vectorised.a, target);
}

template <class A>
bool is_built_apart(const Formed<Mapped<maps::Reflow, Strided<A>>, Form::vector>& vectorised,
                    const Storage& target) {
  return reads(vectorised.a.a.a, target).target;
}

template <class A>
bool is_built_apart(const Transpose<Vectorised<Transpose<A>>>& as_row, const Storage& target) {
  return reads(as_row.a.a.a.a, target).target;
}

/// In turn: `reshape` and triangles, `resize`, and repeats and shifts.
template <class Map, class A>
bool is_built_apart(const Mapped<Map, A>& x, const Storage& target) {
  if constexpr (std::is_same_v<Map, maps::Reflow> || std::is_same_v<Map, maps::Band>) {
    return reads_indirectly(x.a, target);
  } else if constexpr (std::is_same_v<Map, maps::Window>) {
    return x.size != x.a.size && lies_in(x.a, target);
  } else {
    return lies_in(x.a, target);
  }
}

/// In turn: the same functions of an expression, joins, and symmetric and Toeplitz matrices.
template <class Map, class T, class A, class Rest>
bool is_built_apart(const Ternary<ops::select_op, Mapped<Map, Position<T>>, A, Rest>& x,
                    const Storage& target) {
  if constexpr (std::is_same_v<Rest, Scalar<T>>) {
    return is_built_apart(x.b, target);
  } else if constexpr (std::is_same_v<Map, maps::Window>) {
    return lies_in(x.b.a, target) || lies_in(x.c.a, target);
  } else {
    return false;
  }
}

}  // namespace fusemat::detail
