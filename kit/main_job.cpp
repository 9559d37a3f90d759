// The expression of tools/demo.R in C++, as a package with `LinkingTo: fusemat` would have it.
#include <Rcpp.h>
#include <fusemat.h>

template <class Matrix>
SEXP score(SEXP heights) {
  const auto z = Rcpp::as<Matrix>(heights);
  const auto rise = (z - z.t()) / 40;
  return Rcpp::wrap(1 / (1 + exp(-rise)) % sqrt(z / 195) + 0.1 * square(tanh(rise)));
}

extern "C" SEXP score_in_cpp(SEXP heights, SEXP in_float) {
  BEGIN_RCPP
  return Rcpp::as<bool>(in_float) ? score<fusemat::fmat>(heights) : score<fusemat::mat>(heights);
  END_RCPP
}
