// The random stream of an R process, which follows R's own generator.
#pragma once

#include <fusemat/abi/api.hpp>

namespace fusemat::r {

/// Makes the table's draws on R's thread take their keys from R. Other threads go on in the stream
/// of the latest key. The first call must come from R's thread.
detail::Api with_random_stream_of_r(const detail::Api& plain);

}  // namespace fusemat::r
