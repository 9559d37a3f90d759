// Faults and huge sizes. These run only where tests/checks.mk asks for them.
#include <dlfcn.h>

#include <algorithm>
#include <cstdlib>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

#include "support.hpp"

namespace {

/// That of tests/robustness/faults.cpp, which must be preloaded. Returns how many calls failed.
int set_fault(std::string kind = "", int n = 1) {
  void* function = dlsym(RTLD_DEFAULT, "set_fault");
  REQUIRE(function != nullptr);
  char* text = kind.data();
  reinterpret_cast<void (*)(char**, int*)>(function)(&text, &n);
  return n;
}

/// The message of a lack of memory, which counts workspaces too. That lack empties the pool, so
/// each allocation reaches the driver again.
std::string memory_held() {
  set_fault("allocate");
  std::string message;
  try {
    const fm::fmat unseen(999, 999, fm::fill::none);
  } catch (const std::bad_alloc& error) {
    message = error.what();
  }
  REQUIRE_GT(set_fault(), 0);
  return message;
}

/// Makes the nth call of a kind fail, for each n until the job no longer gets that far.
template <class Error>
void fail_in_turn(const std::string& kind, uword side) {
  INFO(kind);
  const auto ones = std::vector<float>(side * side, 1);
  const fm::fmat A(ones.data(), side, side);
  fm::fmat Z(ones.data(), side, side);
  const std::string held = memory_held();
  int n_errors = 0;
  for (bool failed = true; failed;) {
    // Kernels are kept, so the second compile is the next that has not failed yet.
    set_fault(kind, kind == "compile" ? std::min(n_errors + 1, 2) : n_errors + 1);
    try {
      const fm::fmat B = A + A.t();
      const fm::fmat C = A * B;
      const float total = accu(C);
      CHECK_EQ(total, doctest::Approx(2 * side * side * side));
      Z = C;
      fm::synchronise();
      failed = false;
    } catch (const Error&) {
      REQUIRE_LT(++n_errors, 50);
    }
    CHECK_EQ(set_fault() > 0, failed);
    CHECK_EQ(memory_held(), held);
    CHECK(values_of(A) == ones);
    if (failed) CHECK(values_of(Z) == ones);
  }
  CHECK_GT(n_errors, 1);
  CHECK_EQ(Z(side - 1, side - 1), 2 * side);
}

/// The pool holds a block, so a lack of memory would be a reason to try again.
void fail_to_submit(fm::fvec& x) {
  poison_pool(1000);
  set_fault("flush");
  x += 1;
  CHECK_EQ(set_fault(), 1);
  CHECK_THROWS_WITH(fm::synchronise(), doctest::Contains("while running queued work"));
  CHECK_THROWS_WITH(values_of(x), doctest::Contains("compute it again"));
}

/// Only a write of every element that succeeds brings a lost matrix back.
void restore_lost() {
  fm::fvec x{1, 2};
  fail_to_submit(x);
  CHECK_THROWS_WITH(x(0) = 3, doctest::Contains("compute it again"));
  CHECK_THROWS_WITH(x.head(1).zeros(), doctest::Contains("compute it again"));
  CHECK_THROWS_WITH(x += 1, doctest::Contains("compute it again"));
  set_fault("launch");
  CHECK_THROWS_AS(x.fill(3), std::runtime_error);
  set_fault();
  CHECK_THROWS_WITH(values_of(x), doctest::Contains("compute it again"));
  CHECK(values_of(x.fill(3)) == std::vector<float>{3, 3});
  fail_to_submit(x);
  x = {4, 5};
  CHECK(values_of(x) == std::vector<float>{4, 5});
  fail_to_submit(x);
  x.randu();
  CHECK_LT(x.max(), 1);
}

/// The first attempt empties the pool, so the second has nothing to give.
template <class Action>
void lack_room_at_first_use(const Action& action) {
  poison_pool(1000);
  set_fault("use");
  action();
  CHECK_EQ(set_fault("use"), 1);
  CHECK_THROWS_WITH_AS(action(), doctest::Contains("result of 8 bytes on opencl:0, where matrices"),
                       std::bad_alloc);
  CHECK_EQ(set_fault(), 1);
}

void lack_room_at_first_use() {
  fm::fvec x{1, 2};
  lack_room_at_first_use([&] { x += 1; });
  lack_room_at_first_use([&] { x(0) = 5; });
  CHECK(values_of(x) == std::vector<float>{5, 3});

  // These begin again, though they have begun to write.
  const fm::fmat A{{1, 2}, {3, 4}};
  fm::fvec y = A * x;
  fm::fmat Z = A.t() * A;
  poison_pool(1000);
  set_fault("use");
  y = 2 * A * x;
  set_fault();
  poison_pool(1000);
  set_fault("use", 2);
  Z = 2 * A.t() * A;
  set_fault();
  CHECK(values_of(y) == std::vector<float>{22, 54});
  CHECK(values_of(Z) == std::vector<float>{20, 28, 28, 40});
}

/// Its second step fails, after the first has changed the target.
template <class Product>
void fail_half_way(const Product& product, int n) {
  fm::fmat Z = product();
  const auto right = values_of(Z);
  set_fault("launch", n);
  CHECK_THROWS_AS(Z = product(), std::runtime_error);
  set_fault();
  CHECK_THROWS_WITH(values_of(Z), doctest::Contains("compute it again"));
  Z = product();
  CHECK(values_of(Z) == right);
}

void fail_half_way() {
  const fm::fmat A{{1, 2}, {3, 4}};
  const fm::fvec x{1, 2};
  if (std::string(fm::device().kernels) != "gpu shape") return;  // the BLAS launches nothing
  fail_half_way([&] { return A.t() * A; }, 2);
  fail_half_way([&] { return A * x; }, 1);
}

template <class Round>
std::size_t longest_backlog(int n_rounds, const Round& round) {
  const auto backlog = reinterpret_cast<std::size_t (*)()>(dlsym(RTLD_DEFAULT, "n_unsettled"));
  fm::synchronise();
  std::size_t longest = 0;
  for (int i = 0; i < n_rounds; ++i) {
    round();
    longest = std::max(longest, backlog());
  }
  return longest;
}

void keep_pace() {
  fm::fvec small(2, fm::fill::zeros);
  CHECK_EQ(longest_backlog(200, [&] { small += 1; }), 63);
  CHECK_EQ(small(1), 200);
  const fm::fmat A{{1, 2}, {3, 4}};
  fm::fmat Z;
  CHECK_LT(longest_backlog(200, [&] { Z = A * A; }), 64);
  fm::Col<fm::u8> large(uword{1} << 26, fm::fill::zeros);
  CHECK_EQ(longest_backlog(4, [&] { large += 1; }), 1);
}

}  // namespace

