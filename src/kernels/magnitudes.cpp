#include "magnitudes.h"

#include <cstdint>
#include <cstring>

namespace fusemat::r {

/// In vectors that every processor has, and in several chains that do not wait for each other.
Magnitudes Magnitudes::of(const double* values, uword n) {
  using Pair = detail::Vector<double, 2>;
  using Bits = detail::Vector<std::int64_t, 2>;
  constexpr uword n_chains = 4;
  const Pair infinite = {HUGE_VAL, HUGE_VAL};
  Pair least[n_chains] = {infinite, infinite, infinite, infinite};
  Pair greatest[n_chains] = {};
  double rest[2 * n_chains] = {};
  std::copy_n(values + n - n % (2 * n_chains), n % (2 * n_chains), rest);
  for (uword i = 0; i < n; i += 2 * n_chains) {
    const double* some = i + 2 * n_chains <= n ? values + i : rest;
#pragma GCC unroll 4
    for (uword k = 0; k < n_chains; ++k) {
      Bits size;
      std::memcpy(&size, some + 2 * k, sizeof size);
      size &= INT64_MAX;
      // 0 becomes NaN, which no comparison takes, and an infinity or NaN becomes 0.
      const auto low = (Pair)(size | (Bits)((Pair)size == 0));
      const auto high = (Pair)(size & (Bits)((Pair)size < infinite));
      least[k] = low < least[k] ? low : least[k];
      greatest[k] = high > greatest[k] ? high : greatest[k];
    }
  }
  Magnitudes all;
  for (uword k = 0; k < n_chains; ++k) {
    all = all.beside(between(std::min<double>(least[k][0], least[k][1]),
                             std::max<double>(greatest[k][0], greatest[k][1])));
  }
  return all;
}

}  // namespace fusemat::r
