// Clusters and running statistics of samples, and draws from the gamma family.
#include <cmath>
#include <stdexcept>
#include <vector>

#include "algebra.hpp"

namespace {

/// Five overlapping clouds, far from the origin.
arma::mat clouds(uword n) {
  arma::mat x = general(fm::size(3, n)) * 3 + 1000;
  for (uword i = 0; i < n; ++i) x(i % 5 % 3, i) += static_cast<double>(i % 5) * 2;
  return x;
}

/// The mean of each column's values is within five standard errors of what is expected of it.
void check_means(const arma::mat& draws, const arma::rowvec& expected) {
  const arma::rowvec error = arma::stddev(draws) / std::sqrt(draws.n_rows);
  CHECK_LT(arma::max(arma::abs(arma::mean(draws) - expected) / error), 5);
}

/// The first two moments, and the mean logarithm, which the smallest draws decide.
void check_gamma(const arma::vec& x, double shape, double scale) {
  INFO("of shape ", shape);
  const double h = 1e-4 * shape;
  const double digamma = (std::lgamma(shape + h) - std::lgamma(shape - h)) / (2 * h);
  check_means(arma::join_rows(x, arma::square(x), arma::log(x)),
              {shape * scale, shape * (shape + 1) * scale * scale, digamma + std::log(scale)});
}

}  // namespace

TEST_CASE("kmeans agrees with Armadillo") {
  for (const uword n : {60, 703}) {
    const arma::mat x = clouds(n);
    const fm::mat X = x;
    const auto check = [&](fm::gmm_seed_mode ours, const arma::gmm_seed_mode& theirs,
                           uword rounds) {
      arma::mat expected = x.cols(7, 11);
      fm::mat got = expected;
      REQUIRE(arma::kmeans(expected, x, 5, theirs, rounds, false));
      REQUIRE(fm::kmeans(got, X, 5, ours, rounds, false));
      check_same(got, expected, {64, 0, false});
    };
    check(fm::keep_existing, arma::keep_existing, 2);
    check(fm::static_subset, arma::static_subset, 0);
    check(fm::static_spread, arma::static_spread, 50);
  }
}

TEST_CASE("kmeans finds a place for each mean, or fails") {
  const fm::mat X{{0, 1, 10, 11, 20, 21}};
  fm::mat means{{0, 500, 600}};
  REQUIRE(kmeans(means, X, 3, fm::keep_existing, 10, false));
  check_values<double>(means, {5.5, 21, 20});
  means = {{0, 10, 600}};
  REQUIRE(kmeans(means, X, 3, fm::keep_existing, 10, false));
  check_values<double>(means, {0.5, 10.5, 20.5});
  for (const fm::gmm_seed_mode mode : {fm::random_subset, fm::random_spread}) {
    REQUIRE(kmeans(means, X, 6, mode, 3, false));
    CHECK(arma::approx_equal(arma::sort(widened(means), "ascend", 1), widened(X), "absdiff", 0));
  }
  CHECK_FALSE(kmeans(means, X.t(), 1, fm::keep_existing, 3, false));
  CHECK(means.is_empty());
  CHECK_FALSE(kmeans(means, X, 7, fm::static_subset, 3, false));
  CHECK_FALSE(kmeans(means, X / 0, 2, fm::static_subset, 3, false));
  CHECK_FALSE(kmeans(means, X * 1e200, 2, fm::static_subset, 3, false));
}

TEST_CASE("statistics of one sample at a time agree with Armadillo") {
  const arma::mat x = clouds(9);
  const Tolerance near{4096, 4096, false};
  Warnings warnings;
  arma::running_stat<double> one;
  arma::running_stat_vec<arma::vec> each(true);
  fm::running_stat<double> our_one;
  fm::running_stat_vec<fm::vec> our_each(true);
  for (uword i = 0; i < x.n_cols; ++i) {
    one(x(i)), our_one(x(i));
    each(x.col(i)), our_each(fm::vec(x.col(i)));
    check_same<double>(fm::vec{our_one.mean(), our_one.var(), our_one.stddev(1), our_one.min(),
                               our_one.max(), our_one.range(), our_one.count(), our_each.count()},
                       arma::vec{one.mean(), one.var(), one.stddev(1), one.min(), one.max(),
                                 one.range(), one.count(), each.count()},
                       near);
    if (i == 0) continue;
    check_same(our_each.mean(), each.mean(), near);
    check_same(our_each.var(1), each.var(1), near);
    check_same(our_each.stddev(), each.stddev(), near);
    check_same(our_each.range(), each.range(), near);
    check_same(our_each.cov(), each.cov(), near);
  }
  our_one(fm::datum::nan);
  our_each(fm::vec{1, fm::datum::inf, 3});
  CHECK(contains(warnings.take(), "running_stat_vec: a sample is not finite"));
  CHECK_THROWS_AS(our_each(fm::vec{1, 2}), std::logic_error);
  CHECK_EQ(our_one.count() + our_each.count(), 18);
  our_each.reset();
  CHECK(our_each.mean().is_empty());
}

