// What a sort gives.
#pragma once

#include "../../expr/nodes.hpp"

namespace fusemat::detail {

enum class Keep { values, places };

template <class T>
struct Sorted {
  Leaf<T> values;
  Leaf<uword> places;  // the row that each value came from, if that was asked for
};

}  // namespace fusemat::detail
