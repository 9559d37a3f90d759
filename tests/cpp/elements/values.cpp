// Values that a careless step would lose: to a later write, a second rounding, or an overflow.
#include <cmath>
#include <limits>
#include <type_traits>
#include <vector>

#include "support.hpp"

TEST_CASE("what Armadillo returns as a matrix keeps its value in auto") {
  fm::mat A{{1, 2, 3}, {4, 5, 6}};
  fm::vec v{1, 2};
  fm::uvec places{2, 0};
  fm::cube C(2, 3, 2, fm::fill::ones);
  const auto narrow = fm::conv_to<fm::fmat>::from(A * 2);
  const auto same = fm::conv_to<fm::mat>::from(A);
  const auto column = fm::conv_to<fm::vec>::from(A.col(2));
  const auto picked = fm::conv_to<fm::mat>::from(A.cols(places));
  const auto centred = A.each_col() - v;
  const auto over = A.row(0) / A.each_row();
  const auto slices = C.each_slice() % A;
  const auto whole = fm::conv_to<fm::icube>::from(C);
  const auto density = log_normpdf(A, 1.0, 2.0) - log_normpdf(A, 0.0, 2.0);
  const auto wide = join_rows(v, A, A.col(0));
  const auto high = join_cols(v, v + 2, v.head(1), fm::vec());
  const auto pages = join_slices(A, 2 * A);
  const auto deep = join_slices(C, A);
  A(0) = 50;
  A.reset();
  v.zeros();
  places.zeros();
  C += 1;
  check_values<float>(narrow, {2, 8, 4, 10, 6, 12});
  check_values<double>(same, {1, 4, 2, 5, 3, 6});
  check_values<double>(column, {3, 6});
  check_values<double>(picked, {3, 6, 1, 4});
  check_values<double>(centred, {0, 2, 1, 3, 2, 4});
  check_values<double>(over, {1, 0.25, 1, 0.4, 1, 0.5});
  CHECK_EQ(accu(slices), 42);
  CHECK_EQ(accu(whole), 12);
  CHECK_EQ(accu(density), doctest::Approx((2 * 21 - 6) / 8.0));
  check_values<double>(wide, {1, 2, 1, 4, 2, 5, 3, 6, 1, 4});
  check_values<double>(high, {1, 2, 3, 4, 1});
  CHECK_EQ(accu(pages), 63);
  CHECK_EQ(accu(deep), 33);
}

TEST_CASE("a plain matrix converts to the type of a result") {
  const auto doubled = [](const auto& x) -> std::decay_t<decltype(x)> {
    fm::vec own = 2 * x;
    return own;
  };
  const fm::vec v{3, 1, 2};
  auto sorted = sort(v);
  std::vector<decltype(sorted)> all(1, v);
  all.push_back(doubled(sorted));
  check_values<double>(all[0], {3, 1, 2});
  check_values<double>(all[1], {2, 4, 6});
  check_values<double>(all.empty() ? v : sort(v), {1, 2, 3});
  sorted = v;
  check_values<double>(sorted, {3, 1, 2});
}

COUNTING_TEST_CASE("those expressions still fuse, and may be assigned to their source") {
  fm::fmat A{{1, 2, 3}, {4, 5, 6}};
  const fm::fvec v{1, 2};
  const fm::Mat<s32> K{{1, 1, 1}, {2, 2, 2}};
  const Usage usage;
  A = (A.each_col() - v) % fm::conv_to<fm::fmat>::from(K);
  CHECK_EQ(usage.launches(), 1);
  A.col(0) = fm::conv_to<fm::fvec>::from(A.col(2));
  A += A.each_col() + v;
  check_values<float>(A, {5, 18, 3, 14, 5, 18});
}

TEST_CASE_TEMPLATE("a double is rounded once on its way to 16 bits", H, fm::fp16, fm::bf16) {
  std::vector<double> given;
  std::vector<float> nearest;
  for (int bits = 0; H::from_bits(bits) < std::numeric_limits<H>::max(); bits += 37) {
    const double low = H::from_bits(bits);
    const double high = H::from_bits(bits + 1);
    const double tie = (low + high) / 2;
    given.insert(given.end(), {std::nextafter(tie, low), tie, -std::nextafter(tie, high)});
    for (const double each : {low, bits % 2 == 0 ? low : high, -high})
      nearest.push_back(static_cast<float>(each));
  }
  check_values<float>(fm::conv_to<fm::Col<H>>::from(fm::vec(given)), nearest);
  const std::vector<H> on_host(given.begin(), given.end());
  CHECK(std::vector<float>(on_host.begin(), on_host.end()) == nearest);
}

TEST_CASE_TEMPLATE("a uniform 16-bit draw stays below its limit", H, fm::fp16, fm::bf16) {
  const uword n = tiny_sizes ? 3000 : 50000;
  fm::arma_rng::set_seed(1);
  CHECK_LT(fm::randu<fm::Col<H>>(n).max(), 1);
  CHECK_LT(fm::Col<H>(n, fm::fill::randu).max(), 1);
  CHECK_LT(fm::randu<fm::Col<H>>(n, fm::distr_param(-3, -2)).max(), -2);
  CHECK_GT(fm::randu<fm::Col<H>>(n).max(), 0.99);
}

LARGE_TEST_CASE("float gamma draws have their variance at large shapes") {
  fm::arma_rng::set_seed(1);
  for (const double shape : {2e3, 3e7, 1e11}) {
    const fm::vec x =
        fm::conv_to<fm::vec>::from(fm::randg<fm::fvec>(400000, fm::distr_param(shape, 1.0)));
    CHECK_LT(std::abs(mean(x) - shape) / std::sqrt(shape), 0.02);
    CHECK_LT(std::abs(var(x) / shape - 1), 0.008);
  }
}

TEST_CASE("float means of samples far from 0 lie among them") {
  std::vector<float> northings(tiny_sizes ? 600 : 19998);
  for (uword i = 0; i < northings.size(); ++i) {
    northings[i] = static_cast<float>((i < northings.size() / 2 ? 5399998 : 5400018) + 2 * (i % 3));
  }
  fm::fmat means;
  REQUIRE(kmeans(means, fm::frowvec(northings), 2, fm::static_subset, 10, false));
  check_values<float>(means, {5400000, 5400020});
}

TEST_CASE("regspace counts its steps in the element type, and interp1 spans the whole range") {
  CHECK_EQ(fm::fvec(fm::regspace<fm::fvec>(0, 0.1F, 1)).n_elem, 11);
  CHECK_EQ(fm::fvec(fm::regspace<fm::fvec>(1, -0.1, 0)).n_elem, 11);
  fm::fvec between;
  interp1(fm::fvec{-0x1p127F, 0x1p127F}, fm::fvec{0, 4}, fm::fvec{0, 0x1p126F}, between);
  check_values<float>(between, {2, 3});
}
