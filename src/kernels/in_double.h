// Sums of floats that are added in double, so that a total has more digits than its terms.
#pragma once

#include <fusemat/runtime/api.hpp>

namespace fusemat::r {

/// `sum` is a kernel that adds all of a pass in float.
const detail::Kernel& in_double(const detail::Kernel& sum);

}  // namespace fusemat::r
