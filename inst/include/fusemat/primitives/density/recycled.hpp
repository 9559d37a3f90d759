// An argument of a distribution.
#pragma once

#include "../../expr/nodes.hpp"

namespace fusemat::detail {

/// An array that is recycled, or a number if that has no elements.
struct Recycled {
  Leaf<double> array;
  double number = 0;
};

}  // namespace fusemat::detail
