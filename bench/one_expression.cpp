// One expression, for timing the compiler: as a program, or with WITH_R as a function for R.
#if defined(WITH_ARMADILLO) && defined(WITH_R)
#include <RcppArmadillo.h>
#elif defined(WITH_ARMADILLO)
#include <armadillo>
#elif defined(WITH_R)
#include <fusemat.h>
#else
#include <fusemat.hpp>
#endif

#ifdef WITH_ARMADILLO
using arma::fmat;
#else
using fusemat::fmat;
#endif

fmat expr1(const fmat& X, const fmat& Y) { return 2 * (X.t() + Y) + 2 * (X + Y.t()); }

#ifdef WITH_R
SEXP call(SEXP x, SEXP y) { return Rcpp::wrap(expr1(Rcpp::as<fmat>(x), Rcpp::as<fmat>(y))); }
#else
int main() { return expr1({{1, 2}, {3, 4}}, {{5, 6}, {7, 8}})(0) == 24 ? 0 : 1; }
#endif
