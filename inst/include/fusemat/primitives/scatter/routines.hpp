// The routines that write to addresses which may repeat.
#pragma once

#include "../../kernels/routine.hpp"

// clang-format off

// Writes each value that is the last for its address.
FUSEMAT_ROUTINE(WriteLast,

FUSEMAT_INLINE void run(u64 i, ArrayT target, Values values, Indices addresses, ValuesU writers) {
  const u64 address = addresses[i];
  if (writers[address] == i) target[address] = values[i];
}

)

FUSEMAT_ROUTINE(KeepLast,

FUSEMAT_INLINE void run(u64 i, ArrayT out, Values indices, ValuesU writers, T missing) {
  const T index = indices[i];
  out[i] = writers[index - 1] == i ? index : missing;
}

)

// `addresses` is sorted, and `places` says which value goes to each. The unit at the start of a run
// of equal addresses combines all their values with the element there, in order.
FUSEMAT_ROUTINE(CombineRuns,

FUSEMAT_INLINE void run(u64 i, ArrayT target, Values values, Indices addresses, Indices places,
                        u64 n) {
  const u64 address = addresses[i];
  if (i > 0 && addresses[i - 1] == address) return;
  T result = option != 0 ? (T)0 : target[address];  // with `option`, the old value is not needed
  for (; i < n && addresses[i] == address; ++i) result = combine(result, values[places[i]]);
  target[address] = result;
}

)

// clang-format on
