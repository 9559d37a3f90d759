// The operators of matrices, views and expressions. Each checks sizes and builds a node.
#pragma once

#include <utility>

#include "build.hpp"
#include "nodes.hpp"
#include "operations.hpp"

// `wrap` is applied to each finished node.
#define FUSEMAT_MATRIX_OPERATOR(symbol, Op, wrap)                                                \
  template <class A, class B, detail::IfExpression<A, B> = 0>                                    \
  FUSEMAT_BRIEF auto operator symbol(A&& a, B&& b) {                                             \
    return wrap(detail::binary<Op>("operator" #symbol, std::forward<A>(a), std::forward<B>(b))); \
  }
#define FUSEMAT_SCALAR_AFTER(symbol, Op, wrap)                             \
  template <class A, detail::IfExpression<A> = 0>                          \
  FUSEMAT_BRIEF auto operator symbol(A&& a, detail::ElementOf<A> value) {  \
    return wrap(detail::with_scalar_after<Op>(std::forward<A>(a), value)); \
  }
#define FUSEMAT_SCALAR_BEFORE(symbol, Op, wrap)                             \
  template <class B, detail::IfExpression<B> = 0>                           \
  FUSEMAT_BRIEF auto operator symbol(detail::ElementOf<B> value, B&& b) {   \
    return wrap(detail::with_scalar_before<Op>(value, std::forward<B>(b))); \
  }

namespace fusemat {

FUSEMAT_MATRIX_OPERATOR(+, fusemat_ops::plus_op, )
FUSEMAT_SCALAR_AFTER(+, fusemat_ops::plus_op, )

FUSEMAT_MATRIX_OPERATOR(-, fusemat_ops::minus_op, )
FUSEMAT_SCALAR_AFTER(-, fusemat_ops::minus_op, )
FUSEMAT_SCALAR_BEFORE(-, fusemat_ops::minus_op, )

FUSEMAT_MATRIX_OPERATOR(%, fusemat_ops::times_op, )
FUSEMAT_SCALAR_AFTER(*, fusemat_ops::times_op, )

FUSEMAT_SCALAR_BEFORE(/, detail::Division<detail::ElementOf<B>>, )

#define FUSEMAT_ROW(name, symbol)                                        \
  FUSEMAT_MATRIX_OPERATOR(symbol, fusemat_ops::name##_op, detail::truth) \
  FUSEMAT_SCALAR_AFTER(symbol, fusemat_ops::name##_op, detail::truth)    \
  FUSEMAT_SCALAR_BEFORE(symbol, fusemat_ops::name##_op, detail::truth)
FUSEMAT_COMPARISONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW

FUSEMAT_MATRIX_OPERATOR(&&, fusemat_ops::both_op, detail::truth)
FUSEMAT_MATRIX_OPERATOR(||, fusemat_ops::either_op, detail::truth)

// These two commute, so both orders share a kernel.
template <class B, detail::IfExpression<B> = 0>
FUSEMAT_BRIEF auto operator+(detail::ElementOf<B> value, B&& b) {
  return std::forward<B>(b) + value;
}

template <class B, detail::IfExpression<B> = 0>
FUSEMAT_BRIEF auto operator*(detail::ElementOf<B> value, B&& b) {
  return std::forward<B>(b) * value;
}

template <class A, class B, detail::IfExpression<A, B> = 0>
FUSEMAT_BRIEF auto operator/(A&& a, B&& b) {
  return detail::binary<detail::Division<detail::Promoted<A, B>>>("operator/", std::forward<A>(a),
                                                                  std::forward<B>(b));
}

template <class A, detail::IfExpression<A> = 0>
FUSEMAT_BRIEF auto operator/(A&& a, detail::ElementOf<A> value) {
  return detail::with_scalar_after<detail::Division<detail::ElementOf<A>>>(std::forward<A>(a),
                                                                           detail::divisor(value));
}

/// The matrix product.
template <class A, class B, detail::IfExpression<A, B> = 0>
FUSEMAT_BRIEF auto operator*(A&& a, B&& b) {
  return detail::product(std::forward<A>(a), std::forward<B>(b));
}

template <class A, detail::IfExpression<A> = 0>
FUSEMAT_BRIEF auto operator-(A&& a) {
  return detail::unary<fusemat_ops::negate_op>(std::forward<A>(a));
}

template <class A, detail::IfExpression<A> = 0>
FUSEMAT_BRIEF auto operator+(A&& a) {
  return detail::as_node(std::forward<A>(a));
}

}  // namespace fusemat

#undef FUSEMAT_MATRIX_OPERATOR
#undef FUSEMAT_SCALAR_AFTER
#undef FUSEMAT_SCALAR_BEFORE
