// When Armadillo lets a matrix take a result's memory, and does not write into its own. A matrix in
// the caller's memory shows the difference, since the caller then never sees the result.
#pragma once

#include <type_traits>

#include "../expr/nodes.hpp"
#include "../linalg/factors.hpp"
#include "frozen.hpp"

namespace fusemat::detail {

/// Armadillo keeps so many elements inside a matrix, and never hands those to another.
inline constexpr uword armadillo_local_elements = 16;

template <class Node>
bool mentions(const Node& node, const Storage& target) {
  bool found = false;
  for_leaves(node, [&](const auto& leaf) { found |= leaf.region.storage.get() == &target; });
  return found;
}

template <class Node>
inline constexpr bool is_transpose = false;
template <class A>
inline constexpr bool is_transpose<Transpose<A>> = true;

template <class Node>
inline constexpr bool moves_elements = is_transpose<Node> || is_picked<Node>;
template <class A>
inline constexpr bool moves_elements<Strided<A>> = true;
template <class Map, class A>
inline constexpr bool moves_elements<Mapped<Map, A>> = true;

/// A product inside an expression has been computed by the time that anything is written.
template <class Node>
bool reads_other_places([[maybe_unused]] const Node& node, [[maybe_unused]] const Storage& target) {
  bool reads = false;
  if constexpr (!is_product<Node>) {
    if constexpr (moves_elements<Node>) return mentions(node, target);
    if constexpr (has_a<Node>) reads |= reads_other_places(node.a, target);
    if constexpr (has_b<Node>) reads |= reads_other_places(node.b, target);
  }
  return reads;
}

/// `node` is that of an expression of type `Given`.
template <class Given, class Node>
bool is_built_apart(const Node& node, const Storage& target) {
  if constexpr (is_product<Node>) return mentions(node, target);
  if (is_transpose<Node> && node.size == transposed(node.size)) return false;
  return is_kept<std::decay_t<Given>> || reads_other_places(node, target);
}

}  // namespace fusemat::detail
