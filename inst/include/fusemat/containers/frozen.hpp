// Expressions that keep their value, for what Armadillo returns as a matrix.
#pragma once

#include <algorithm>
#include <memory>

#include "../abi/client.hpp"
#include "../eval/assign.hpp"
#include "../expr/nodes.hpp"

namespace fusemat::detail {

/// A leaf gets a twin of its matrix, which costs nothing unless that is written while the leaf
/// lives. A write would then copy all of the matrix. Where that is far more than the `n_results`
/// that Armadillo would have made, the leaf is copied at once.
template <class E>
void freeze(E& node, uword n_results) {
  if constexpr (is_leaf<E>) {
    Region& own = node.region;
    if (count(own.size) == 0) {
      own.storage = nullptr;
    } else if (std::max(count(own.size), n_results) <= count(own.whole) / 2) {
      own = copied(Leaf<ElementOf<E>>{{}, own.size, own}).region;
    } else {
      own.storage = std::make_shared<Storage>(Storage{share(node.buffer()), own.whole});
    }
  }
  if constexpr (has_a<E>) freeze(node.a, n_results);
  if constexpr (has_b<E>) freeze(node.b, n_results);
  if constexpr (has_c<E>) freeze(node.c, n_results);
  if constexpr (is_picked<E>) freeze(node.indices, n_results);
}

/// The same expression, which no longer sees what is assigned to its matrices.
template <class E>
E frozen(E node, uword n_results = 0) {
  freeze(node, n_results);
  return node;
}

}  // namespace fusemat::detail
