// When Armadillo lets a matrix take a result's memory, and does not write into its own. A matrix in
// the caller's memory shows the difference, since the caller then never sees the result.
#pragma once

#include <type_traits>

#include "../expr/maps.hpp"
#include "../expr/nodes.hpp"
#include "../linalg/factors.hpp"
#include "frozen.hpp"

namespace fusemat::detail {

/// Armadillo keeps so many elements inside a matrix, and never hands those to another.
inline constexpr uword armadillo_local_elements = 16;

template <class Node, class Test>
bool has_leaf_in(const Node& node, const Storage& target, const Test& test) {
  bool found = false;
  for_leaves(node, [&](const auto& leaf) {
    found |= leaf.region.storage.get() == &target && test(leaf.region);
  });
  return found;
}

template <class Node>
bool mentions(const Node& node, const Storage& target) {
  return has_leaf_in(node, target, [](const Region& /*any*/) { return true; });
}

/// Whether the node is an instance of a template of types.
template <template <class...> class Kind, class Node>
inline constexpr bool is_a = false;
template <template <class...> class Kind, class... Parts>
inline constexpr bool is_a<Kind, Kind<Parts...>> = true;

/// It stands for its child under another type.
template <class Node>
inline constexpr bool is_wrapper = is_a<Oriented, Node> || is_a<Diagonal, Node>;
template <class A, Form form>
inline constexpr bool is_wrapper<Formed<A, form>> = true;

template <class Node>
inline constexpr bool is_multiple = false;
template <class A, class T>
inline constexpr bool is_multiple<Scaled<A, T>> = true;
template <class A>
inline constexpr bool is_multiple<Unary<ops::negate_op, A>> = true;

template <class Node>
inline constexpr bool is_elements = false;
template <class T>
inline constexpr bool is_elements<Formed<Picked<maps::PickRows, Leaf<T>>, Form::column>> = true;

/// It puts elements in other places, or zeros in theirs.
template <class Node>
inline constexpr bool rearranges = is_a<Mapped, Node> || is_a<Strided, Node> || is_picked<Node>;
template <class Map, class T, class B, class C>
inline constexpr bool rearranges<Ternary<ops::select_op, Mapped<Map, Position<T>>, B, C>> = true;

/// The rearrangements of a whole matrix that Armadillo cannot do in place.
template <class Node>
inline constexpr bool needs_room = is_picked<Node>;
template <class A>
inline constexpr bool needs_room<Mapped<maps::Wrap, A>> = true;
template <class A>
inline constexpr bool needs_room<Mapped<maps::Window, A>> = true;
template <class A>
inline constexpr bool needs_room<Mapped<maps::Reflow, A>> = !is_leaf<A>;

/// Whether a product reads the target itself. Any other factor is computed first.
template <class Node>
bool has_factor([[maybe_unused]] const Node& node, [[maybe_unused]] const Storage& target) {
  if constexpr (is_a<Product, Node>) {
    return has_factor(node.a, target) || has_factor(node.b, target);
  } else if constexpr (is_wrapper<Node> || is_multiple<Node> || is_a<Transpose, Node>) {
    return has_factor(node.a, target);
  } else {
    return is_leaf<Node> && mentions(node, target);
  }
}

/// Of an operand of element-wise arithmetic. Armadillo reads transposes and `elem` as it goes, and
/// has computed everything else by the time that it writes.
template <class Node>
bool reads_other_places([[maybe_unused]] const Node& node, [[maybe_unused]] const Storage& target) {
  bool reads = false;
  if constexpr (!is_product<Node> && !is_inverse<Node> && !rearranges<Node>) {
    if constexpr (is_a<Transpose, Node> || is_elements<Node>) return mentions(node, target);
    if constexpr (has_a<Node>) reads |= reads_other_places(node.a, target);
    if constexpr (has_b<Node>) reads |= reads_other_places(node.b, target);
  }
  return reads;
}

template <class Node>
inline constexpr bool is_turned_matrix = false;
template <class T, Form form>
inline constexpr bool is_turned_matrix<Transpose<Leaf<T, form>>> = true;
template <class A, class T>
inline constexpr bool is_turned_matrix<Scaled<A, T>> = is_turned_matrix<A>;

template <class Node>
bool overwrites_operand(const Node& node, const Storage& target) {
  if constexpr (is_wrapper<Node>) {
    return overwrites_operand(node.a, target);
  } else if constexpr (is_a<Product, Node>) {
    return has_factor(node, target);
  } else if constexpr (is_turned_matrix<Node>) {
    return node.size.n_rows != node.size.n_cols && mentions(node, target);
  } else if constexpr (rearranges<Node>) {
    return has_leaf_in(node, target, [](const Region& read) {
      return needs_room<Node> || count(read.size) < count(read.whole);
    });
  } else {
    return reads_other_places(node, target);
  }
}

/// `node` is that of an expression of type `Given`. A compound assignment is always made in place.
/// It alone lends its target to the expression.
template <class Given, class Node>
bool is_built_apart(const Node& node, const Storage& target) {
  if (has_leaf_in(node, target, [](const Region& read) { return read.storage.use_count() == 0; }))
    return false;
  return is_kept<std::decay_t<Given>> || overwrites_operand(node, target);
}

}  // namespace fusemat::detail
