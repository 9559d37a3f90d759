// Code that uses RcppArmadillo beside fusemat, built by test-client.R.
// [[Rcpp::depends(RcppArmadillo, fusemat)]]
#include <RcppArmadillo.h>

#include <fusemat.h>

// [[Rcpp::export]]
arma::mat armadillo_of(const fusemat::mat& x) { return fusemat::mat(x.t() + 1); }

// [[Rcpp::export]]
fusemat::mat fusemat_of(const arma::mat& x) { return arma::mat(2 * x.cols(0, 1)); }

// [[Rcpp::export]]
std::vector<double> armadillo_reads(const arma::mat& x) {
  return arma::conv_to<std::vector<double>>::from(arma::sum(x));
}

// The matrix borrows R's memory.
// [[Rcpp::export]]
void write_in_place(arma::mat& x, int place, double value) { x(place - 1) = value; }

// [[Rcpp::export]]
fusemat::field<fusemat::mat> from_rcpp(fusemat::field<fusemat::mat> parts, Rcpp::NumericMatrix m,
                                       Rcpp::IntegerVector places) {
  const fusemat::rowvec row = m(0, Rcpp::_) * 2;
  const fusemat::uvec whole = places;
  parts(0) = m;
  parts(1) = row.cols(whole);
  return parts;
}
