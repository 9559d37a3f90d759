// Computes small deferred results once they are all that keeps a large operand alive.
#pragma once

#include "handle.h"

namespace fusemat::r {

/// For a new handle that has a node.
void note_if_small(Handle& handle);

void note_deletion(Handle& handle);

/// No caller may be holding a node's buffer.
void compute_small_results();

}  // namespace fusemat::r