TEST_CASE("each compile, allocation and launch fails cleanly" * doctest::test_suite("faults") *
          doctest::skip()) {
  const bool on_opencl = std::string(fm::device().backend) == "opencl";
  if (on_opencl) fail_in_turn<std::runtime_error>("compile", 16);
  fail_in_turn<std::bad_alloc>("allocate", 768);
  if (!on_opencl) return;
  fail_in_turn<std::runtime_error>("launch", 32);
  restore_lost();
  fail_half_way();
  lack_room_at_first_use();
  keep_pace();
}

// The preloaded library aborts if the exit does not wait.
TEST_CASE("a program may exit with work queued" * doctest::test_suite("exit") * doctest::skip()) {
  const fm::fvec x(1000, fm::fill::ones);
  const fm::fvec y = exp(x) + x;
  std::exit(EXIT_SUCCESS);
}

TEST_CASE("a matrix of more than 2^31 elements works" * doctest::test_suite("huge") *
          doctest::skip()) {
  fm::Mat<fm::u8> X(1 << 16, (1 << 15) + 1, fm::fill::ones);
  const uword late = (uword{1} << 31) + 12345;
  X(late) = 7;
  X += 1;
  CHECK_EQ(X(X.n_elem - 1), 2);
  CHECK_EQ(X.index_max(), late);
  const fm::Mat<fm::u8> largest = max(X, 0);
  CHECK_EQ(largest(0), 2);
  CHECK_EQ(largest(1 << 15), 8);
}
