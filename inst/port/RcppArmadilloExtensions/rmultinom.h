// One draw from a multinomial distribution, by R's own generator.
#pragma once

#include <cmath>
#include <stdexcept>

#include "../RcppArmadillo.h"

namespace Rcpp::RcppArmadillo {

inline IntegerVector rmultinom(int size, NumericVector probabilities) {
  if (size < 0) throw std::range_error("rmultinom(): the size must not be negative or NA");
  if (!(std::abs(sum(probabilities) - 1) <= 1e-7)) {
    throw std::range_error("rmultinom(): the probabilities must add up to 1, as FixProb() gives");
  }
  IntegerVector counts(probabilities.size());
  ::Rf_rmultinom(size, probabilities.begin(), static_cast<int>(counts.size()), counts.begin());
  return counts;
}

}  // namespace Rcpp::RcppArmadillo
