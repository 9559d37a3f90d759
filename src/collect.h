// Runs R's collector on behalf of device memory, which it cannot see.
#pragma once

#include <R_ext/Utils.h>

#include <fusemat/runtime/api.hpp>

#include "errors.h"
#include "idle.h"

namespace fusemat::r {

/// Collects if enough has been allocated since the last time, counting `bytes` more.
void collect_if_due(uword bytes);

void collect_fully();

/// `guarded`, for an action that can be repeated, which it is after a collection if it lacks
/// memory.
template <class Action>
void with_second_chance(const Action& action) {
  Failure failure;
  attempt(failure, action);
  if (failure.kind == Failure::memory) {
    collect_fully();
    attempt(failure, action);
  }
  signal_failure(failure);
}

/// The same, for an operation that may allocate about `bytes`. R itself looks for an interrupt only
/// once in a thousand steps, which may be minutes of passes.
template <class Action>
void with_memory(uword bytes, const Action& action) {
  R_CheckUserInterrupt();
  guarded(release_idle);
  collect_if_due(bytes);
  with_second_chance(action);
}

}  // namespace fusemat::r
