// Random numbers, fills and permutations.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <map>
#include <numeric>
#include <stdexcept>
#include <type_traits>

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

/// The two words of Philox's answer, from the device.
std::vector<uword> philox(uword low, uword high, uword key) {
  using namespace fm::detail;
  Leaf<uword> out = new_leaf<uword>(nullptr, fm::size(2, 1));
  run_routine<Sampler<uword, Distribution::whole>::Routine>(1, 1, out.buffer(), 0, 2, key, low,
                                                            high, 0, 1, 0, 0);
  return downloaded(out);
}

template <class T>
uword digest(const fm::Mat<T>& x) {
  uword result = 0;
  for (const T value : values_of(x)) {
    fm::detail::UnsignedLike<T> bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    result = result * 0x100000001b3 + bits;
  }
  return result;
}

/// Pearson's statistic for outcomes that are all as likely is within five standard deviations.
template <class Outcome>
void check_even(const std::map<Outcome, int>& counts, uword n_outcomes, double n_draws) {
  REQUIRE_EQ(counts.size(), n_outcomes);
  const double expected = n_draws / n_outcomes;
  double statistic = 0;
  for (const auto& entry : counts) statistic += std::pow(entry.second - expected, 2) / expected;
  CHECK_LT(statistic, n_outcomes + 5 * std::sqrt(2.0 * n_outcomes));
}

template <class T>
bool is_shuffled_ramp(const std::vector<T>& values) {
  std::vector<T> ramp(values.size());
  std::iota(ramp.begin(), ramp.end(), 0);
  return values != ramp && std::is_permutation(values.begin(), values.end(), ramp.begin());
}

}  // namespace

// The known answers that Random123 publishes for Philox4x32-10.
TEST_CASE("the generator is Philox") {
  using Words = std::vector<uword>;
  CHECK(philox(0, 0, 0) == Words{0xe169c58d6627e8d5, 0x9b00dbd8bc57ac4c});
  CHECK(philox(~uword{0}, ~uword{0}, ~uword{0}) == Words{0x41c83b0e408f276d, 0x6d5451fda20bc7c6});
  CHECK(philox(0x85a308d3243f6a88, 0x0370734413198a2e, 0x299f31d0a4093822) ==
        Words{0x94fdccebd16cfe09, 0x24126ea15001e420});
}

// These are what `cpu` gave. They pin the stream, for every device and every later version.
TEST_CASE("a seed gives the same bits on every device") {
  const fm::distr_param param(0.1, 1.7);
  fm::arma_rng::set_seed(2011);
  CHECK_EQ(digest(fm::randu<fm::fvec>(1001, param)), 6662009953534367826U);
  CHECK_EQ(digest(fm::randn<fm::fvec>(1001, param)), 11761748624020541466U);
  CHECK_EQ(digest(fm::randu(1001, param)), 8395794412185505630U);
  CHECK_EQ(digest(fm::randn(1001, param)), 16480499543756852948U);
  CHECK_EQ(digest(fm::randi<fm::uvec>(1001)), 856027117153897912U);
}

