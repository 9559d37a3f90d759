// Which places a search keeps.
#pragma once

#include <algorithm>

#include "../../abi/api.hpp"

namespace fusemat::detail {

enum class Take { first, last };

/// At most `limit` places, unless that is 0.
struct Wanted {
  uword limit = 0;
  Take take = Take::first;

  uword n_kept(uword n_set) const { return limit > 0 ? std::min(limit, n_set) : n_set; }
  uword n_skipped(uword n_set) const { return take == Take::last ? n_set - n_kept(n_set) : 0; }
};

}  // namespace fusemat::detail
