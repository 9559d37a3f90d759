// The shortest way that small matrices take, and the handles by which trees own them.
#include <atomic>
#include <random>
#include <thread>
#include <vector>

#include "oracle.hpp"

namespace {

/// Random steps in which the target often overlaps an operand. The numbers stay whole and small.
template <class Mat, class Vec>
std::vector<double> overlapping_steps(unsigned seed, uword n) {
  std::mt19937 random(seed);
  Mat a(n, n);
  for (uword i = 0; i < n * n; ++i) a(i) = static_cast<double>(random() % 7) - 3;
  const Mat b = a.t() - 1;
  Vec x = a.col(0);
  std::vector<double> log;
  for (int step = 0; step < 60; ++step) {
    const uword j = random() % n;
    const uword k = random() % n;
    switch (random() % 14) {
      case 0: a = b - 2 * a; break;
      case 1: a.col(j) += a.col(k) % x; break;
      case 2: a.row(j) = a.col(k).t() - a.row(k); break;
      case 3: a.diag() = -a.row(j).t(); break;
      case 4: x.tail(n - 1) = x.head(n - 1) + 1; break;
      case 5: x.head(n - 1) = abs(x.tail(n - 1)); break;
      case 6: x = a * x + x; break;
      case 7: x = a.t() * (x - a.col(k)); break;
      case 8: a.col(j) -= a * x; break;
      case 9: a.row(j) = x.t() * a; break;
      case 10: a.row(j) += a.row(k) * b.t(); break;
      case 11: x = Vec(square(b.diag()) / 2 * 4); break;
      case 12: a.submat(0, 0, n - 2, n - 2).fill(static_cast<double>(k)); break;
      default: a = b * a;
    }
    a = clamp(a, -5.0, 5.0), x = clamp(x, -5.0, 5.0);
    log.insert(log.end(), {accu(a % b), dot(x, a.col(k)), as_scalar(x.t() * a * b.col(j)),
                           max(a.row(j)), accu(sum(trimatu(a), 1) % x)});
  }
  return log;
}

template <class T>
void check_bits_of_few(uword n) {
  const fm::Col<T> large(sample_values<T>(2000, n, Values::awkward));
  const auto formula = [](const auto& x, const auto& y) -> fm::Col<T> {
    return x % y + sqrt(abs(x)) / 3 - square(y) * T(0.1);
  };
  const fm::Col<T> all = formula(large.head(1000), large.tail(1000));
  const std::vector<T> values = values_of(large);
  const fm::Col<T> x(values.data(), n);
  const fm::Col<T> y(values.data() + 1000, n);
  if (is_on_host()) check_values<T>(formula(x, y), values_of<T>(all.head(n)));

  // The clamp changes no value, but takes the way of a kernel.
  fm::Col<T> z(n);
  for (uword i = 0; i < n; ++i) z(i) = std::sin(T(i + 1)) * T(i * i + 1);
  CHECK_EQ(accu(z), accu(clamp(z, T(-1e9), T(1e9))));
}

struct Tracked {
  std::atomic<int>* n_alive;
  explicit Tracked(std::atomic<int>& count) : n_alive(&count) { ++count; }
  Tracked(const Tracked& other) : Tracked(*other.n_alive) {}
  Tracked& operator=(const Tracked&) = delete;
  ~Tracked() { --*n_alive; }
};

}  // namespace

TEST_CASE("a few elements are read before they are written, as in Armadillo") {
  for (const uword n : {2, 3, 5, 8, 9}) {
    for (unsigned seed = 0; seed < (is_on_host() || keeps_small_on_host ? 6 : 1); ++seed) {
      CAPTURE(n);
      CAPTURE(seed);
      CHECK(overlapping_steps<fm::mat, fm::vec>(seed, n) ==
            overlapping_steps<arma::mat, arma::vec>(seed, n));
    }
  }
}

TEST_CASE("a few elements have the bits that a kernel gives") {
  for (const uword n : {1, 2, 3, 5, 8, 11, 16, 17, 31, 32, 64}) {
    CAPTURE(n);
    check_bits_of_few<float>(n);
    check_bits_of_few<double>(n);
  }
}

TEST_CASE("an object lives until its last handle has gone, on whichever thread") {
  using Handle = fm::detail::Counted<Tracked>;
  std::mt19937 random(1);
  for (int round = 0; round < (tiny_sizes ? 5 : 100); ++round) {
    std::atomic<int> n_alive = 0;
    std::vector<Handle> handles;
    handles.emplace_back(Tracked(n_alive));
    const auto step = [&] {
      std::swap(handles[random() % handles.size()], handles.back());
      random() % 5 < 2 ? handles.push_back(Handle(handles.back())) : handles.pop_back();
    };
    while (!handles.empty()) {
      REQUIRE_EQ(n_alive, 1);
      REQUIRE_EQ(handles[0].is_only_owner(), handles.size() == 1);
      random() % 3 == 0 ? std::thread(step).join() : step();
    }
    CHECK_EQ(n_alive, 0);
  }
}

TEST_CASE("a tree outlives its matrices, and the thread that made them") {
  const auto make = [] { return fm::vec{1, 2, 3} + 2 * fm::vec{1, 1, 1}; };
  std::vector<decltype(make())> trees;
  std::thread([&] { trees.assign(2, make()); }).join();
  trees.push_back(make());
  const auto work = [&] {
    for (int i = 0; i < 50; ++i) CHECK_EQ(accu(trees[i % 3] - trees[2] + 1), 3);
  };
  std::thread other(work);
  work();
  other.join();
}
