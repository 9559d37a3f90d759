// Running sums and products, and differences.
#pragma once

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../expr/operators.hpp"
#include "../primitives/scan/scan.hpp"

namespace fusemat {

#define FUSEMAT_SCAN(name, Reduction)                                          \
  template <class A, detail::IfMatrix<A> = 0>                                  \
  auto name(const A& a) {                                                      \
    using namespace detail;                                                    \
    return result_of<A::form>(scanned<Reduction>(array_of(a), default_dim(a)), \
                              BuiltApart::if_operand(a));                      \
  }                                                                            \
  template <class A, detail::IfMatrix<A> = 0>                                  \
  auto name(const A& a, uword dim) {                                           \
    using namespace detail;                                                    \
    require_dim(#name, dim);                                                   \
    return result_of<Form::matrix>(scanned<Reduction>(array_of(a), dim),       \
                                   BuiltApart::if_operand(a));                 \
  }
FUSEMAT_SCAN(cumsum, Sum)
FUSEMAT_SCAN(cumprod, Prod)
#undef FUSEMAT_SCAN

namespace detail {

template <class T>
Leaf<T> differences(Leaf<T> x, uword order, uword dim) {
  if (order > 0 && order >= x.size[dim]) return copied(lines_of(x, dim, 0, 0));
  for (; order > 0; --order) {
    const uword n = x.size[dim] - 1;
    x = copied(lines_of(x, dim, 1, n) - lines_of(x, dim, 0, n));
  }
  return x;
}

}  // namespace detail

/// Differences of neighbours, taken `order` times.
template <class A, detail::IfMatrix<A> = 0>
auto diff(const A& a, uword order = 1) {
  using namespace detail;
  return result_of<A::form>(differences(array_of(a), order, default_dim(a)),
                            BuiltApart::if_operand(a));
}

template <class A, detail::IfMatrix<A> = 0>
auto diff(const A& a, uword order, uword dim) {
  using namespace detail;
  require_dim("diff", dim);
  return result_of<Form::matrix>(differences(array_of(a), order, dim), BuiltApart::if_operand(a));
}

}  // namespace fusemat
