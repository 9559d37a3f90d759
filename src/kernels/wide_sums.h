// Variants of a kernel that adds, whose totals have more digits or more range than their terms.
#pragma once

#include <fusemat/abi/api.hpp>

namespace fusemat::r {

/// `sum` adds all of a pass in float.
detail::Kernel in_double(const detail::Kernel& sum);

/// The same for a device with no double. The result's 64 bits are two floats: the sum, and in the
/// upper half what rounding took from it.
detail::Kernel in_float_pairs(detail::Kernel sum);

/// Terms that are multiplied by this cannot overflow as they are added.
inline constexpr double safe_scale = 0x1p-40;

/// For a GPU, where `sums` adds each column or row. Beside each sum is that of the scaled terms.
detail::Kernel with_scaled_sums(detail::Kernel sums);

}  // namespace fusemat::r
