// The table of reductions: an operation, and the value that it leaves unchanged.
#pragma once

#include <limits>
#include <string_view>

#include "../abi/types.hpp"
#include "operations.hpp"

namespace fusemat::detail {

/// Infinity, for a type that has it.
template <class T>
inline constexpr T highest = std::numeric_limits<T>::has_infinity
                                 ? std::numeric_limits<T>::infinity()
                                 : std::numeric_limits<T>::max();

template <class T>
inline constexpr T lowest = std::numeric_limits<T>::has_infinity ? -highest<T>
                                                                 : std::numeric_limits<T>::min();

#define FUSEMAT_REDUCTION(Name, operation, value, text)                               \
  struct Name {                                                                       \
    using Reduction = Name;                                                           \
    using Combine = ops::operation##_op;                                              \
    template <class T>                                                                \
    static constexpr T identity = value;                                              \
    static constexpr std::string_view identity_text([[maybe_unused]] TypeInfo type) { \
      return text;                                                                    \
    }                                                                                 \
  };

// The running value is the first operand, so `Min` and `Max` pass over NaN.
FUSEMAT_REDUCTION(Sum, plus, 0, "0")
FUSEMAT_REDUCTION(Prod, times, 1, "1")
FUSEMAT_REDUCTION(RealProd, times_or_zero, 1, "1")
FUSEMAT_REDUCTION(Min, at_most, highest<T>, type.highest)
FUSEMAT_REDUCTION(Max, at_least, lowest<T>, type.lowest)
#undef FUSEMAT_REDUCTION

}  // namespace fusemat::detail
