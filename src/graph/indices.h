// What subscripts need to know of integers and logical values that are on the device.
#pragma once

#include "node.h"

namespace fusemat::r {

enum class IndexOrder { rising, in_range, other };

/// Whether one or more integers all lie from 1 to `extent`, and then whether they rise.
IndexOrder survey_indices(Node& indices, uword extent);

/// The indices, from 1 to `extent`, with NA for each that occurs again later.
NodePtr last_of_each(Node& indices, uword extent);

/// A column of the integers from 1 to `n`.
NodePtr counting(uword n, Device* device);

/// A column of the places, from 1, of the first `limit` values that are TRUE, or with 0 of all.
NodePtr true_places(Node& flags, uword limit = 0);

}  // namespace fusemat::r
