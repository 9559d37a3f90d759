// What a forked child, as of `mclapply()`, may use of its parent's devices.
#pragma once

#include <fusemat/abi/api.hpp>

namespace fusemat::detail {
class ForkWatch;
}

namespace fusemat::r {

/// Made as the package is loaded.
const detail::ForkWatch& loading_process();

/// Whether this is a forked child, and the device one that only its parent can use.
bool is_parents(const detail::Device* device);

}  // namespace fusemat::r
