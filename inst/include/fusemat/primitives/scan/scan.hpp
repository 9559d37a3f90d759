// Running totals along a dimension.
#pragma once

#include <limits>
#include <type_traits>
#include <utility>

#include "../../eval/results.hpp"
#include "gpu.hpp"
#include "host.hpp"

namespace fusemat::detail {

template <class Reduction, class T>
Leaf<T> scanned(Leaf<T>&& given, uword dim) {
  const Leaf<T> x = std::move(given);
  if (count(x.size) == 0) return x;
  constexpr bool may_leave_range = std::is_floating_point_v<T> && std::is_same_v<Reduction, Prod>;
  Leaf<T> out = is_spare(x) && !(may_leave_range && dim == 1) ? x : new_array_beside<T>(x, x.size);
  if (!is_on_host_side(x.buffer())) {
    scan_in_groups<Reduction>(x, dim, out);
    return out;
  }
  host::scan<Reduction>(x, dim, out);
  if constexpr (may_leave_range) {
    // The host carries an exponent only down columns. Products of factors below 1 never come back.
    using Limits = std::numeric_limits<T>;
    if (dim == 1 && !always(apply_to<ops::between_op>(abs(out), Limits::min(), Limits::max())) &&
        reduce<Max>(abs(x)) > 1) {
      return turned_for(1, scanned<Reduction>(turned_for(1, x), 0));
    }
  }
  return out;
}

}  // namespace fusemat::detail
