// One fit for both libraries. This file includes fusemat first, and border.cpp includes it last.
#include <fusemat.h>

#include <RcppArmadillo.h>

// Armadillo's products would need a BLAS, which a client of fusemat does not link.
template <class Matrix, class Vector>
Vector fit(const Matrix& x, const Vector& y, int n_steps) {
  const double step = 4 / accu(square(x));
  Vector beta(x.n_cols);
  for (int i = 0; i < n_steps; ++i) {
    const Vector link = sum(x.each_row() % beta.t(), 1);
    const Vector residuals = y - 1 / (1 + exp(-link));
    beta += step * sum(x.each_col() % residuals, 0).t();
  }
  return beta;
}

// [[Rcpp::export]]
fusemat::vec logistic_fusemat(const fusemat::mat& x, const fusemat::vec& y, int n_steps) {
  return fit(x, y, n_steps);
}

// [[Rcpp::export]]
arma::vec logistic_armadillo(const arma::mat& x, const arma::vec& y, int n_steps) {
  return fit(x, y, n_steps);
}

// [[Rcpp::export]]
fusemat::vec least_squares(const fusemat::mat& x, const fusemat::vec& y) {
  return solve(x.t() * x, x.t() * y);
}
