// Assignment to elements that index maps pick out of a matrix.
#pragma once

#include <algorithm>
#include <type_traits>
#include <utility>

#include "../../eval/arguments.hpp"
#include "../../eval/arrays.hpp"
#include "../../eval/assign.hpp"
#include "../../eval/kernel.hpp"
#include "../../eval/lower.hpp"
#include "../../eval/reduce.hpp"
#include "../../eval/routine.hpp"
#include "../../expr/build.hpp"
#include "../../expr/indexing.hpp"
#include "../../expr/nodes.hpp"
#include "../sort/sort.hpp"
#include "gpu.hpp"
#include "host.hpp"

// clang-format off

// Writes each value that is the last for its address.
FUSEMAT_ROUTINE(WriteLast,

FUSEMAT_INLINE void run(u64 i, ArrayT target, Values values, Indices addresses, ValuesU writers) {
  const u64 address = addresses[i];
  if (writers[address] == i) target[address] = values[i];
}

)

FUSEMAT_ROUTINE(KeepLast,

FUSEMAT_INLINE void run(u64 i, ArrayT out, Values indices, ValuesU writers, T missing) {
  const T index = indices[i];
  out[i] = writers[index - 1] == i ? index : missing;
}

)

// `addresses` is sorted, and `places` says which value goes to each. The unit at the start of a run
// of equal addresses combines all their values with the element there, in order.
FUSEMAT_ROUTINE(CombineRuns,

FUSEMAT_INLINE void run(u64 i, ArrayT target, Values values, Indices addresses, Indices places,
                        u64 n) {
  const u64 address = addresses[i];
  if (i > 0 && addresses[i - 1] == address) return;
  T result = option != 0 ? (T)0 : target[address];  // with `option`, the old value is not needed
  for (; i < n && addresses[i] == address; ++i) result = combine(result, values[places[i]]);
  target[address] = result;
}

)

// clang-format on

