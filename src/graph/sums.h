// Sums that leave the range of their type only if the result does, as base R's long ones do.
#pragma once

#include "node.h"

namespace fusemat::r {

double sum_in_range(const NodePtr& x);

/// A stored column with the sum of each column of reals, or with `dim` 1 of each row.
NodePtr sums_in_range(const NodePtr& x, uword dim);

/// The running sums of each column of reals.
NodePtr running_sums_in_range(const NodePtr& x);

}  // namespace fusemat::r
