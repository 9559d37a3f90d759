// The places of the flags that are set.
#pragma once

#include "gpu.hpp"
#include "host.hpp"
#include "wanted.hpp"

namespace fusemat::detail {

/// A column of the places of the integers above 0, counted from `origin`.
template <class Index = uword, class Flag>
Leaf<Index> places_of(const Leaf<Flag>& flags, Wanted wanted = {}, uword origin = 0) {
  if (count(flags.size) == 0) return new_leaf<Index>(nullptr, SizeMat(0, 1));
  if (is_on_host_side(flags.buffer())) return host::places_of<Index>(flags, wanted, origin);
  return places_in_groups<Index>(flags, wanted, origin);
}

}  // namespace fusemat::detail
