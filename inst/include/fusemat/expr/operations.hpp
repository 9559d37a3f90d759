// The table of element-wise operations.
//
// A row's formula is compiled as C++ for the host and quoted as kernel text for the devices, so it
// keeps to what both accept: operators, C's math functions, and
//   V(2)            a constant of the operands' type
//   where(m, x, y)  x in the lanes where m holds, else y; m is comparisons joined by & and |
//   first(b)        the value of an operand that is the same in every lane
//   exact_cbrt(a)   and the other functions of exact.hpp
//   unless_nan(a,y) y, or on a device `a` itself if that is NaN, whose bits a GPU would not keep
//   not_a_number    C's NAN, which as a macro would be quoted in the host compiler's words
#pragma once

#include <math.h>  // NOLINT(modernize-deprecated-headers): for the overloads outside `std`

#include <string_view>
#include <type_traits>

#include "../abi/compiler.hpp"
#include "exact.hpp"
#include "math_words.hpp"

namespace fusemat::detail {

struct Operation {
  std::string_view name;
  unsigned arity;
  std::string_view formula;
};

/// What a function does with integer elements.
enum class OnIntegers { same_formula, through_double, unchanged };

}  // namespace fusemat::detail

// Formulas live outside `fusemat`, where `exp` would name the function of matrices.
#define FUSEMAT_OPERATION(name, arity, parameters, formula)                    \
  namespace fusemat_ops {                                                      \
  struct name##_op {                                                           \
    static constexpr ::fusemat::detail::Operation row{#name, arity, #formula}; \
    template <class V>                                                         \
    static FUSEMAT_INLINE auto apply parameters->decltype(V((formula))) {      \
      return V((formula));                                                     \
    }                                                                          \
  };                                                                           \
  }
#define FUSEMAT_UNARY(name, formula) FUSEMAT_OPERATION(name, 1, (const V& a), formula)
#define FUSEMAT_BINARY(name, formula) FUSEMAT_OPERATION(name, 2, (const V& a, const V& b), formula)
#define FUSEMAT_TERNARY(name, formula) \
  FUSEMAT_OPERATION(name, 3, (const V& a, const V& b, const V& c), formula)

namespace fusemat_ops {

inline constexpr float not_a_number = NAN;

template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>>
constexpr T first(T value) {
  return value;
}

template <class V>
FUSEMAT_INLINE V unless_nan(const V& /*a*/, const V& result) {
  return result;
}

}  // namespace fusemat_ops

// clang-format off

// Each of these is a function in `fusemat`, and serves R's `Math` function of that name.
#define FUSEMAT_FUNCTIONS(ROW)                                                                     \
  ROW(abs,    same_formula,   where(a <= V(0), V(0) - a, a))                                       \
  ROW(sign,   same_formula,   where(a > V(0), V(1), where(a < V(0), V(-1), a + V(0))))             \
  ROW(square, same_formula,   a * a)                                                               \
  ROW(floor,  unchanged,      floor(a))                                                            \
  ROW(ceil,   unchanged,      ceil(a))                                                             \
  ROW(trunc,  unchanged,      trunc(a))                                                            \
  ROW(round,  unchanged,      round(a))                                                            \
  ROW(sqrt,   through_double, sqrt(a))                                                             \
  ROW(exp,    through_double, exp(a))                                                              \
  ROW(exp2,   through_double, exp2(a))                                                             \
  ROW(exp10,  through_double, pow(V(10), a))                                                       \
  ROW(expm1,  through_double, expm1(a))                                                            \
  ROW(log,    through_double, log(a))                                                              \
  ROW(log2,   through_double, log2(a))                                                             \
  ROW(log10,  through_double, log10(a))                                                            \
  ROW(log1p,  through_double, log1p(a))                                                            \
  ROW(sin,    through_double, sin(a))                                                              \
  ROW(cos,    through_double, cos(a))                                                              \
  ROW(tan,    through_double, tan(a))                                                              \
  ROW(asin,   through_double, asin(a))                                                             \
  ROW(acos,   through_double, acos(a))                                                             \
  ROW(atan,   through_double, atan(a))                                                             \
  ROW(sinh,   through_double, sinh(a))                                                             \
  ROW(cosh,   through_double, cosh(a))                                                             \
  ROW(tanh,   through_double, tanh(a))                                                             \
  ROW(asinh,  through_double, asinh(a))                                                            \
  ROW(acosh,  through_double, acosh(a))                                                            \
  ROW(atanh,  through_double, atanh(a))                                                            \
  ROW(erf,    through_double, erf(a))                                                              \
  ROW(erfc,   through_double, where(a == V(0), V(1), erfc(a)))                                     \
  ROW(lgamma, through_double, lgamma(a))                                                           \
  ROW(tgamma, through_double, exact_tgamma(a))

