// `Rcpp::RcppArmadillo::sample()`. Each draw takes one of R's uniforms, and a seed gives the sample
// that it gives with RcppArmadillo.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "fixprob.h"

namespace fusemat_ported::sampling {

using Places = std::vector<uword>;
using Weights = std::vector<double>;

inline void evenly(Places& drawn, uword n, bool replace) {
  const auto below = [](uword end) { return static_cast<uword>(end * unif_rand()); };
  if (replace) return std::generate(drawn.begin(), drawn.end(), [&] { return below(n); });
  Places left(n);
  std::iota(left.begin(), left.end(), uword{0});
  for (uword& place : drawn) {
    place = std::exchange(left[below(left.size())], left.back());
    left.pop_back();
  }
}

/// Walks down from the largest probability until the running total reaches a uniform.
inline void by_inversion(Places& drawn, const Weights& p, bool replace) {
  Places left = fusemat::detail::unstable_order(p, std::greater<>());
  double rest = 1;
  for (uword& place : drawn) {
    const double wanted = rest * unif_rand();
    double total = 0;
    const auto found = std::find_if(left.begin(), left.end() - 1,
                                    [&](uword i) { return (total += p[i]) >= wanted; });
    place = *found;
    if (replace) continue;
    rest -= p[place];
    left.erase(found);
  }
}

/// Walker's method. Each place has a cell of one size, which a heavier place fills up.
inline void by_aliases(Places& drawn, Weights share) {
  const uword n = share.size();
  Places queue(n);  // the light places in order, and then the heavy ones in reverse
  uword n_light = 0;
  for (uword i = 0; i < n; ++i) {
    const bool is_light = (share[i] *= static_cast<double>(n)) < 1;
    queue[is_light ? n_light++ : n - 1 - (i - n_light)] = i;
  }
  Places alias(n);
  for (uword light = 0, heavy = n_light; light < heavy && heavy < n; ++light) {
    const uword giver = alias[queue[light]] = queue[heavy];
    if ((share[giver] += share[queue[light]] - 1) < 1) ++heavy;
  }
  for (uword& place : drawn) {
    const double at = unif_rand() * static_cast<double>(n);
    const auto cell = static_cast<uword>(at);
    place = at < share[cell] + static_cast<double>(cell) ? cell : alias[cell];
  }
}

/// With no weights, all `n` places are as likely.
inline Places places(uword n, int size, bool replace, arma::vec weights) {
  if (size < 0 || (static_cast<uword>(size) > n && (!replace || n == 0))) {
    throw std::range_error("sample(): cannot take " + std::to_string(size) + " of " +
                           std::to_string(n) + " elements" +
                           (replace ? "" : " without replacement"));
  }
  Places drawn(size);
  if (weights.is_empty()) {
    evenly(drawn, n, replace);
    return drawn;
  }
  if (weights.n_elem != n) throw std::range_error("sample(): each element needs one probability");
  Rcpp::RcppArmadillo::FixProb(weights, size, replace);
  const Weights p(weights.begin(), weights.end());
  const auto is_likely = [&](double x) { return x * static_cast<double>(n) > 0.1; };
  if (replace && std::count_if(p.begin(), p.end(), is_likely) > 200) {
    by_aliases(drawn, p);
  } else {
    by_inversion(drawn, p, replace);
  }
  return drawn;
}

}  // namespace fusemat_ported::sampling

namespace Rcpp::RcppArmadillo {

template <class Vector>
Vector sample(const Vector& x, int size, bool replace, const arma::vec& weights = arma::vec()) {
  const auto places = fusemat_ported::sampling::places(x.size(), size, replace, weights);
  Vector out(size);
  for (int i = 0; i < size; ++i) out[i] = x[places[i]];
  return out;
}

template <class Vector>
Vector sample(const Vector& x, int size, bool replace, NumericVector weights) {
  return RcppArmadillo::sample(x, size, replace, arma::vec(weights));
}

}  // namespace Rcpp::RcppArmadillo
