// What passes between R and C++.
#include <RcppArmadillo.h>

#include <fusemat.h>

#include <fusemat/bandicoot.hpp>

#include <string>
#include <thread>

FUSEMAT_BINARY_FUNCTION(leaky, where(a > V(0), a, a* b))

// [[Rcpp::export]]
SEXP through(SEXP x, const std::string& type) {
#define THROUGH(name) \
  if (type == #name) return Rcpp::wrap(Rcpp::as<fusemat::name>(x));
  THROUGH(mat)
  THROUGH(fmat)
  THROUGH(hmat)
  THROUGH(vec)
  THROUGH(rowvec)
  THROUGH(cube)
  THROUGH(uvec)
  THROUGH(s32_mat)
  THROUGH(uchar_vec)
  Rcpp::stop("unknown type");
}

// [[Rcpp::export]]
Rcpp::List scribble(fusemat::mat copied, fusemat::mat& changed, const fusemat::mat& constant) {
  copied(0, 0) = -1;
  changed *= 2;
  auto column = constant.col(0);
  column.zeros();
  return Rcpp::List::create(copied, changed, constant);
}

// [[Rcpp::export]]
Rcpp::List cube_pieces(fusemat::fcube x) {
  const fusemat::fcube turned = permute(x, 1, 0, 2);
  x.slice(1) *= 2;
  return Rcpp::List::create(turned, x, x.slice(2));
}

// [[Rcpp::export]]
SEXP remember(int step) {
  static fusemat::vec kept(2);
  kept(0) += step;
  return Rcpp::wrap(kept);
}

// [[Rcpp::export]]
Rcpp::List pieces(fusemat::mat x) {
  using Rcpp::Named;
  Rcpp::List result = Rcpp::List::create(
      Named("leaky") = leaky(x - 100, 0.5) + x, Named("first") = x.col(0), Named("row") = x.row(1),
      Named("corner") = x.submat(0, 0, 1, 1), Named("element") = x(1, 1), Named("high") = x > 150);
  result["whole"] = x;
  return result;
}

// [[Rcpp::export]]
arma::mat by_way_of_both(const fusemat::mat& x) {
  const arma::mat host = x;
  const fusemat::mat back = arma::mat(host + 1);
  return fusemat::mat(back * 2);
}

// [[Rcpp::export]]
fusemat::mat add(const fusemat::mat& a, const fusemat::mat& b) { return coot::mat(a + b); }

// [[Rcpp::export]]
Rcpp::List draw(int seed) {
  if (seed > 0) fusemat::arma_rng::set_seed(seed);
  fusemat::mat first(3, 2, fusemat::fill::randn);
  const double between = R::unif_rand();
  return Rcpp::List::create(first, between, fusemat::mat(3, 2, fusemat::fill::randn));
}

// [[Rcpp::export]]
std::string device_in_thread() {
  std::string id;
  std::thread([&] { id = fusemat::device().id; }).join();
  return id;
}