TEST_CASE("gamma and chi-squared draws have their moments, and the same bits everywhere") {
  const uword n = tiny_sizes ? 300 : 20000;
  fm::arma_rng::set_seed(5);
  for (const double shape : {0.05, 0.7, 1.0, 2.5, 900.0}) {
    check_gamma(widened(fm::randg(n, fm::distr_param(shape, 3))), shape, 3);
  }
  check_gamma(widened<float>(fm::chi2rnd<fm::fvec>(0.9F, n)), 0.45, 2);
  const arma::mat varied =
      widened<double>(fm::chi2rnd(fm::mat(arma::repmat(arma::rowvec{1, 40}, n, 1))));
  check_gamma(varied.col(0), 0.5, 2);
  check_gamma(varied.col(1), 20, 2);

  // A single number is drawn on the host.
  fm::arma_rng::set_seed(6);
  const fm::vec wide = fm::randg(50, fm::distr_param(0.3, 2));
  const fm::fvec narrow = fm::chi2rnd<fm::fvec>(1.5F, 50);
  fm::arma_rng::set_seed(6);
  for (const double value : values_of(wide)) CHECK_EQ(value, fm::randg(fm::distr_param(0.3, 2)));
  for (const float value : values_of(narrow)) CHECK_EQ(value, fm::chi2rnd(1.5F));

  CHECK(arma::all(arma::find_nonfinite(widened<double>(fm::chi2rnd(fm::vec{0, 1, -1}))) ==
                  arma::uvec{0, 2}));
  CHECK_THROWS_AS(fm::randg(3, fm::distr_param(0, 1)), std::logic_error);
}

LARGE_TEST_CASE("multivariate normal and Wishart draws have their means and covariances") {
  fm::arma_rng::set_seed(7);
  const arma::vec mean{1, -2};
  const arma::mat full{{4, 1.5}, {1.5, 1}};
  for (const arma::mat& covariance : {full, arma::mat{{1, 2}, {2, 4}}}) {
    const arma::mat x = widened(fm::mvnrnd(fm::vec(mean), fm::mat(covariance), 5000)).t();
    const arma::mat gaps = x.each_row() - mean.t();
    check_means(arma::join_rows(x, arma::square(gaps), arma::prod(gaps, 1)),
                {1, -2, covariance(0), covariance(3), covariance(1)});
  }

  const fm::mat S = full;
  const auto draws = [](const auto& draw) {
    arma::mat all(300, 4);
    for (uword i = 0; i < all.n_rows; ++i)
      all.row(i) = arma::vectorise(widened<double>(draw())).t();
    return all;
  };
  const arma::rowvec scale = arma::vectorise(full).t();
  check_means(draws([&] { return wishrnd(S, 1.5); }), 1.5 * scale);
  check_means(draws([&] { return wishrnd(S, 1, chol(S)); }), scale);
  check_means(draws([&] { return iwishrnd(S, 12); }), scale / (12 - 2 - 1));

  fm::mat out;
  CHECK(mvnrnd(out, fm::vec(mean), S));
  CHECK_EQ(size(out), fm::size(2, 1));
  CHECK_FALSE(mvnrnd(out, fm::vec(mean), -S));
  CHECK_FALSE(wishrnd(out, -S, 3));
  CHECK_FALSE(iwishrnd(out, S, 1));
  CHECK_THROWS_AS(mvnrnd(fm::vec(3), S), std::logic_error);
  CHECK_THROWS_AS(wishrnd(S, 0), std::logic_error);
}
