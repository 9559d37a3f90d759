// Twins of a buffer, which is how matrices pass between R and C++.
#include <functional>
#include <thread>
#include <vector>

#include "support.hpp"

namespace {

fm::mat twin_of(const fm::mat& x) {
  using namespace fm::detail;
  return contain<Form::matrix>(leaf_of<double>({share(x.node().buffer()), fm::size(x)}));
}

}  // namespace

TEST_CASE("a twin costs nothing until it is written, and no write reaches the other") {
  using Change = std::function<void(fm::mat&)>;
  const fm::mat other{{1, 2}, {3, 4}};
  const Change changes[] = {
      [](fm::mat& x) { x(1) = 9; },
      [](fm::mat& x) { x.zeros(); },
      [](fm::mat& x) { x += 1; },
      [](fm::mat& x) { x.col(1) = x.col(0); },
      [](fm::mat& x) {
        x = {{5, 6}, {7, 8}};
      },
      [](fm::mat& x) { fm::arma_rng::set_seed(1), x.randu(); },
      [](fm::mat& x) {
        x.elem(fm::uvec{3, 0}).ones();
      },
      [](fm::mat& x) { x = chol(x); },
      [&](fm::mat& x) { x = solve(other, x); },
      [&](fm::mat& x) { x += other * other; },
      [&](fm::mat& x) { x = other * other; },
  };
  const fm::mat x{{4, 1}, {1, 3}};
  for (const Change& change : changes) {
    fm::mat copy = x;
    change(copy);
    const Usage usage;
    {
      fm::mat twin = twin_of(x);
      CHECK_EQ(usage.bytes_kept(), 0);
      change(twin);
      check_values(twin, values_of(copy));
      check_values(x, {4, 1, 1, 3});
    }
    CHECK_EQ(usage.bytes_kept(), 0);
  }
}

TEST_CASE("a twin that is only read stays one, and outlives the other") {
  fm::mat x{{4, 1}, {1, 3}};
  const fm::mat twin = twin_of(x);
  const Usage usage;
  check_values<double>(cumsum(twin), {4, 5, 1, 4});
  check_values<double>(twin * twin, {17, 7, 7, 10});
  CHECK_EQ(usage.bytes_kept(), 0);
  x.reset();
  check_values(twin, {4, 1, 1, 3});
}

PROCESS_TEST_CASE("threads that write to different parts of a twin lose nothing") {
  const fm::mat original(20000, 4, fm::fill::zeros);
  for (int round = 0; round < 30; ++round) {
    fm::mat x = twin_of(original);
    std::vector<std::thread> threads;
    for (uword j = 0; j < 4; ++j) {
      threads.emplace_back([&x, j] {
        if (j % 2 == 0) x(7, j) = 1;
        if (j % 2 == 1) x.col(j) += 1;
      });
    }
    for (std::thread& each : threads) each.join();
    CHECK_EQ(accu(x), 40002);
  }
  CHECK_EQ(accu(original), 0);
}
