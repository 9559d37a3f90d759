// The draws of a ported package. They take R's uniforms on the host, by the methods and in the
// order that RcppArmadillo does, so a seed gives the values that it gave there.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <random>
#include <type_traits>

#include "../../abi/words.hpp"

namespace fusemat::detail::ported {

/// R's next uniform. <RcppArmadillo.h> defines it.
double uniform();

inline double up_to_rand_max() { return RAND_MAX * uniform(); }

/// One of `range` numbers from `lowest` on. A `range` of 0 is all up to `RAND_MAX`.
inline sword whole(sword lowest, uword range) {
  const double draw = up_to_rand_max();
  if (range == 0 || (lowest == 0 && range - 1 == RAND_MAX)) return static_cast<sword>(draw);
  const auto place = static_cast<uword>(draw * (static_cast<double>(range) / RAND_MAX));
  return lowest + static_cast<sword>(std::min(place, range - 1));
}

/// Marsaglia's polar method. `centred` gives a uniform between -1 and 1.
template <class Real, class Centred>
void polar_pair(Real* pair, const Centred& centred) {
  for (;;) {
    const Real x = centred();
    const Real y = centred();
    const Real radius = x * x + y * y;
    if (radius >= 1) continue;
    const Real stretch = std::sqrt(-2 * std::log(radius) / radius);
    pair[0] = x * stretch;
    pair[1] = y * stretch;
    return;
  }
}

/// An odd last value has a pair to itself, whose uniforms are rounded in another way.
template <class T, class Real>
void normals(T* out, uword n, Real mean, Real deviation) {
  const auto finished = [&](auto x) { return static_cast<T>(x * deviation + mean); };
  for (uword i = 0; i + 1 < n; i += 2) {
    Real pair[2];
    polar_pair(pair, [] { return 2 * Real(up_to_rand_max()) * (1 / Real(RAND_MAX)) - 1; });
    std::transform(pair, pair + 2, out + i, finished);
  }
  if (n % 2 == 0) return;
  double pair[2];
  polar_pair(pair, [] { return 2 * uniform() - 1; });
  out[n - 1] = finished(pair[0]);
}

/// The gamma variables of one call come from the standard library, seeded by one of R's uniforms.
inline std::mt19937_64 seeded_engine() {
  return std::mt19937_64(static_cast<std::uint64_t>(up_to_rand_max()));
}

/// With a `shape` of 0, `values` holds each one's own, and gets NaN where that is not above 0.
template <class T, class Real>
void gammas(T* values, uword n, Real shape, Real scale) {
  auto engine = seeded_engine();
  if (shape > 0) {
    std::gamma_distribution<double> gamma(shape, scale);
    std::generate_n(values, n, [&] { return static_cast<T>(gamma(engine)); });
    return;
  }
  std::transform(values, values + n, values, [&](Real own) {
    return static_cast<T>(own > 0 ? std::gamma_distribution<Real>(own, scale)(engine) : NAN);
  });
}

}  // namespace fusemat::detail::ported
