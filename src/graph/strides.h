// Arrays of any rank. An array's node is any matrix that has its elements in order, which is the
// array's *fold*. Work fuses where it can keep to one fold.
#pragma once

#include <vector>

#include <fusemat/primitives/permute/strides.hpp>

#include "node.h"
#include "parts.h"

namespace fusemat::r {

/// What another fold would cost a node.
enum class Refolding { nothing, recording, pass };
Refolding cost_of_refolding(const Node& a);

/// As `make_reshape`, but where it can, it records deferred element-wise work anew in that size
/// and does not store it.
NodePtr make_refolded(const NodePtr& a, SizeMat size);

/// These elements of `a`, in any fold. They are a view or a transpose if two strides reach them.
NodePtr make_strided(const NodePtr& a, const Strides& strides);

/// Those elements as a part. A dimension may go through a table of R's indices, and then has a
/// positive step. The array has at most 2^31 - 1 elements.
Part part_for(const Strides& strides, const std::vector<NodePtr>& tables, Device* device);

}  // namespace fusemat::r
