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
#include <fusemat/expr/reductions.hpp>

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

FUSEMAT_UNARY(r_gamma,    where(a == V(0), V(not_a_number), exact_tgamma(a)))

// An integer result: NA on overflow, and never a negative zero.
FUSEMAT_UNARY(r_integer,  where((a <= V(2147483647)) & (a >= V(-2147483647)), a + V(0), V(not_a_number)))

// Puts the scalar `b` for what is missing: R's NA when a whole number becomes a real, 0 for `na.rm`.
FUSEMAT_BINARY(r_nan_to,  where(a == a, a, b))

// `pmax` and `pmin`. A missing operand wins, or with `na.rm` loses.
FUSEMAT_BINARY(r_max,       where((a != a) | (a >= b), a, b))
FUSEMAT_BINARY(r_min,       where((a != a) | (a <= b), a, b))
FUSEMAT_BINARY(r_max_known, where((b != b) | (a >= b), a, b))
FUSEMAT_BINARY(r_min_known, where((b != b) | (a <= b), a, b))

// `ifelse(a, x, y)` is `r_when(a, x) + r_unless(a, y)`. Adding -0 changes nothing, not even a 0.
FUSEMAT_BINARY(r_when,   where(a == a, where(a == V(0), V(-0.0f), b), a))
FUSEMAT_BINARY(r_unless, where(a == V(0), b, V(-0.0f)))

// To the nearer of the multiples of 1 / `b` on each side, as they can be represented, or to the
// even one.
FUSEMAT_BINARY(r_round,
               where((a - floor(a * b) / b < ceil(a * b) / b - a) |
                     ((a - floor(a * b) / b == ceil(a * b) / b - a) &
                      (floor(floor(a * b) * V(0.5f)) * V(2) == floor(a * b))),
                     floor(a * b), ceil(a * b)) / b)

// The step that a normal form puts around every other.
FUSEMAT_TERNARY(r_line, unless_nan(a, a * b + c))

// A driver's own functions may turn NA into another NaN.
#define FUSEMAT_ROW(name, on_integers, formula) FUSEMAT_UNARY(r_keeping_##name, where(a == a, formula, a))
FUSEMAT_FUNCTIONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW

// A partial count on its way to an integer total, which NA makes negative.
FUSEMAT_UNARY(r_count, where(a == a, a, V(-0x1p38f)))

// On the way in from, and out to, R's 32-bit integers.
FUSEMAT_UNARY(r_from_int, where(a == V(-2147483648.0), V(not_a_number), a))
FUSEMAT_UNARY(r_to_int,   where(a == a, a, V(-2147483648.0)))

// For neighbours `a` and `b`: 2 unless both lie from 1 to `c`, and otherwise 0 if they rise.
FUSEMAT_TERNARY(r_index_pair, where((a < V(1)) | (a > c) | (b < V(1)) | (b > c), V(2),
                                    where(a < b, V(0), V(1))))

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
    ops::r_quotient_op, ops::r_gamma_op, ops::r_integer_op, ops::r_nan_to_op, ops::r_max_op,
    ops::r_min_op, ops::r_max_known_op, ops::r_min_known_op, ops::r_when_op, ops::r_unless_op,
    ops::r_round_op, ops::atan2_op, ops::is_nan_op, ops::is_finite_op, ops::is_infinite_op>;
#undef FUSEMAT_FUNCTION
#undef FUSEMAT_COMPARISON

/// An index into `Operations`.
using Opcode = unsigned;

/// The opcodes that follow, for what a row cannot say. `is_not_a_number` tells NaN from NA.
enum Special : Opcode {
  round_to_float = Operations::size,
  is_not_a_number,
  round_to_half,
  round_to_bfloat,
  first_unused
};

/// The largest value, or a missing one if there is any.
struct Largest : Max {
  using Reduction = Largest;
  using Combine = ops::r_max_op;
};

struct Smallest : Min {
  using Reduction = Smallest;
  using Combine = ops::r_min_op;
};

template <class Op>
inline constexpr Opcode opcode = Operations::index_of<Op>();

/// For a comparison or logic: the same with its operands exchanged.
constexpr Opcode swapped(Opcode op) {
  constexpr Opcode pairs[][2] = {{opcode<ops::r_less_op>, opcode<ops::r_greater_op>},
                                 {opcode<ops::r_less_equal_op>, opcode<ops::r_greater_equal_op>}};
  for (const auto& pair : pairs) {
    if (op == pair[0] || op == pair[1]) return pair[0] + pair[1] - op;
  }
  return op;
}

template <class Op>
constexpr bool is_common() {
  constexpr std::string_view rare[] = {
      "exp2", "exp10", "expm1",  "log2",   "log10",   "log1p",  "sin",       "cos",   "tan",
      "asin", "acos",  "atan",   "atan2",  "sinh",    "cosh",   "asinh",     "acosh", "atanh",
      "erf",  "erfc",  "lgamma", "tgamma", "r_gamma", "r_fmod", "r_quotient"};
  for (const std::string_view name : rare) {
    if (name == Op::row.name) return false;
  }
  return true;
}

template <class... Ops>
constexpr std::array<bool, sizeof...(Ops)> find_common(OperationList<Ops...> /*all*/) {
  return {is_common<Ops>()...};
}

/// The rarer functions take a driver long to compile and a GPU many registers, so programs without
/// them get a kernel without them.
inline constexpr auto common_operations = find_common(Operations());

inline std::optional<Opcode> find_operation(std::string_view name) {
  for (Opcode code = 0; code < Operations::size; ++code) {
    if (Operations::rows[code].name == name) return code;
  }
  return std::nullopt;
}

}  // namespace fusemat::r