// Each of these is an operator that gives a `umat` of ones and zeros.
#define FUSEMAT_COMPARISONS(ROW)                                                                   \
  ROW(equal,         ==)                                                                           \
  ROW(not_equal,     !=)                                                                           \
  ROW(less,          <)                                                                            \
  ROW(less_equal,    <=)                                                                           \
  ROW(greater,       >)                                                                            \
  ROW(greater_equal, >=)

FUSEMAT_UNARY(negate,   -a)
FUSEMAT_BINARY(plus,    a + b)
FUSEMAT_BINARY(minus,   a - b)
FUSEMAT_BINARY(times,   a * b)
FUSEMAT_BINARY(divide,  a / b)

// Dividing an integer by 0, or the lowest one by -1, would trap. `a * b` gives 0 and `-a`.
FUSEMAT_BINARY(quotient,
               where((b == V(0)) | ((b == V(-1)) & (b < V(0))), a * b,
                     a / where((b == V(0)) | ((b == V(-1)) & (b < V(0))), V(1), b)))

// `b` is a scalar. Small whole powers are many times faster as products.
FUSEMAT_BINARY(power,
               first(b) == 2 ? a * a :
               first(b) == 3 ? a * a * a :
               first(b) == 4 ? (a * a) * (a * a) :
               first(b) == 1 ? a :
               first(b) == -1 ? V(1) / a : pow(a, b))

// A product that comes near the subnormals becomes 0, so that its loss of digits shows at the end.
FUSEMAT_BINARY(times_or_zero, where(a * b * V(0x1p-53f) == V(0), V(0), a * b))

// These prepare a conversion to an integer type whose range ends at `b`.
FUSEMAT_UNARY(finite_or_zero, where(a - a == V(0), a, V(0)))
FUSEMAT_BINARY(at_least,      where(a < b, b, a))
FUSEMAT_BINARY(at_most,       where(a > b, b, a))

FUSEMAT_UNARY(cbrt,           exact_cbrt(a))
FUSEMAT_UNARY(power_of_four,  exp2(floor(log2(a) * V(0.5f)) * V(2)))
FUSEMAT_UNARY(sine_ratio,     where(a == V(0), V(1), sin(a) / a))
FUSEMAT_BINARY(any_power,     pow(a, b))
FUSEMAT_BINARY(atan2,         atan2(a, b))
FUSEMAT_BINARY(hypot,         exact_hypot(a, b))
FUSEMAT_BINARY(gap_towards,   nextafter(a, b) - a)
FUSEMAT_BINARY(positive_or,   where(a <= V(0), b, a))
FUSEMAT_BINARY(distance,      where(a == b, V(0), where(a > b, a - b, b - a)))
FUSEMAT_BINARY(cleaned,       where((a <= b) & ((a >= V(0)) | (a >= V(0) - b)), V(0), a))
FUSEMAT_BINARY(second,        where(a == a, b, b))
FUSEMAT_TERNARY(replaced,     where((a == b) | ((a != a) & (b != b)), c, a))
FUSEMAT_TERNARY(select,       where(a != V(0), b, c))

// These give ones and zeros.
FUSEMAT_BINARY(both,          where((a != V(0)) & (b != V(0)), V(1), V(0)))
FUSEMAT_BINARY(either,        where((a != V(0)) | (b != V(0)), V(1), V(0)))
FUSEMAT_UNARY(is_finite,      where(a - a == V(0), V(1), V(0)))
FUSEMAT_TERNARY(between,      where((a >= b) & (a <= c), V(1), V(0)))
FUSEMAT_UNARY(is_nan,         where(a != a, V(1), V(0)))
FUSEMAT_UNARY(is_infinite,    where((a == a) & (a - a != V(0)), V(1), V(0)))

// clang-format on

#define FUSEMAT_ROW(name, on_integers, formula) FUSEMAT_UNARY(name, formula)
FUSEMAT_FUNCTIONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW

#define FUSEMAT_ROW(name, symbol) FUSEMAT_BINARY(name, where(a symbol b, V(1), V(0)))
FUSEMAT_COMPARISONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW

namespace fusemat::detail {
namespace ops = ::fusemat_ops;
}  // namespace fusemat::detail