TEST_CASE_TEMPLATE("the generator's logarithm and sine are accurate", T, float, double) {
  typename fm::detail::Sampler<T, fm::detail::Distribution::normal>::Routine routine;
  std::vector<T> got;
  std::vector<T> expected;
  for (int i = 1; i <= 5000; ++i) {
    const T x = T(i) / 5000;
    const T tiny = std::ldexp(x, -(i % 50));
    const T angle = (x - T(0.5)) * fm::Datum<T>::pi / 2;
    got.insert(got.end(), {routine.logarithm(x), routine.logarithm(tiny), routine.sine(angle)});
    expected.insert(expected.end(), {std::log(x), std::log(tiny), std::sin(angle)});
  }
  CHECK_EQ(first_difference(got.data(), expected.data(), got.size(), {2, 0, false}), "");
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

TEST_CASE("a number, a view and a matrix take the same values") {
  const auto seeded = [](auto make) {
    fm::arma_rng::set_seed(3);
    return make();
  };
  const std::vector<float> all = values_of(seeded([] { return fm::randn<fm::fmat>(2, 3); }));
  CHECK_EQ(seeded([] { return fm::randn<float>(); }), all[0]);
  CHECK_EQ(seeded([] { return fm::randu(); }), seeded([] { return fm::randu(1); }).front());
  fm::fmat x(3, 3);
  seeded([&] { return x.rows(1, 2).randn().n_elem; });
  check_values(x, {0, all[0], all[1], 0, all[2], all[3], 0, all[4], all[5]});
  seeded([&] { return x.zeros().col(1).randn().n_elem; });
  check_values(x, {0, 0, 0, all[0], all[1], all[2], 0, 0, 0});
}

TEST_CASE("random seeds differ") {
  fm::arma_rng::set_seed_random();
  const double first = fm::randu();
  fm::arma_rng::set_seed_random();
  CHECK_NE(fm::randu(), first);
}

TEST_CASE("the generators take Armadillo's forms") {
  static_assert(std::is_same_v<decltype(fm::randu(2)), fm::vec>);
  static_assert(std::is_same_v<decltype(fm::randn(2, 2)), fm::mat>);
  static_assert(std::is_same_v<decltype(fm::randi(2)), fm::ivec>);
  static_assert(std::is_same_v<decltype(fm::randi()), sword>);
  CHECK_EQ(size(fm::randu<fm::frowvec>(4)), fm::size(1, 4));
  CHECK_EQ(size(fm::randu<fm::fmat>(4)), fm::size(4, 1));
  CHECK_EQ(size(fm::randn(fm::size(0, 3))), fm::size(0, 3));
  CHECK_EQ(size(fm::randperm<fm::urowvec>(9, 4)), fm::size(1, 4));
  CHECK_EQ(size(fm::randperm(0)), fm::size(0, 1));
  CHECK_EQ(fm::randi(fm::distr_param(-4, -4)), -4);
  CHECK_EQ(fm::randu<int>(fm::distr_param(7, 8)), 7);
  CHECK_LT(std::fabs(fm::randn(fm::distr_param(100, 0.01)) - 100), 0.1);

  CHECK_THROWS_AS(fm::randu<fm::vec>(2, 2), std::logic_error);
  CHECK_THROWS_AS(fm::randu(2, fm::distr_param(1, 1)), std::logic_error);
  CHECK_THROWS_AS(fm::randn(fm::distr_param(1, 0)), std::logic_error);
  CHECK_THROWS_AS(fm::randi(fm::distr_param(2, 1)), std::logic_error);
  CHECK_THROWS_AS(fm::randi(fm::distr_param(0, 1e10)), std::logic_error);
  CHECK_THROWS_AS(fm::randperm(2, 3), std::logic_error);
  CHECK_THROWS_AS(shuffle(fm::fmat(), 2), std::logic_error);
}

TEST_CASE("an integer matrix takes reals that are cut short") {
  fm::arma_rng::set_seed(4);
  const std::vector<double> reals = values_of(fm::randn(99));
  fm::arma_rng::set_seed(4);
  check_values(fm::s32_vec(99, fm::fill::randn), std::vector<s32>(reals.begin(), reals.end()));
}

TEST_CASE("randi favours no value") {
  fm::arma_rng::set_seed(5);
  std::map<uword, int> counts;
  for (const uword x : values_of(fm::randi<fm::uvec>(2001, fm::distr_param(3, 9)))) ++counts[x];
  check_even(counts, 7, 2001);
  CHECK_EQ(counts.begin()->first, 3);
  // Scaling only 32 bits to this range would give one residue in three twice as often.
  counts.clear();
  for (int i = 0; i < 3000; ++i)
    ++counts[(fm::randi(fm::distr_param(-0x3p29, 0x3p29 - 1)) + 3 * (sword{1} << 29)) % 3];
  check_even(counts, 3, 3000);
}

TEST_CASE("randperm and shuffle permute") {
  fm::arma_rng::set_seed(6);
  CHECK(is_shuffled_ramp(values_of(fm::randperm(100))));
  std::vector<float> ramp(40);
  std::iota(ramp.begin(), ramp.end(), 0);
  CHECK(is_shuffled_ramp(values_of(shuffle(fm::frowvec(ramp)))));

  const fm::fmat tall(ramp.data(), 20, 2);
  check_values(shuffle(fm::fvec(ramp), 1), ramp);
  const std::vector<float> rows = values_of(shuffle(tall));
  CHECK(is_shuffled_ramp(rows));
  for (int i = 0; i < 20; ++i) CHECK_EQ(rows[i + 20], rows[i] + 20);
}

LARGE_TEST_CASE("every order is as likely") {
  fm::arma_rng::set_seed(7);
  std::map<std::vector<uword>, int> counts;
  for (int i = 0; i < 300; ++i) ++counts[values_of(fm::randperm(4, 2))];
  check_even(counts, 12, 300);
}

TEST_CASE("a cube takes the values that its slices would side by side") {
  fm::arma_rng::set_seed(8);
  const std::vector<float> expected = values_of(fm::randn<fm::fmat>(2, 12));
  fm::arma_rng::set_seed(8);
  const fm::fcube x = fm::randn<fm::fcube>(2, 3, 4);
  CHECK_EQ(size(x), fm::size(2, 3, 4));
  check_values<float>(vectorise(x), expected);
  CHECK_EQ(size(fm::randu(fm::size(0, 2, 3))), fm::size(0, 2, 3));
  static_assert(std::is_same_v<decltype(fm::randi(1, 1, 1)), fm::icube>);
}
