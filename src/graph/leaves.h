// Nodes as the arrays that the C++ library's algorithms take and give.
#pragma once

#include <cstdint>
#include <type_traits>

#include <fusemat/expr/nodes.hpp>

#include "evaluate.h"
#include "node.h"

namespace fusemat::r {

/// Evaluates the node. The array has a twin of its buffer, which no later evaluation takes away.
template <class T>
Leaf<T> array_in(Node& node) {
  evaluate(node);
  return leaf_of<T>({share(node.buffer()), node.size});
}

/// Computes the node into an array that may be overwritten.
inline NodePtr copy_of(Node& node) {
  NodePtr copy = make_new(node.element, node.size, node.device);
  evaluate_into(node, *copy, Window::whole(node.size));
  return copy;
}

template <class T>
NodePtr node_for(const Leaf<T>& array) {
  return make_twin(element_of(type_of<T>), array.size, array.buffer());
}

/// For a row or a column of neighbours, which may be part of an array. The node is a column.
template <class T>
NodePtr column_for(const Leaf<T>& line) {
  const SizeMat whole(count(line.region.whole), 1);
  return make_part(make_twin(element_of(type_of<T>), whole, line.buffer()),
                   SizeMat(count(line.size), 1), {line.region.offset, 1, 0, 0, 0, 0});
}

/// R's NA as a real or a 32-bit integer.
template <class T>
T na_of() {
  if constexpr (std::is_integral_v<T>) {
    return INT32_MIN;
  } else if constexpr (sizeof(T) == 4) {
    return with_bits<float>(float_na_bits);
  } else {
    return double_na();
  }
}

/// Calls `action` with a 0 of the C++ type of a real node.
template <class Action>
auto with_precision(const Node& node, const Action& action) {
  return node.element == Element::single ? action(0.0F) : action(0.0);
}

/// The same for any node.
template <class Action>
NodePtr with_type(const Node& node, const Action& action) {
  return is_whole(node.element) ? action(std::int32_t{0}) : with_precision(node, action);
}

}  // namespace fusemat::r