namespace fusemat::detail {

inline bool reads(const Pass& pass, const Buffer* buffer) {
  return std::any_of(pass.inputs, pass.inputs + pass.n_inputs,
                     [&](const Operand& x) { return share_memory(x.buffer, buffer); }) ||
         has_table_in(pass, buffer);
}

namespace unseen {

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

}  // namespace unseen
using namespace unseen;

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

/// For each of `extent` addresses from `origin` on that occurs, the last place that has it.
template <class Address>
auto last_writers(const Leaf<Address>& addresses, uword origin, uword extent) {
  if (is_on_host_side(addresses.buffer())) return host::last_writers(addresses, origin, extent);
  return last_writers_in_groups(addresses, origin, extent);
}

/// Indices from 1 to `extent`, with `missing` for each that occurs again later.
template <class Index>
Leaf<Index> last_of_each(const Leaf<Index>& indices, uword extent, Index missing) {
  const auto writers = last_writers(indices, 1, extent);
  Leaf<Index> kept = new_array_beside<Index>(indices, indices.size);
  run_routine<routines::KeepLast<Index, CountFor<Index>>>(
      count(indices.size), 1, kept.buffer(), indices.buffer(), writers.buffer(), missing);
  return kept;
}

template <class Node>
const Region& region_under(const Node& node) {
  if constexpr (is_leaf<Node>) {
    return node.region;
  } else {
    return region_under(node.a);
  }
}

/// Whether only the last value for an element counts, and a table of all the matrix's elements
/// costs less than a sort of the target's.
template <class Op, class Target>
bool finds_last_writers(const Target& target) {
  const Storage* whole = region_under(target).storage.get();
  const uword n = count(target.size);
  return std::is_same_v<Op, ops::second_op> && n > 0 && n >> 32 == 0 &&
         count(whole->size) / 64 <= n;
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
  constexpr bool replaces = std::is_same_v<Op, ops::second_op>;
  using U = std::conditional_t<replaces, T, Computed<T>>;
  Leaf<U> values = stored(narrowed<U>(x));
  if (values.buffer() == memory) values = copied(values);

  if (finds_last_writers<Op>(target)) {
    const auto writers = last_writers(addresses, 0, count(region_under(target).storage->size));
    return run_routine<routines::WriteLast<T, CountFor<T>>>(n, 1, memory, values.buffer(),
                                                            addresses.buffer(), writers.buffer());
  }
  const auto sorted = sort_columns<Keep::places>(as_column(std::move(addresses)));
  const auto combine_into = [&](Buffer* out) {
    run_routine<routines::CombineRuns<U, U, replaces ? 1 : 0, Op>>(
        n, 1, out, values.buffer(), sorted.values.buffer(), sorted.places.buffer(), n);
  };
  if constexpr (std::is_same_v<T, U>) {
    combine_into(memory);
  } else {
    const Region& home = region_under(target);
    const Region all{home.storage, home.whole, home.whole, 0, 1, home.whole.n_rows};
    const Leaf<U> wide = copied(widened(Leaf<T>{{}, all.size, all}));
    combine_into(wide.buffer());
    assign_region(all, narrowed<T>(wide));
  }
}

/// Whether the target is a matrix under a table of rows, one of columns, or both.
template <class Target, class Maps = typename FormulaOf<Target>::MapList>
inline constexpr bool has_only_tables =
    std::is_same_v<Maps, maps::List<maps::PickRows>> ||
    std::is_same_v<Maps, maps::List<maps::PickCols>> ||
    std::is_same_v<Maps, maps::List<maps::PickRows, maps::PickCols>>;

/// Checks the tables, and copies any that a write could change.
template <class Node>
void take_tables(const Node& node, const Buffer* memory, Leaf<uword>& rows, Leaf<uword>& cols) {
  if constexpr (is_picked<Node>) {
    check_indices(node);
    const bool is_rows = std::is_same_v<Node, Picked<maps::PickRows, decltype(node.a)>>;
    (is_rows ? rows : cols) =
        share_memory(node.indices.buffer(), memory) ? copied(node.indices) : node.indices;
  }
  if constexpr (!is_leaf<Node>) take_tables(node.a, memory, rows, cols);
}

/// The host needs no search for repeats.
template <class Op, class Target, class E>
void scatter_by_loop(const Target& target, const E& x) {
  using T = ElementOf<Target>;
  const Region& home = region_under(target);
  Buffer* const memory = home.storage->buffer.get();
  Leaf<uword> rows = new_leaf<uword>(nullptr, SizeMat());
  Leaf<uword> cols = rows;
  take_tables(target, memory, rows, cols);
  Leaf<T> values = new_leaf<T>(nullptr, SizeMat());
  if constexpr (std::is_same_v<E, Constant<ElementOf<E>>>) {
    values = filled_array(device_of(memory), SizeMat(1, 1), static_cast<T>(x.a.value));
  } else {
    values = stored(narrowed<T>(x));
  }
  if (share_memory(values.buffer(), memory)) values = copied(values);
  host::combine_in_order<Op>(home, target.size, rows, cols, values);
}

/// Gives each element of `target` the result of `Op` for it and one of `x`, as a loop over them
/// would. With `is_list`, the elements are picked one by one.
template <class Op, bool is_list, class Target, class E>
void combine_picked(const Target& target, const E& x) {
  using T = ElementOf<Target>;
  constexpr bool replaces = std::is_same_v<Op, ops::second_op>;
  if (count(target.size) == 0) return;
  if constexpr (std::is_same_v<Op, ops::quotient_op> && !std::is_same_v<E, Constant<T>>) {
    check_divisors(x);
  }
  // 16-bit reals are rounded once, after all their steps.
  if constexpr (has_only_tables<Target> && (replaces || !is_half<T>)) {
    constexpr bool takes_columns =
        std::is_same_v<typename FormulaOf<Target>::MapList, maps::List<maps::PickCols>>;
    if (is_on_host_side(region_under(target).storage->buffer.get()) &&
        !(takes_columns && picks_each_once(target))) {
      return scatter_by_loop<Op>(target, x);
    }
  }
  // For single elements, that is cheaper than asking whether any index repeats.
  if ((is_list && finds_last_writers<Op>(target)) || !picks_each_once(target)) {
    scatter_in_order<Op>(target, x);
  } else if constexpr (replaces) {
    scatter(target, narrowed<T>(x));
  } else {
    scatter(target, narrowed<T>(binary<Op>("", widened(target), x)));
  }
}

}  // namespace fusemat::detail
