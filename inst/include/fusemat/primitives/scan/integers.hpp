// Running totals of 32-bit integers whose lowest value stands for a missing one.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include "scan.hpp"

namespace fusemat::detail {

/// The `Sum`, `Min` or `Max` down each column. Results are missing from the first missing value on,
/// and from the first sum that is out of range.
template <class Reduction, class T>
Leaf<T> scanned_integers(Leaf<T> x) {
  static_assert(std::is_same_v<T, std::int32_t>);
  if (count(x.size) == 0) return x;
  if constexpr (std::is_same_v<Reduction, Min>) {
    return scanned<Min>(std::move(x), 0);
  } else if constexpr (std::is_same_v<Reduction, Max>) {
    // Negation wraps, and so leaves the lowest value as it is.
    return copied(-scanned<Min>(copied(-x), 0));
  } else {
    if (is_on_host_side(x.buffer())) return host::sums_in_range(x);
    // These wrap. The first that does so has another sign than both of its terms.
    const Leaf<T> sums = scanned<Sum>(Leaf<T>(x), 0);
    const auto is_negative = [](const auto& a) { return with_scalar_after<ops::less_op>(a, 0); };
    const auto wraps =
        abs(is_negative(sums) * T(2) - is_negative(x) - is_negative(sums - x)) / T(2);
    const auto is_missing =
        with_scalar_after<ops::equal_op>(binary<ops::at_most_op>("", x, sums), lowest<T>);
    const auto is_lost = scanned<Max>(copied(wraps + is_missing), 0);
    return copied(ternary<ops::select_op>(is_lost, Scalar<T>{lowest<T>}, sums));
  }
}

}  // namespace fusemat::detail
