// The parts of `gpu_selftest()` that R's operators do not reach. They run on the current device.
#include <algorithm>
#include <fusemat/core.hpp>
#include <stdexcept>
#include <string>
#include <string_view>

#include "fusemat_types.h"
#include "object/errors.h"

using namespace fusemat;

namespace {

/// R/tools-selftest-cases.R has the same in R. Each result has the size of `K`.
s32_mat run_family(std::string_view name, const s32_mat& K) {
  const uword rows = K.n_rows;
  const uword cols = K.n_cols;
  s32_mat result = K;
  if (name == "submatrix") {
    result.submat(1, 1, size(rows - 2, cols - 1)) += K.submat(2, 0, size(rows - 2, cols - 1));
  } else if (name == "diagonal") {
    result.diag() += K.diag();
  } else if (name == "conversion") {
    result = conv_to<s32_mat>::from(conv_to<fmat>::from(K) / 4);
  } else if (name == "product") {
    result = K * (K.t() * K);
  } else {
    throw std::invalid_argument("no kernel family is called " + std::string(name));
  }
  return result;
}

/// The best of several rounds, in GB/s.
template <class Job>
double bandwidth(const fmat& X, int n_arrays, const Job& job) {
  constexpr int runs = 4;
  const double gigabytes = static_cast<double>(X.n_elem * sizeof(float)) * n_arrays / 1e9;
  wall_clock clock;
  double best = 0;
  for (int round = 0; round < 4; ++round) {
    clock.tic();
    for (int run = 0; run < runs; ++run) job();
    best = std::max(best, gigabytes * runs / clock.toc());
  }
  return best;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::IntegerMatrix native_run_family(const std::string& name, const Rcpp::IntegerMatrix& x) {
  Rcpp::IntegerMatrix result(x.nrow(), x.ncol());
  r::guarded(
      [&] { run_family(name, s32_mat(x.begin(), x.nrow(), x.ncol())).copy_to(result.begin()); });
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector native_bandwidth(int n) {
  Rcpp::NumericVector speeds(3);
  speeds.names() = Rcpp::CharacterVector{"add", "transpose", "sum"};
  r::guarded([&] {
    const fmat X(n, n, fill::ones);
    const fmat Y(n, n, fill::ones);
    fmat Z;
    speeds[0] = bandwidth(X, 3, [&] { Z = X + Y; });
    speeds[1] = bandwidth(X, 2, [&] { Z = X.t(); });
    speeds[2] = bandwidth(X, 2, [&] { accu(X % Y); });
  });
  return speeds;
}
