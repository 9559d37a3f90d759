// The one runtime of an R process. Other packages reach it through <fusemat.h>.
#pragma once

#include <fusemat/runtime/api.hpp>

namespace fusemat::r {

/// Whether this is a forked child, and the device one that only its parent can use.
bool is_parents(const detail::Device* device);

}  // namespace fusemat::r
