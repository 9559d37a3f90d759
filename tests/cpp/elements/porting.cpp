// The traits and small names that ported programs count on, and Bandicoot's own.
#include <chrono>
#include <limits>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

#include "algebra.hpp"
#include "coot.hpp"
#include "ported.hpp"

namespace {

template <class E>
int rank_of(const fm::Base<typename E::elem_type, E>& /*x*/) {
  return 2;
}
template <class E>
int rank_of(const fm::BaseCube<typename E::elem_type, E>& /*x*/) {
  return 3;
}

template <class T, class Indices>
T total_of(const fm::subview_elem1<T, Indices>& picked) {
  return accu(picked);
}

static_assert(fm::vec::is_col && !fm::vec::is_row && fm::rowvec::is_row && !fm::mat::is_col);
static_assert(decltype(fm::vec().t() * 2)::is_row && decltype(fm::mat().col(0))::is_col);
static_assert(fm::is_Mat<fm::vec>::value && fm::is_Col<const fm::vec>::yes &&
              fm::is_Row<fm::mat>::no);
static_assert(fm::is_Cube<fm::cube>::value && !fm::is_Mat<int>::value &&
              !fm::is_Mat<arma::mat>::value);
static_assert(fm::is_arma_type<decltype(fm::mat() + 1)>::value &&
              !fm::is_arma_type<fm::cube>::value);
static_assert(fm::is_arma_cube_type<fm::cube>::value && !coot::is_coot_type<arma::mat>::value);
static_assert(fm::is_real<float>::value && fm::is_real<fm::fp16>::value &&
              !fm::is_real<int>::value);
static_assert(std::is_same_v<fm::get_pod_type<float>::result, float>);
static_assert(std::is_same_v<fm::u8_mat::elem_type, fm::u8> &&
              std::is_same_v<fm::s64_vec, fm::ivec>);
static_assert(fm::fdatum::max == std::numeric_limits<float>::max() && fm::datum::min > 0);

}  // namespace

TEST_CASE("generic code tells matrices, cubes and picked elements apart") {
  fm::fmat A{{1, 2}, {3, 4}};
  fm::fcube C(2, 2, 2);
  CHECK_EQ(rank_of(A) + rank_of(A * 2) + rank_of(C.slice(0)), 6);
  CHECK_EQ(rank_of(C) + rank_of(C + C) + rank_of(C.slices(0, 1)), 9);
  CHECK_EQ(total_of(A.elem(fm::uvec{0, 3})), 5);
}

TEST_CASE("with both namespaces open, the type asked for picks the generator") {
  using namespace arma;
  using namespace fusemat;
  static_assert(std::is_same_v<decltype(linspace<arma::vec>(0, 6, 4)), arma::vec>);
  static_assert(std::is_same_v<decltype(randperm<arma::uvec>(3)), arma::uvec>);
  static_assert(std::is_same_v<decltype(randg<fm::mat>(2, 2)), fm::mat>);
  const arma::vec theirs =
      linspace<arma::vec>(0, 6, 4) + regspace<arma::vec>(0, 3) + logspace<arma::vec>(0, 0, 4) +
      ones<arma::vec>(4) + zeros<arma::mat>(4, 1) + eye<arma::mat>(4, 1) +
      0 * (randu<arma::vec>(4) + randn<arma::mat>(4, 1)) + 0 * randi<arma::vec>(4);
  check_values<double>(theirs, {3, 5, 8, 11});
  check_values<double>(linspace<fm::vec>(0, 6, 4), {0, 2, 4, 6});
}

TEST_CASE("the small names agree with Armadillo") {
  // clang-format off
  check_ports<float>({
    PORT(s = min(size(A)) + 100 * max(size(A)); Z = A.ht(); r = v.ht(); inplace_htrans(B)),
    PORT(Z.steal_mem(A); A.reset(); s = numel(Z)),
    PORT(const E* first = v.mem; v *= 2; s = A.mem[7] + *(first + 1) + (A.mem == A.memptr())),
    PORT(v += std::vector<E>(v.n_elem, 2); v %= std::vector<E>(v.n_elem, 3); A.ones(2, 2); A -= {{1, 2}, {3, 5}}),
    PORT_AS(s = is_finite(A) + 2 * is_finite(1.0F) + 4 * all(0) + 8 * any(2.5), s = A.is_finite() + 10),
    PORT_AS(k = find_nonfinite(A, 2, "last"), k = find_nonfinite(A); k = k.tail(std::min<uword>(k.n_elem, 2)).eval()),
    PORT_AS(k = find_finite(A, 3), k = find_finite(A); k = k.head(std::min<uword>(k.n_elem, 3)).eval()),
    PORT_AS(k = find_nonnan(A), k = find(A == A)),
    PORT_AS(v = omit_nan(A), v = A.elem(find(A == A))),
    PORT_AS(v = omit_nonfinite(A), v = A.elem(find_finite(A))),
    PORT_AS(Z = circshift(A, 1, 1), Z = shift(A, 1, 1)),
  }, {fm::size(5, 70)});
  // clang-format on
  CHECK_EQ(index_min(fm::size(3, 2, 2)) + 10 * index_max(fm::size(3, 4, 4)), 11);
  CHECK_EQ(min(fm::size(3, 4, 2)) + index_min(fm::size(2, 2)) + index_max(fm::size(2, 3)), 3);

  fm::fcube one(1, 2, 3);
  fm::fcube other;
  other.steal_mem(one);
  CHECK_EQ(size(other), fm::size(1, 2, 3));
  CHECK(one.is_empty());
  CHECK(other.mem == other.memptr());
  CHECK(static_cast<float*>(other.mem) == other.memptr());
}

