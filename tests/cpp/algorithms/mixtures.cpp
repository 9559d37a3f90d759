// Gaussian mixture models.
#include <cmath>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "algebra.hpp"
#include "scratch.hpp"

namespace {

/// Three tilted clouds that overlap, in dimensions of unlike scales.
arma::mat mixed_clouds(uword n) {
  arma::arma_rng::set_seed(3);
  const arma::mat tilt{{1, 0.5, 0}, {-0.3, 1, 0}, {2, 1, 5}};
  const arma::mat centres{{0, 4, -3}, {0, 1, 5}, {10, 0, 20}};
  arma::mat x = tilt * arma::randn(3, n);
  for (uword j = 0; j < n; ++j) x.col(j) += centres.col(j % 7 % 3);
  return x;
}

template <class Model>
arma::mat covariances_of(const Model& model) {
  if constexpr (std::is_same_v<Model, arma::gmm_diag> || std::is_same_v<Model, fm::gmm_diag>) {
    return model.dcovs;
  } else {
    return arma::mat(vectorise(model.fcovs));
  }
}

template <class A, class B>
bool is_near(const A& got, const B& expected, double tolerance = 1e-9) {
  return arma::approx_equal(arma::mat(got), arma::mat(expected), "both", tolerance, tolerance);
}

template <class Own, class Other>
void check_model(const Own& got, const Other& expected) {
  CHECK(is_near(got.means, expected.means));
  CHECK(is_near(got.hefts, expected.hefts));
  CHECK(is_near(covariances_of(got), covariances_of(expected)));
}

using DiagonalModels = std::pair<fm::gmm_diag, arma::gmm_diag>;
using FullModels = std::pair<fm::gmm_full, arma::gmm_full>;

}  // namespace

TEST_CASE_TEMPLATE("a mixture learns and scores as Armadillo's does", Pair, DiagonalModels,
                   FullModels) {
  const arma::mat x = mixed_clouds(tiny_sizes ? 50 : 503);
  const fm::mat X = x;
  auto [got, expected] = Pair();
  for (const uword rounds : {0, 3}) {
    REQUIRE(got.learn(X, 4, fm::eucl_dist, fm::static_subset, rounds, rounds, 0.9, false));
    REQUIRE(expected.learn(x, 4, arma::eucl_dist, arma::static_subset, rounds, rounds, 0.9, false));
    check_model(got, expected);
    REQUIRE(got.learn(X, 3, fm::maha_dist, fm::static_spread, 2, rounds, 0, false));
    REQUIRE(expected.learn(x, 3, arma::maha_dist, arma::static_spread, 2, rounds, 0, false));
    check_model(got, expected);
    REQUIRE(got.learn(X, 3, fm::maha_dist, fm::keep_existing, rounds, 2, 1e-10, false));
    REQUIRE(expected.learn(x, 3, arma::maha_dist, arma::keep_existing, rounds, 2, 1e-10, false));
    check_model(got, expected);
  }
  CHECK_EQ(fm::size(got.n_dims(), got.n_gaus()), fm::size(3, 3));
  CHECK(is_near(got.log_p(X * 30), expected.log_p(x * 30)));
  CHECK(is_near(got.log_p(X, 1), expected.log_p(x, 1)));
  CHECK(is_near(
      arma::vec{got.log_p(X.col(5)), got.log_p(X.col(5), 2), got.sum_log_p(X), got.sum_log_p(X, 0),
                got.avg_log_p(X), got.avg_log_p(X.col(1), 2)},
      arma::vec{expected.log_p(x.col(5)), expected.log_p(x.col(5), 2), expected.sum_log_p(x),
                expected.sum_log_p(x, 0), expected.avg_log_p(x), expected.avg_log_p(x.col(1), 2)}));
  const auto check_choices = [&, &ours = got, &theirs = expected](fm::gmm_dist_mode mode,
                                                                  arma::gmm_dist_mode twin) {
    check_same<uword>(ours.assign(X, mode), theirs.assign(x, twin));
    CHECK_EQ(ours.assign(X.col(8), mode), theirs.assign(x.col(8), twin));
    check_same<uword>(ours.raw_hist(X, mode), theirs.raw_hist(x, twin));
    CHECK(is_near(ours.norm_hist(X, mode), theirs.norm_hist(x, twin)));
  };
  check_choices(fm::eucl_dist, arma::eucl_dist);
  check_choices(fm::prob_dist, arma::prob_dist);

  const ScratchFile file("");
  REQUIRE((got.save(file.name) && expected.load(file.name)));
  check_model(got, expected);
  expected.set_hefts(arma::rowvec{0, 0.25, 0.7505});
  got.set_hefts(fm::rowvec{0, 0.25, 0.7505});
  check_model(got, expected);
  expected.set_means(expected.means + 1);
  REQUIRE((expected.save(file.name) && got.load(file.name)));
  check_model(got, expected);

  got.reset(3, 2);
  expected.reset(3, 2);
  check_choices(fm::prob_dist, arma::prob_dist);  // all are ties
  REQUIRE(got.learn(X, 2, fm::eucl_dist, fm::keep_existing, 0, 1, 0, false));
  REQUIRE(expected.learn(x, 2, arma::eucl_dist, arma::keep_existing, 0, 1, 0, false));
  check_model(got, expected);
}

