// The random fills.
#include <algorithm>
#include <cmath>

#include "support.hpp"

namespace {

template <class T>
double moment(const std::vector<T>& values, int order) {
  double sum = 0;
  for (const double value : values) sum += std::pow(value, order);
  return sum / values.size();
}

/// Each of the first four moments is within five standard errors of `exact(order)`.
template <class T>
void check_moments(const std::vector<T>& values, double (*exact)(int)) {
  for (int order = 1; order <= 4; ++order) {
    const double variance = exact(2 * order) - exact(order) * exact(order);
    CHECK_LT(std::fabs(moment(values, order) - exact(order)),
             5 * std::sqrt(variance / values.size()));
  }
}

double uniform_moment(int order) { return 1.0 / (order + 1); }

double normal_moment(int order) {
  return order < 2 ? 1 - order : (order - 1) * normal_moment(order - 2);
}

template <class T>
void check_distributions(uword n) {
  fm::arma_rng::set_seed(1);
  const std::vector<T> uniform = values_of(fm::Col<T>(n, fm::fill::randu));
  check_moments(uniform, uniform_moment);
  CHECK_GE(*std::min_element(uniform.begin(), uniform.end()), 0);
  CHECK_LT(*std::max_element(uniform.begin(), uniform.end()), 1);
  check_moments(values_of(fm::Row<T>(n, fm::fill::randn)), normal_moment);
}

}  // namespace

// The known answers that Random123 publishes for Philox4x32-10.
TEST_CASE("the generator is Philox") {
  using fm::detail::philox;
  using Block = fm::detail::RandomBlock;
  CHECK(philox({0, 0, 0, 0}, 0) == Block{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8});
  CHECK(philox({~0U, ~0U, ~0U, ~0U}, ~uword{0}) ==
        Block{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd});
  CHECK(philox({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, 0x299f31d0a4093822) ==
        Block{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1});
}

TEST_CASE_TEMPLATE("randu and randn have the right moments", T, float, double) {
  check_distributions<T>(4999);
}

LARGE_TEST_CASE("long fills have the right moments, and do not repeat") {
  check_distributions<float>(600001);
  check_distributions<double>(600001);
  std::vector<double> values = values_of(fm::vec(600001, fm::fill::randu));
  std::sort(values.begin(), values.end());
  CHECK(std::adjacent_find(values.begin(), values.end()) == values.end());
}

TEST_CASE("a seed decides the values, and each fill moves on") {
  fm::arma_rng::set_seed(7);
  const std::vector<float> first = values_of(fm::fmat(3, 5, fm::fill::randu));
  const std::vector<float> second = values_of(fm::fmat(3, 5, fm::fill::randn));
  fm::fmat x;
  CHECK(values_of(x.randu(3, 5)) != first);
  fm::arma_rng::set_seed(8);
  CHECK(values_of(x.randu()) != first);
  fm::arma_rng::set_seed(7);
  check_values(x.randu(), first);
  check_values(x.randn(), second);
}
