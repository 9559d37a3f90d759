// How both sides add the terms of `option` results at once, in runs.
#pragma once

#include "../../kernels/routine.hpp"

// clang-format off

FUSEMAT_ROUTINE(ConvolutionSteps,

// What rounding takes from a total stays in `sums`, and so joins the next run of terms.
FUSEMAT_INLINE void join_run(T* totals, T* sums) {
  for (int j = 0; j < option; ++j) {
    const T total = totals[j] + sums[j];
    sums[j] = total - total == 0 ? sums[j] - (total - totals[j]) : (T)0;
    totals[j] = total;
  }
}

)

// clang-format on