namespace own {
int product(const fm::fmat& /*a*/, const fm::fmat& /*b*/) { return 1; }
int transpose(const fm::fmat& /*a*/) { return 2; }
int scatter(const fm::fmat& /*a*/, const fm::fvec& /*centre*/) { return 4; }
int measure(const fm::fmat& /*a*/, int /*kind*/) { return 8; }
}  // namespace own

TEST_CASE("our inner functions do not take calls to a program's own") {
  using namespace own;
  const fm::fmat a(2, 2);
  CHECK_EQ(
      product(a.t(), sort(a)) + transpose(a + a) + scatter(a.t(), a.col(0)) + measure(2 * a, 0),
      15);
}

TEST_CASE("picked elements are filled at random, and no others") {
  fm::fvec v(4, fm::fill::value(7));
  fm::arma_rng::set_seed(3);
  v.elem(fm::uvec{3, 0}).randu();
  v.elem(fm::uvec{1}).randn();
  fm::arma_rng::set_seed(3);
  const fm::fvec uniform(2, fm::fill::randu);
  check_values<float>(v, {uniform(1), fm::randn<float>(), 7, uniform(0)});
}

TEST_CASE("a frozen clock stands still") {
  fm::wall_clock clock;
  clock.tic();
  clock.freeze();
  const double frozen = clock.toc();
  std::this_thread::sleep_for(std::chrono::milliseconds(2));
  CHECK_EQ(clock.toc(), frozen);
  clock.unfreeze();
  std::this_thread::sleep_for(std::chrono::milliseconds(2));
  CHECK_GT(clock.toc(), frozen);
}

TEST_CASE("conv_to between two of Armadillo's types stays on the host") {
  const Usage usage;
  const arma::vec x{1.5, -2};
  CHECK(arma::all(fm::conv_to<arma::ivec>::from(x.t() * 2) == arma::ivec{3, -4}));
  CHECK(arma::all(fm::conv_to<arma::vec>::from(std::vector<float>{1.5, -2}) == x));
  CHECK_EQ(fm::conv_to<std::vector<int>>::from(x).back(), -2);
  CHECK_EQ(fm::conv_to<float>::from(x.head(1)), 1.5);
  CHECK_EQ(usage.bytes_uploaded(), 0);
}

PROCESS_TEST_CASE("Bandicoot's set-up calls choose a device, or say why not") {
  const fm::DeviceInfo start = fm::device();
  Warnings warnings;
  CHECK(coot::coot_init());
  CHECK(coot::get_rt().init(false));
  CHECK_EQ(coot::coot_backend(), start.backend);
  CHECK_FALSE(coot::coot_init("opencl", false, 0, 99));
  CHECK(contains(warnings.take(), "opencl:99"));
  CHECK_FALSE(coot::coot_init("opencl", false, 1, 0));
  CHECK(coot::coot_init("cpu"));
  CHECK_EQ(coot::coot_backend(), "cpu");
  CHECK(coot::coot_init(start.id, false));

  CHECK(coot::coot_rt_t::is_supported_type<coot::fp16>());
  CHECK_EQ(coot::get_rt().is_supported_type<double>(), start.has_double);
  CHECK_FALSE(coot::coot_rt_t::is_supported_type<long double>());
  CHECK_EQ(coot::coot_version::as_string(), "4.0.0 (fusemat)");
  coot::coot_rng::set_seed(3);
  const coot::fvec drawn(2, coot::fill::randu);
  coot::coot_synchronise();
  fm::arma_rng::set_seed(3);
  CHECK_EQ(drawn(0), fm::randu<float>());
}
