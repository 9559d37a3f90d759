// Prepares the host's memory for a download.
#pragma once

#include <cstddef>

namespace fusemat::r {

/// A large vector of R's is new memory, whose small pages take longer to get than the download.
void prepare_pages(void* start, std::size_t bytes);

}  // namespace fusemat::r
