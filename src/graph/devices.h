// What the package asks of its runtime beyond the function table. ../runtime.cpp defines these.
#pragma once

#include <vector>

#include <fusemat/runtime/buffer_pool.hpp>

namespace fusemat::r {

/// Those of the devices that have been found so far. It opens no driver.
std::vector<detail::BufferPool*> open_pools();

/// The running total for matrices, and parts of them, that left their device to be decomposed.
uword bytes_decomposed_on_host();

}  // namespace fusemat::r
