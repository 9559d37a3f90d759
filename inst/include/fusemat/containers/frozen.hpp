// Expressions that keep their value, for what Armadillo returns as a matrix.
#pragma once

#include <memory>
#include <type_traits>

#include "../eval/assign.hpp"
#include "../expr/nodes.hpp"
#include "../runtime/client.hpp"

namespace fusemat::detail {

#define FUSEMAT_CHILD(name)                 \
  template <class E, class = void>          \
  inline constexpr bool has_##name = false; \
  template <class E>                        \
  inline constexpr bool has_##name<E, std::void_t<decltype(E::name)>> = true;
FUSEMAT_CHILD(a)
FUSEMAT_CHILD(b)
FUSEMAT_CHILD(c)
#undef FUSEMAT_CHILD

/// A leaf gets a twin of its matrix, which costs nothing unless that is written while the leaf
/// lives. A write would then copy all of the matrix, so a leaf of half or less is copied at once.
template <class E>
void freeze(E& node) {
  if constexpr (is_leaf<E>) {
    Region& own = node.region;
    if (count(own.size) == 0) {
      own.storage = nullptr;
    } else if (count(own.size) <= count(own.whole) / 2) {
      own = copied(Leaf<ElementOf<E>>{{}, own.size, own}).region;
    } else {
      own.storage = std::make_shared<Storage>(Storage{share(node.buffer()), own.whole});
    }
  }
  if constexpr (has_a<E>) freeze(node.a);
  if constexpr (has_b<E>) freeze(node.b);
  if constexpr (has_c<E>) freeze(node.c);
  if constexpr (is_picked<E>) freeze(node.indices);
}

/// The same expression, which no longer sees what is assigned to its matrices.
template <class E>
E frozen(E node) {
  freeze(node);
  return node;
}

}  // namespace fusemat::detail
