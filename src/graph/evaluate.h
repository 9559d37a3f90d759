// Runs deferred values on their device.
#pragma once

#include <optional>

#include "../kernels/general.h"
#include "node.h"

namespace fusemat::r {

/// Queues the work that makes `node` stored. If it throws, the node is still deferred.
void evaluate(Node& node);

/// The sum of the elements, read in the same pass that computes them.
double evaluate_sum(Node& node);

/// The same for each column, or with `dim` 1 each row, of a node with elements. The result is a
/// column, in the precision of the pass. `adds_scaled` is for `with_scaled_sums`.
NodePtr evaluate_along(Node& node, Job job, uword dim, bool adds_scaled = false);

/// Whether any of some logical values on the host is the one `wanted`. It reads growing parts, and
/// gives no answer if it meets NA first. FALSE is sought among at most 2^24, which a float counts.
std::optional<bool> evaluate_search(Node& flags, bool wanted);

/// Computes a block of a node with elements. That is no use of it, so it stays deferred.
NodePtr evaluate_block(const NodePtr& node, uword row, uword col, SizeMat size);

/// Computes the node into a window of a new one, which has its element type and device.
void evaluate_into(Node& node, const Node& target, const Window& window);

}  // namespace fusemat::r
