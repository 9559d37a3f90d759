// The one sort: stable, of each column, in as much memory again as its result takes.
#pragma once

#include <utility>

#include "gpu.hpp"
#include "host.hpp"
#include "sorted.hpp"

namespace fusemat::detail {

/// No value may be NaN. keys.hpp gives those a place.
template <Keep keep, bool descending = false, class T>
Sorted<T> sort_columns(Leaf<T> x) {
  if (is_on_host_side(x.buffer())) return host::sort_columns<keep, descending>(std::move(x));
  return sort_in_groups<keep>(std::move(x), descending);
}

}  // namespace fusemat::detail
