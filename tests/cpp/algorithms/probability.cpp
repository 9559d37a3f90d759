// The table of distributions. R's tests hold it to base R; these are for its names in C++.
#include <cmath>
#include <stdexcept>
#include <type_traits>

#include "support.hpp"

TEST_CASE("distributions of numbers have their closed forms") {
  using namespace fusemat;
  const double e = std::exp(1.0);
  const struct {
    double got, want;
  } cases[] = {
      {normal_pdf(3, 1, 2), normpdf(3.0, 1.0, 2.0)},
      {normal_quantile(normcdf(-3.0), 0, 1, Tail::upper), 3},
      {lognormal_cdf(e, 1, 5), 0.5},
      {logistic_quantile(0.75, 0, 2), 2 * std::log(3.0)},
      {exponential_cdf(1e4, 2, Tail::log_upper), -2e4},
      {weibull_cdf(2, 3, 2, Tail::upper), 1 / e},
      {gamma_log_pdf(6, 2, 3), std::log(2.0 / 3) - 2},
      {chi_squared_quantile(-50, 2, Tail::log_upper), 100},
      {beta_cdf(0.5, 2, 3), 11.0 / 16},
      {student_t_cdf(1, 1, Tail::log_lower), std::log(0.75)},
      {fisher_f_cdf(3, 2, 2), 0.75},
      {poisson_cdf(1, 1), 2 / e},
      {binomial_pdf(2, 4, 0.5), 0.375},
      {negative_binomial_cdf(2, 1, 0.5, Tail::upper), 0.125},
      {negative_binomial_mu_pdf(2, 1, 1), 0.125},
  };
  for (const auto& each : cases) CHECK(std::fabs(each.got / each.want - 1) < 1e-13);
  CHECK(poisson_pdf(0.5, 1) == 0);
  CHECK(std::isnan(gamma_log_pdf(1, -1, 1)));
  CHECK(std::isnan(gamma_log_pdf(1, 0, 1)));
}

TEST_CASE("any argument of a distribution may be an expression") {
  using namespace fusemat;
  const frowvec x{1, 2, 4};
  const auto single = student_t_cdf(x - 2, 2);
  static_assert(std::is_same_v<decltype(single), const frowvec>);
  const auto side = static_cast<float>(0.5 / std::sqrt(3.0));
  check_values<float>(single, {0.5F - side, 0.5F, 0.5F + 1 / std::sqrt(6.0F)}, {2, 0, false});

  const umat counts{{0, 1}, {2, 3}};
  const mat chances(2, 3, fill::value(0.5));
  check_values<double>(binomial_pdf(counts.t(), 2, chances.cols(1, 2)), {0.25, 0.5, 0.25, 0},
                       {64, 0, false});
  CHECK(binomial_pdf(1, 2, mat(0, 3)).n_cols == 3);
  CHECK_THROWS_AS(binomial_pdf(counts, 2, chances), std::logic_error);
}
