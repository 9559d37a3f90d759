// Takes back the memory of values that R has probably dropped, long before it collects them.
//
// A reference count shows that no variable holds a vector, but R's stack still may. So only what
// can be computed again is released, and a wrong guess costs time alone.
#pragma once

#include <Rinternals.h>

#include "handle.h"

namespace fusemat::r {

void watch(Handle& handle, SEXP vector);

/// The handle then counts as in use.
void stop_watching(Handle& handle);

/// No caller may be holding a node's buffer.
void release_idle();

}  // namespace fusemat::r
