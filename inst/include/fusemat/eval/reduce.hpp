// Reductions of a whole expression, which read it directly and make no temporary.
#pragma once

#include <utility>

#include "../expr/nodes.hpp"
#include "../expr/operations.hpp"
#include "../runtime/client.hpp"
#include "arguments.hpp"
#include "assign.hpp"
#include "kernel.hpp"
#include "lower.hpp"

namespace fusemat {
namespace detail {

template <class Reduction, class E>
ElementOf<E> reduce_all(const E& expression) {
  auto result = Reduction::template identity<ElementOf<E>>;
  if (count(expression.size) == 0) return result;
  Arguments arguments;
  Lower<E, false>::bind(expression, false, arguments);
  const Pass pass = arguments.pass(expression.size);
  check(api().reduce(&KernelOf<FormulaOf<E>, Reduction>::value, &pass, &result));
  return result;
}

}  // namespace detail

/// The sum of all elements, added in a tree whose shape depends on the size and device alone.
template <class A, detail::IfExpression<A> = 0>
detail::ElementOf<A> accu(A&& a) {
  return detail::reduce_all<detail::Sum>(detail::as_node(std::forward<A>(a)));
}

}  // namespace fusemat
