// Runs deferred values on their device.
#pragma once

#include "graph.h"

namespace fusemat::r {

/// Queues the work that makes `node` stored. If it throws, the node is still deferred.
void evaluate(Node& node);

/// The sum of the elements, read in the same pass that computes them.
double evaluate_sum(Node& node);

}  // namespace fusemat::r
