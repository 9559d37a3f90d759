// Transposes a square of vector registers.
#pragma once

#include <utility>

#include "compiler.hpp"

namespace fusemat::detail {

/// Swaps the off-diagonal squares of side `Side`, for rows `K` and `K + Side`.
template <int Side, int K, int... Lane, class Row>
FUSEMAT_INLINE void swap_squares(Row* x) {
  if constexpr ((K & Side) == 0) {
    constexpr int n = sizeof...(Lane);
    const Row upper = x[K];
    const Row lower = x[K + Side];
    x[K] = __builtin_shufflevector(upper, lower, ((Lane & Side) == 0 ? Lane : n + Lane - Side)...);
    x[K + Side] =
        __builtin_shufflevector(upper, lower, ((Lane & Side) == 0 ? Lane + Side : n + Lane)...);
  }
}

template <int Side, class Row, int... Lane>
FUSEMAT_INLINE void swap_squares_from(Row* x, std::integer_sequence<int, Lane...> lanes) {
  (swap_squares<Side, Lane, Lane...>(x), ...);
  if constexpr (Side > 1) swap_squares_from<Side / 2>(x, lanes);
}

/// Each of the `N` rows is a `Vector` of `N` elements.
template <class Row, int N>
FUSEMAT_INLINE void transpose_registers(Row (&x)[N]) {
  swap_squares_from<N / 2>(x, std::make_integer_sequence<int, N>());
}

}  // namespace fusemat::detail
