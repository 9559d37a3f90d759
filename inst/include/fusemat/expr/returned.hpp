// What a function that fuses gives where Armadillo's gives a container.
#pragma once

#include <utility>

#include "../abi/words.hpp"
#include "base.hpp"

namespace fusemat::detail {

/// A constant expression that stands for a container of this form. A ported package gets the
/// container itself, which its code may change, or deduce a template's type from.
template <Form form, class Node>
auto returned_as(Node node) {
  if constexpr (is_ported) {
    return Container<ElementOf<Node>, form>(std::move(node));
  } else {
    return Kept<Node, form>(std::move(node));
  }
}

/// The same for a node that still sees its matrices. `frozen` is in containers/frozen.hpp.
template <Form form, class Node>
auto frozen_as(Node node) {
  const uword n_results = count(node.size);
  return returned_as<form>(frozen(std::move(node), n_results));
}

}  // namespace fusemat::detail