TEST_CASE("a mixture generates its own distribution, and converts to the other kind") {
  const arma::mat means{{0, 100}, {1, -50}};
  const arma::cube covs = join_slices(arma::mat{{4, 3}, {3, 9}}, arma::mat{{1, -0.5}, {-0.5, 1}});
  fm::gmm_full full;
  full.set_params(fm::mat(means), fm::cube(covs), fm::rowvec{0.25, 0.75});
  fm::gmm_diag diagonal(full);
  check_same(diagonal.dcovs, arma::mat{{4, 1}, {9, 1}});
  diagonal.set_dcovs(diagonal.dcovs * 2);
  const uword n = tiny_sizes ? 400 : 8000;
  const double noise = 10 / std::sqrt(n);
  fm::arma_rng::set_seed(1);
  for (const auto& [draws, model] : {std::pair(full.generate(n), full),
                                     std::pair(diagonal.generate(n), fm::gmm_full(diagonal))}) {
    for (uword g = 0; g < 2; ++g) {
      const arma::mat x = draws;
      const arma::mat own = x.cols(find((x.row(0) > 50) == g));
      CHECK_LT(std::abs(static_cast<double>(own.n_cols) / n - model.hefts(g)), noise / 4);
      CHECK(is_near(mean(own, 1), means.col(g), 2 * noise));
      CHECK(is_near(cov(own.t()), model.fcovs.slice(g), 4 * noise));
    }
  }
  CHECK_EQ(size(full.generate()), fm::size(2, 1));
}

TEST_CASE("a mixture in float finds narrow clouds that are far from 0") {
  const arma::mat x = mixed_clouds(203);
  const fm::fmat X = in_type<float>(x + 20000);
  arma::gmm_diag expected;
  REQUIRE(expected.learn(widened(X), 3, arma::eucl_dist, arma::static_spread, 3, 3, 0, false));
  fm::fgmm_diag got;
  REQUIRE(got.learn(X, 3, fm::eucl_dist, fm::static_spread, 3, 3, 0, false));
  CHECK(is_near(widened(got.dcovs), expected.dcovs, 0.01));
  CHECK_LT(norm_1(widened(got.means) - expected.means), 0.05);
  CHECK(is_near(::widened(fm::fgmm_full(got).log_p(X)), expected.log_p(widened(X)), 0.01));
}

LARGE_TEST_CASE("a mixture takes many samples in blocks") {
  const fm::mat X = mixed_clouds(2300);
  fm::gmm_diag got(3, 2000);
  arma::gmm_diag expected(3, 2000);
  got.set_means(X.head_cols(2000));
  expected.set_means(arma::mat(got.means));
  CHECK(is_near(got.log_p(X), expected.log_p(arma::mat(X))));
}

TEST_CASE("a mixture refuses what does not suit it") {
  const fm::mat X = mixed_clouds(20);
  fm::gmm_full model(3, 2);
  CHECK_FALSE(model.learn(X, 21, fm::eucl_dist, fm::random_subset, 1, 1, 0, false));
  CHECK_FALSE(model.learn(X / 0, 2, fm::eucl_dist, fm::random_spread, 1, 1, 0, false));
  CHECK_FALSE(model.learn(X.t(), 2, fm::eucl_dist, fm::keep_existing, 1, 1, 0, false));
  CHECK_FALSE(model.learn(fm::mat(), 2, fm::eucl_dist, fm::static_subset, 1, 1, 0, false));
  check_model(model, arma::gmm_full(3, 2));
  CHECK_THROWS_AS(model.learn(X, 2, fm::prob_dist, fm::static_subset, 1, 1, 0, false),
                  std::logic_error);
  CHECK_THROWS_AS(model.assign(X, fm::maha_dist), std::logic_error);
  CHECK_THROWS_AS(model.log_p(X, 2), std::logic_error);
  CHECK_THROWS_WITH(model.log_p(X.t()),
                    "gmm_full::log_p(): needs samples of 3 rows, but got a 20x3 matrix");
  CHECK_THROWS_AS(model.set_hefts(fm::rowvec{0.5, 0.6}), std::logic_error);
  CHECK_THROWS_AS(model.set_means(X), std::logic_error);
  CHECK_THROWS_AS(model.set_fcovs(fm::cube(3, 3, 2)), std::logic_error);
  CHECK(std::isnan(model.sum_log_p(X * fm::datum::nan)));
  CHECK_EQ(model.avg_log_p(fm::mat(3, 0)), -fm::datum::inf);
  check_values<uword>(model.raw_hist(fm::mat(3, 0), fm::eucl_dist), {0, 0});

  Warnings warnings;
  model.set_fcovs(fm::cube(3, 3, 2, fm::fill::ones));
  CHECK(contains(warnings.take(), "only its diagonal is used"));
  CHECK(is_near(model.log_p(X), arma::gmm_full(3, 2).log_p(arma::mat(X))));
  const ScratchFile file("");
  REQUIRE(fm::field<fm::mat>(3).save(file.name));
  CHECK_FALSE(model.load(file.name));
  CHECK(contains(warnings.take(), "holds no such model"));
  CHECK_EQ(model.n_gaus(), 0);
  CHECK(model.generate().is_empty());
}
