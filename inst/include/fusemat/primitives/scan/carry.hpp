// How a running total passes from one run of a line to the next, on both sides.
//
// A result is high + (low + t), where t is the running total of its own run, and high and low stand
// for the runs before. With `option`, for sums of reals, `low` keeps what rounding took from
// `high`. The next run then starts from exactly the last result, so a sum of values that are not
// negative never falls, and its error does not grow with the line.
#pragma once

#include <type_traits>

#include "../../expr/reductions.hpp"
#include "../../kernels/routine.hpp"

// clang-format off

FUSEMAT_ROUTINE(Carry,

FUSEMAT_INLINE void carry(T* high, T* low, T total) {
  const T rest = combine(*low, total);
  const T sum = combine(*high, rest);
  if (option != 0) {
    const T part = sum - *high;
    const T error = (*high - (sum - part)) + (rest - part);
    *low = error - error == 0 ? error : (T)0;
  }
  *high = sum;
}

)

// clang-format on

namespace fusemat::detail {

template <class Reduction, class T>
using CarryFor =
    routines::Carry<T, T, std::is_floating_point_v<T> && std::is_same_v<Reduction, Sum> ? 1 : 0,
                    typename Reduction::Combine>;

}  // namespace fusemat::detail
