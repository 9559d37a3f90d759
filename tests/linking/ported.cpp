// Code for RcppArmadillo. test-port.R builds it with that and with fusemat, and compares.
// [[Rcpp::depends(RcppArmadillo)]]
#include <RcppArmadillo.h>
#include <RcppArmadilloExtensions/rmultinom.h>
#include <RcppArmadilloExtensions/sample.h>

using namespace arma;
using namespace Rcpp;

static_assert(sizeof(uword) == 4 && sizeof(sword) == 4, "");

// [[Rcpp::export]]
List shapes(const arma::vec& flat, arma::mat A, const arma::cube& C, const arma::uvec& places,
            arma::ivec whole) {
  uword largest = 0;
  A.max(largest);
  const uvec sizes = {A.n_rows, C.n_slices, flat.n_elem, std::min(flat.size(), uword{2}), largest};
  return List::create(flat, flat.t(), A.col(0), A.row(1), vec(A.diag(-uword{1})), C, C.slice(1),
                      C.slices(0, 0), A.rows(0, 1), sizes, whole, vec(flat(places)), find(A > 2),
                      index_max(A), sort_index(flat, "descend"), find_unique(flat), A(0, 0),
                      A.n_cols);
}

// [[Rcpp::export]]
void double_it(arma::vec& x, arma::mat by_value) {
  x *= 2;
  by_value *= 2;
}

// [[Rcpp::export]]
arma::field<arma::mat> from_rcpp(arma::field<arma::mat> parts, NumericVector y, NumericMatrix m) {
  const vec shifted = y - 2.0;
  const rowvec row = m(0, _);
  vec later;
  later = rev(y);
  later += y;
  parts(0) = join_cols(shifted, later);
  parts(1) = row;
  parts(2) = y;
  return parts;
}

// [[Rcpp::export]]
List draws(const arma::mat& S) {
  List all;
  all.push_back(wrap(randu<mat>(2, 3, distr_param(2, 5))));
  all.push_back(wrap(randn<vec>(5)));
  all.push_back(randn());
  all.push_back(wrap(randi<ivec>(4, distr_param(-3, 9))));
  all.push_back(wrap(randg<vec>(3, distr_param(2.0, 3.0))));
  all.push_back(wrap(randperm(20, 7)));
  all.push_back(wrap(shuffle(S)));
  all.push_back(wrap(chi2rnd(2.5, 3)));
  all.push_back(wrap(wishrnd(S, 5.5)));
  all.push_back(wrap(mvnrnd(S.col(0), S, 2)));
  mat A(5, 2, fill::randn);
  A.rows(1, 3).randn();
  all.push_back(wrap(A));
  all.push_back(Rcpp::RcppArmadillo::rmultinom(20, NumericVector::create(0.2, 0, 0.5, 0.3)));
  return all;
}

// [[Rcpp::export]]
IntegerVector drawn(IntegerVector x, int size, bool replace, NumericVector weights) {
  return Rcpp::RcppArmadillo::sample(x, size, replace, weights);
}

// [[Rcpp::export]]
List changes_results(const arma::mat& A) {
  auto grid = linspace(0, 1, 5);
  auto whole = conv_to<uvec>::from(A.col(0));
  auto centred = A.each_col() - A.col(0);
  grid(0) = A.mem[1], whole.shed_row(0), centred *= 2;
  return List::create(grid, whole, centred,
                      Rcpp::RcppArmadillo::sample(regspace<uvec>(0, 9), 4, false));
}

// [[Rcpp::export]]
List goes_on(const arma::mat& A) {
  mat Q, R;
  const bool has_qr = qr(Q, R, A);
  return List::create(det(A), log_det(A).real(), mat(inv(A)).has_nan(), has_qr, var(vec()),
                      &A[A.n_elem] - &A[0], mat(expmat(mat{{900, 0}, {0, 1}})),
                      mat(expmat(mat{{900, 1}, {1, 1}})).n_rows, math::pi() + phy::c_0());
}
