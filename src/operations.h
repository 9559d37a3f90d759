// The operations of deferred R values: the core's table, and rows for where R differs from C.
//
// Logical and integer values are computed as reals, with any NaN for NA.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <type_traits>

#include <fusemat/expr/operations.hpp>

#include "types.h"

// clang-format off

#define FUSEMAT_ROW(name, symbol) \
  FUSEMAT_BINARY(r_##name, where((a == a) & (b == b), where(a symbol b, V(1), V(0)), V(not_a_number)))
FUSEMAT_COMPARISONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW

FUSEMAT_UNARY(r_not,  where(a == a, where(a == V(0), V(1), V(0)), a))
FUSEMAT_BINARY(r_and, where((a == V(0)) | (b == V(0)), V(0), where((a == a) & (b == b), V(1), V(not_a_number))))
FUSEMAT_BINARY(r_or,  where(((a == a) & (a != V(0))) | ((b == b) & (b != V(0))), V(1),
                            where((a == a) & (b == b), V(0), V(not_a_number))))

// Unlike C, R has no power of a negative base where either side is infinite, whole powers of -Inf
// excepted, and takes no sign from a zero. NA is a signalling NaN, for which C's NaN^0 and 1^NaN
// need not be 1.
FUSEMAT_BINARY(r_power,
               where((a < V(0)) & (b == b) & ((b - b != V(0)) | ((a - a != V(0)) & (floor(b) != b))),
                     V(not_a_number), where((a == V(1)) | (b == V(0)), V(1), pow(a + V(0), b) + V(0))))

// `a %% b` is `r_floored(r_fmod(a, b), b)`.
FUSEMAT_BINARY(r_fmod,    fmod(a, b))
FUSEMAT_BINARY(r_floored, where((a != V(0)) & ((a < V(0)) != (b < V(0))), a + b, a + V(0)))

// `a / b` may have been rounded up to a whole number, which the exact remainder shows.
FUSEMAT_BINARY(r_quotient,
               floor(a / b) - where((fma(-floor(a / b), fabs(b), where(b < V(0), -a, a)) < V(0)) |
                                    ((a / b == V(0)) & (a * b < V(0))), V(1), V(0)))

FUSEMAT_UNARY(r_gamma,    where(a == V(0), V(not_a_number), tgamma(a)))

// An integer result: NA on overflow, and never a negative zero.
FUSEMAT_UNARY(r_integer,  where((a <= V(2147483647)) & (a >= V(-2147483647)), a + V(0), V(not_a_number)))

// Puts the scalar `b` for what is missing: R's NA when a whole number becomes a real, 0 for `na.rm`.
FUSEMAT_BINARY(r_nan_to,  where(a == a, a, b))

// On the way in from, and out to, R's 32-bit integers.
FUSEMAT_UNARY(r_from_int, where(a == V(-2147483648.0), V(not_a_number), a))
FUSEMAT_UNARY(r_to_int,   where(a == a, a, V(-2147483648.0)))

// clang-format on

namespace fusemat::r {

template <class... Ops>
struct OperationList {
  static constexpr std::size_t size = sizeof...(Ops);
  static constexpr std::array<Operation, size> rows{Ops::row...};

  template <class Op>
  static constexpr unsigned index_of() {
    constexpr bool matches[] = {std::is_same_v<Op, Ops>...};
    unsigned index = 0;
    while (!matches[index]) ++index;
    return index;
  }
};

#define FUSEMAT_FUNCTION(name, on_integers, formula) ops::name##_op,
#define FUSEMAT_COMPARISON(name, symbol) ops::r_##name##_op,
using Operations = OperationList<
    FUSEMAT_FUNCTIONS(FUSEMAT_FUNCTION) FUSEMAT_COMPARISONS(FUSEMAT_COMPARISON) ops::negate_op,
    ops::plus_op, ops::minus_op, ops::times_op, ops::divide_op, ops::power_op, ops::r_not_op,
    ops::r_and_op, ops::r_or_op, ops::r_power_op, ops::r_fmod_op, ops::r_floored_op,
    ops::r_quotient_op, ops::r_gamma_op, ops::r_integer_op, ops::r_nan_to_op>;
#undef FUSEMAT_FUNCTION
#undef FUSEMAT_COMPARISON

/// An index into `Operations`.
using Opcode = unsigned;

template <class Op>
inline constexpr Opcode opcode = Operations::index_of<Op>();

inline std::optional<Opcode> find_operation(std::string_view name) {
  for (Opcode code = 0; code < Operations::size; ++code) {
    if (Operations::rows[code].name == name) return code;
  }
  return std::nullopt;
}

}  // namespace fusemat::r
