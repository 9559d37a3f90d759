// What both sides are told of one call.
#pragma once

#include <cstdint>

#include "../../abi/types.hpp"
#include "../../kernels/groups.hpp"

namespace fusemat::detail {

// Each of the three arguments is an array that is recycled, or a number if its length is 0.
struct Queries {
  using u32 = std::uint32_t;
  using u64 = uword;
  FUSEMAT_SHARED_STRUCT(Query, u64 n_x, n_a, n_b; double x, a, b;
                        u32 question, is_upper, is_log, reports;);
};

using Query = Queries::Query;

}  // namespace fusemat::detail
