// Turns weights into probabilities.
#pragma once

#include <cmath>
#include <stdexcept>

#include "../RcppArmadillo.h"

namespace Rcpp::RcppArmadillo {

/// Throws unless `size` draws can be made with them.
inline void FixProb(arma::vec& weights, int size, bool replace) {
  double total = 0;
  int n_possible = 0;
  for (const double weight : weights) {
    if (!std::isfinite(weight) || weight < 0) {
      throw std::range_error("sample(): the probabilities must be finite, and not negative");
    }
    total += weight;
    n_possible += weight > 0 ? 1 : 0;
  }
  if (n_possible < (replace ? 1 : std::max(size, 1))) {
    throw std::range_error("sample(): too few of the probabilities are positive");
  }
  for (double& weight : weights) weight /= total;
}

}  // namespace Rcpp::RcppArmadillo
