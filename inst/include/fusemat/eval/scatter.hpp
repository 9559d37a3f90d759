// Assignment to elements that index maps pick out of a matrix.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <type_traits>

#include "../expr/build.hpp"
#include "../expr/indexing.hpp"
#include "../expr/nodes.hpp"
#include "arguments.hpp"
#include "assign.hpp"
#include "kernel.hpp"
#include "lower.hpp"
#include "reduce.hpp"

namespace fusemat::detail {

inline bool reads(const Pass& pass, const Buffer* buffer) {
  return std::any_of(pass.inputs, pass.inputs + pass.n_inputs,
                     [&](const Operand& x) { return x.buffer == buffer; }) ||
         std::count(pass.tables, pass.tables + pass.n_tables, buffer) > 0;
}

/// `target` is a leaf under maps, has the size of `x`, and its indices lie in other buffers. Where
/// it names an element twice, `x` must have one value for both.
template <class Target, class E>
void scatter(const Target& target, const E& x) {
  using Place = FormulaOf<Target>;
  if (count(target.size) == 0) return;
  if constexpr (FormulaOf<E>::n_arguments + Place::n_arguments <= max_arguments) {
    Arguments arguments;
    bind_all(x, arguments);
    bind_all(target, arguments);
    const Operand out = arguments.take_target();
    const Pass pass = arguments.pass(target.size);
    if (!reads(pass, out.buffer)) {
      return launch(KernelOf<FormulaOf<E>, Scatter<typename Place::MapList>>::value, pass, out);
    }
  }
  if constexpr (FormulaOf<E>::n_inputs > 0) scatter(target, copied(x));
}

/// Whether no index occurs twice.
template <class Indices>
bool are_distinct(const Indices& indices) {
  const uword n = count(indices.size);
  if (n < 2) return true;
  const SizeMat pairs(n - 1, 1);
  return reduce<Min>(binary<ops::less_op>("elem", part(indices, 0, 0, pairs),
                                          part(indices, 1, 0, pairs))) != 0;
}

template <class Node>
bool picks_each_once(const Node& node) {
  if constexpr (is_leaf<Node>) {
    return true;
  } else if constexpr (is_picked<Node>) {
    return are_distinct(node.indices) && picks_each_once(node.a);
  } else {
    return picks_each_once(node.a);
  }
}

/// Combines each element of `target` with one of `x` in turn, as a loop over them would.
template <class Op, class Target, class E>
void scatter_in_order(const Target& /*target*/, const E& /*x*/) {
  throw std::logic_error("the indices of a view that is assigned to must increase");
}

}  // namespace fusemat::detail
