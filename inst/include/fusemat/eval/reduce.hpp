// Reductions of an expression, which read it directly and make no temporary.
#pragma once

#include <stdexcept>
#include <string>
#include <type_traits>

#include "../abi/client.hpp"
#include "../expr/build.hpp"
#include "../expr/maps.hpp"
#include "../expr/nodes.hpp"
#include "../expr/reductions.hpp"
#include "arguments.hpp"
#include "assign.hpp"
#include "few.hpp"
#include "kernel.hpp"
#include "lower.hpp"
#include "small.hpp"

namespace fusemat::detail {

// What a reduction runs over. A statistic is written once for both: over the `Whole` its steps are
// numbers, and along a `Dim` they are vectors on the device.

struct Whole {};

/// 0 for each column, and 1 for each row.
struct Dim {
  uword dim;
};

/// For a pass with elements, whose arguments are those of an `E`.
template <class Reduction, class E>
ElementOf<E> reduce_pass(const Pass& pass) {
  static_assert(!is_half<ElementOf<E>>, "16-bit reals must be widened before they are reduced");
  ElementOf<E> result = 0;
  const Kernel& kernel = KernelOf<FormulaOf<E>, Reduction>::value;
  if (!reduced_small(kernel, pass, 1, &result)) check(api().reduce(&kernel, &pass, &result));
  return result;
}

template <class Reduction, class E>
Leaf<ElementOf<E>> reduce_pass(const Pass& pass, Dim along) {
  const SizeMat size = along.dim == 0 ? SizeMat(1, pass.n_cols) : SizeMat(pass.n_rows, 1);
  auto result = new_leaf<ElementOf<E>>(device_for(pass), size);
  const Kernel& kernel = KernelOf<FormulaOf<E>, Along<Reduction>>::value;
  const Direction direction = along.dim == 0 ? Direction::down : Direction::across;
  if (!reduced_small(kernel, pass, direction, writable(result.buffer())))
    check(api().reduce_into(&kernel, &pass, direction, result.buffer()));
  return result;
}

template <class Reduction, class E>
ElementOf<E> reduce(const E& expression, Whole /*all*/ = {}) {
  auto result = Reduction::template identity<ElementOf<E>>;
  if (count(expression.size) == 0 || reduced_few<Reduction>(expression, result)) return result;
  Arguments arguments;
  bind_all(expression, arguments);
  return reduce_pass<Reduction, E>(arguments.pass(expression.size));
}

template <class Reduction, class E>
Leaf<ElementOf<E>> reduce(const E& expression, Dim along) {
  using T = ElementOf<E>;
  const SizeMat given = expression.size;
  if (count(given) == 0) {
    const SizeMat size = along.dim == 0 ? SizeMat(1, given.n_cols) : SizeMat(given.n_rows, 1);
    return copied(Constant<T>{{}, size, {Reduction::template identity<T>}});
  }
  Arguments arguments;
  bind_all(expression, arguments);
  return reduce_pass<Reduction, E>(arguments.pass(given), along);
}

template <class Map, class A>
void check_indices(const Picked<Map, A>& node) {
  if (count(node.indices.size) == 0 || node.function == nullptr) return;
  const uword largest = reduce<Max>(node.indices);
  const uword n = node.a.size[std::is_same_v<Map, maps::PickRows> ? 0 : 1];
  if (largest >= n) {
    throw std::out_of_range(std::string(node.function) + "(): the indices must be below " +
                            std::to_string(n) + ", but one is " + std::to_string(largest));
  }
}

template <class E>
void check_divisors(const E& divisors) {
  if (count(divisors.size) > 0)
    divisor(1 - reduce<Max>(with_scalar_after<ops::equal_op>(divisors, 0)));
}

}  // namespace fusemat::detail
