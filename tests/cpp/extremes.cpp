// Faults and huge sizes. These run only where tests/checks.mk asks for them.
#include <dlfcn.h>

#include <algorithm>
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

/// Makes the nth call of a kind fail, for each n until the job no longer gets that far. Each kind
/// has a `side` of its own, so that the pool has nothing for it.
template <class Error>
void fail_in_turn(const std::string& kind, uword side) {
  INFO(kind);
  const auto ones = std::vector<float>(side * side, 1);
  const fm::fmat A(ones.data(), side, side);
  fm::fmat Z(ones.data(), side, side);
  const Usage usage;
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
    CHECK_EQ(usage.bytes_kept(), 0);
    CHECK(values_of(A) == ones);
    if (failed) CHECK(values_of(Z) == ones);
  }
  CHECK_GT(n_errors, 1);
  CHECK_EQ(Z(side - 1, side - 1), 2 * side);
}

/// The pool holds a block, so a lack of memory would be a reason to try again.
void fail_to_submit() {
  fm::fvec x{1, 2};
  poison_pool(1000);
  set_fault("flush");
  x += 1;
  CHECK_EQ(set_fault(), 1);
  CHECK_THROWS_WITH(fm::synchronise(), doctest::Contains("while running queued work"));
  CHECK_THROWS_WITH(values_of(x), doctest::Contains("compute it again"));
}

}  // namespace

TEST_CASE("each compile, allocation and launch fails cleanly" * doctest::test_suite("faults") *
          doctest::skip()) {
  const bool on_opencl = std::string(fm::device().backend) == "opencl";
  if (on_opencl) fail_in_turn<std::runtime_error>("compile", 16);
  fail_in_turn<std::bad_alloc>("allocate", 768);
  if (on_opencl) fail_in_turn<std::runtime_error>("launch", 32);
  if (on_opencl) fail_to_submit();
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
