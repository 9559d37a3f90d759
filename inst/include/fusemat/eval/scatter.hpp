// Assignment to elements that index maps pick out of a matrix.
#pragma once

#include <algorithm>
#include <type_traits>
#include <utility>

#include "../expr/build.hpp"
#include "../expr/indexing.hpp"
#include "../expr/nodes.hpp"
#include "arguments.hpp"
#include "arrays.hpp"
#include "assign.hpp"
#include "kernel.hpp"
#include "lower.hpp"
#include "reduce.hpp"
#include "routine.hpp"
#include "sort.hpp"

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
template <class Index>
bool are_distinct(const Leaf<Index>& indices) {
  return increases(indices) || increases(sort_columns<Keep::values>(indices).values);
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

/// Combines each element of `target` with one of `x` in turn, as a loop over them would. A stable
/// sort of their addresses brings together the values for each element, still in that order.
template <class Op, class Target, class E>
void scatter_in_order(const Target& target, const E& x) {
  using T = ElementOf<Target>;
  using Address = Canonical<IndexFor<T>>;
  using Maps = typename FormulaOf<Target>::MapList;
  const uword n = count(target.size);
  if (n == 0) return;
  Arguments arguments;
  bind_all(target, arguments);
  Operand place = arguments.take_target();
  Buffer* memory = std::exchange(place.buffer, nullptr);
  place.type = type_of<Address>;
  place.map = HostMaps<Address, true, Maps>::transfer;
  arguments.add_input(place, false);
  auto addresses = new_leaf<IndexFor<T>>(device_of(memory), target.size);
  launch(assign_kernel<Source<Address, Step::position, Maps>>(), arguments.pass(target.size),
         addresses.region.operand(place.type));
  const auto sorted = sort_columns<Keep::places>(as_column(std::move(addresses)));

  Leaf<T> values = stored(x);
  if (values.buffer() == memory) values = copied(values);
  using Combine = routines::CombineRuns<T, T, std::is_same_v<Op, ops::second_op> ? 1 : 0, Op>;
  run_routine<Combine>(n, 1, memory, values.buffer(), sorted.values.buffer(),
                       sorted.places.buffer(), n);
}

}  // namespace fusemat::detail
