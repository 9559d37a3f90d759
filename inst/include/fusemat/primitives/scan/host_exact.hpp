// Running totals of a column on the host, where nothing is rounded. They take one pass.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "../../simd/loops.hpp"
#include "carry.hpp"

namespace fusemat::detail::host {

template <class Reduction>
inline constexpr bool is_arithmetic =
    std::is_same_v<Reduction, Sum> || std::is_same_v<Reduction, Prod>;

template <class Reduction, class T>
inline constexpr bool rounds = is_arithmetic<Reduction>&& std::is_floating_point_v<T>;

/// A running extreme seldom changes, so it is tried on a register of elements at once. `out` may be
/// `in`.
template <class Reduction, class Set, class T>
FUSEMAT_INLINE void scan_exactly(const T* in, T* out, uword n) {
  constexpr uword lanes = 2 * Set::bytes / sizeof(T);
  using Half = simd::Pack<T, lanes / 2, Set>;
  T total = Reduction::template identity<T>;
  const auto step = [&](uword i) {
    out[i] = total = CarryFor<Reduction, T>::combine(total, in[i]);
  };
  uword i = 0;
  for (; i + lanes <= n; i += lanes) {
    if constexpr (!is_arithmetic<Reduction>) {
      const Half same(total);
      const auto change = [&](const T* x) {
        return to_bits(simd::operate<typename Reduction::Combine>(same, Half::load(x))) ^
               to_bits(same);
      };
      if (!any_lane((change(in + i) | change(in + i + lanes / 2)) != typename Half::Bits(0))) {
        same.store(out + i);
        same.store(out + i + lanes / 2);
        continue;
      }
    }
#pragma GCC unroll 8
    for (uword k = 0; k < lanes; ++k) step(i + k);
  }
  for (; i < n; ++i) step(i);
}

/// From a missing term on, or a sum that is out of range, the sums are missing.
template <class T>
Leaf<T> sums_in_range(const Leaf<T>& x) {
  Leaf<T> sums = new_array_beside<T>(x, x.size);
  const auto add = [n = x.size.n_rows](uword col, const T* in, T* out) {
    const uword end = (col + 1) * n;
    uword i = col * n;
    for (sword total = 0; i < end; ++i) {
      total += in[i];
      if (in[i] == lowest<T> || total > highest<T> || total <= lowest<T>) break;
      out[i] = static_cast<T>(total);
    }
    std::fill(out + i, out + end, lowest<T>);
  };
  for_units(x.size.n_cols, x.size.n_rows, add, reading(x), writing(sums));
  return sums;
}

}  // namespace fusemat::detail::host
