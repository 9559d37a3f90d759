// Draws with parameters of their own, and by weights. Each call has a whole stream, which its seed
// names.
#pragma once

#include <algorithm>
#include <cstdint>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"
#include "../../kernels/distributions/draws.hpp"
#include "../density/recycled.hpp"

namespace fusemat::detail {

/// Invalid parameters give NaN.
inline void write_draws(routines::Drawn law, const Leaf<double>& out, const Recycled& a,
                        const Recycled& b, uword seed) {
  constexpr uword additions_per_element = 16;
  run_routine<routines::Draws>(count(out.size), additions_per_element, out.buffer(),
                               a.array.buffer(), b.array.buffer(), count(a.array.size),
                               count(b.array.size), a.number, b.number, seed, law);
}

/// `n_draws` places from 1, with replacement. `totals` are the running totals of fewer than 2^31
/// weights. They never fall, and the last is positive.
inline Leaf<std::int32_t> weighted_places(const Leaf<double>& totals, uword n_draws, uword seed) {
  const auto n = static_cast<std::int32_t>(count(totals.size));
  const std::uint32_t n_bits = bits_of(power_of_two_above(std::min<uword>(n, n_draws) / 8 + 1));
  const auto guide = new_array_beside<std::int32_t>(totals, SizeMat((uword{1} << n_bits) + 1, 1));
  auto places = new_array_beside<std::int32_t>(totals, SizeMat(n_draws, 1));
  constexpr uword steps_per_unit = 8;
  constexpr auto run = run_routine<routines::WeightedPlaces>;
  run(count(guide.size), steps_per_unit, guide.buffer(), nullptr, totals.buffer(), 0, seed, n,
      n_bits);
  run(divide_up(n_draws, 2), steps_per_unit, places.buffer(), guide.buffer(), totals.buffer(),
      n_draws, seed, n, n_bits);
  return places;
}

}  // namespace fusemat::detail
