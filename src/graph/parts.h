// Reads and replaces some elements of a matrix.
#pragma once

#include "node.h"

namespace fusemat::r {

/// A window, whose rows and columns may each go through R's indices as those of `Places` do.
struct Part {
  SizeMat size;
  Window window;
  NodePtr rows = nullptr;
  NodePtr cols = nullptr;
  bool rows_repeat = false;
};

/// A stored matrix of the part of `x`, which has elements. An index of NA picks NA.
NodePtr gathered(const NodePtr& x, const Part& part);

/// `x` with the part replaced by `value`, which has its type and is recycled. No index may occur
/// twice, unless there is only one value or the part says so. A small part of a large matrix costs
/// only its own size.
NodePtr replaced(const NodePtr& x, const Part& part, const NodePtr& value);

/// The same for `n` neighbours in a column, which grows to hold them, with NA in any gap. The
/// result is the start of a longer one, so that growing by steps costs only the steps.
NodePtr with_run(const NodePtr& x, uword first, uword n, const NodePtr& value);

/// Whether it is such a start.
bool has_spare_room(const Node& x);

}  // namespace fusemat::r
