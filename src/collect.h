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

/// `guarded`, for an action that may allocate about `bytes` and can be repeated. R itself looks for
/// an interrupt only once in a thousand steps, which may be minutes of passes.
template <class Action>
void with_memory(uword bytes, const Action& action) {
  R_CheckUserInterrupt();
  guarded(release_idle);
  collect_if_due(bytes);
  Failure failure;
  attempt(failure, action);
  if (failure.kind == Failure::memory) {
    collect_fully();
    attempt(failure, action);
  }
  signal_failure(failure);
}

}  // namespace fusemat::r
