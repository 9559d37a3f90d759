// What is known of a value from the way that it was made.
#pragma once

#include <cmath>

namespace fusemat::r {

struct Node;

/// A result has the last of its operands' origins.
enum class Origin {
  plain,  // uploaded to be an operand
  made,   // by a block, in place of a plain object
  own     // the user's gpu object
};

/// Every element lies within them, or is NaN.
struct Bounds {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
};

struct Lineage {
  Origin origin = Origin::plain;
  Bounds bounds;  // not followed for the user's own objects
};

/// For a deferred node, from its operands'.
Lineage lineage_of(const Node& node);

}  // namespace fusemat::r
