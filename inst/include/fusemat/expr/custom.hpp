// Element-wise functions of a program's own. At global scope,
//
//   FUSEMAT_UNARY_FUNCTION(softplus, where(a > V(30), a, log1p(exp(a))))
//   FUSEMAT_BINARY_FUNCTION(leaky, where(a > V(0), a, a * b))
//
// define `fusemat::softplus(A)` and `fusemat::leaky(A, B)`, where either operand may be a number.
// The formula is a row like those of operations.hpp. Integers are computed in double.
#pragma once

#include <type_traits>

#include "build.hpp"
#include "operations.hpp"

namespace fusemat::detail {

/// A plain 0.5 would make a formula's floats double on the host, and not compile in OpenCL.
template <class Op, class... Floats>
inline constexpr bool keeps_to_float = std::is_same_v<decltype(Op::plain(Floats()...)), float>;

template <class Op, class A, class B>
auto custom_binary(const char* function, const A& a, const B& b) {
  if constexpr (!is_expression<B>) {
    auto real = as_real(as_node(a));
    return convert<ElementOf<A>>(with_scalar_after<Op>(real, ElementOf<decltype(real)>(b)));
  } else if constexpr (!is_expression<A>) {
    auto real = as_real(as_node(b));
    return convert<ElementOf<B>>(with_scalar_before<Op>(ElementOf<decltype(real)>(a), real));
  } else {
    return binary_in_reals<Op>(function, a, b);
  }
}

}  // namespace fusemat::detail

// The prefix keeps a program's names apart from those of the library's rows.
#define FUSEMAT_CUSTOM(name, arity, parameters, formula, ...)                              \
  FUSEMAT_OPERATION(custom_##name, arity, parameters, formula)                             \
  namespace fusemat_ops {                                                                  \
  struct custom_##name##_type {                                                            \
    template <class V>                                                                     \
    static auto plain parameters->decltype(+(formula));                                    \
  };                                                                                       \
  }                                                                                        \
  static_assert(                                                                           \
      ::fusemat::detail::keeps_to_float<::fusemat_ops::custom_##name##_type, __VA_ARGS__>, \
      "the formula of " #name                                                              \
      "() must have its operands' type: write a constant as V(0.5), "                      \
      "and a comparison as where(a < b, V(1), V(0))");

#define FUSEMAT_UNARY_FUNCTION(name, formula)                                                     \
  FUSEMAT_CUSTOM(name, 1, (const V& a), formula, float)                                           \
  namespace fusemat {                                                                             \
  template <class A, detail::IfExpression<A> = 0>                                                 \
  auto name(const A& a) {                                                                         \
    return detail::function<fusemat_ops::custom_##name##_op, detail::OnIntegers::through_double>( \
        detail::as_node(a));                                                                      \
  }                                                                                               \
  }

#define FUSEMAT_BINARY_FUNCTION(name, formula)                                               \
  FUSEMAT_CUSTOM(name, 2, (const V& a, const V& b), formula, float, float)                   \
  namespace fusemat {                                                                        \
  template <class A, class B,                                                                \
            std::enable_if_t<detail::is_expression<A> || detail::is_expression<B>, int> = 0> \
  auto name(const A& a, const B& b) {                                                        \
    return detail::custom_binary<fusemat_ops::custom_##name##_op>(#name, a, b);              \
  }                                                                                          \
  }
