// Iterators where elements are no references, and functions that visit a view.
#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>
#include <thread>
#include <vector>

#include "oracle.hpp"

namespace {

using Numbers = std::vector<double>;

template <class Range>
double weighted_sum(Range&& range) {
  double total = 0;
  for (const double x : range) total = total / 2 + x;
  return total;
}

/// Random loops between large steps. An iterator or a pointer is kept while Armadillo's is valid.
template <class Mat>
class Loops {
 public:
  Loops(unsigned seed, uword n) : random_(seed), n_(n), a_(fresh(n)), b_(fresh(n)) {}

  Numbers run() {
    for (int step = 0; step < 60; ++step) {
      const uword j = below(n_);
      const uword k = below(n_);
      below(2) == 0 ? loop(below(12), j, k) : compute(below(8), j);
      if (is_kept_) log_.push_back(kept_[j]);
      if (pointer_ != nullptr) log_.push_back(pointer_[k]);
    }
    log_.push_back(weighted_sum(a_));
    return log_;
  }

 private:
  uword below(uword limit) { return random_() % limit; }

  Mat fresh(uword n_cols) {
    Numbers values(n_ * n_cols);
    for (double& value : values) value = static_cast<double>(below(7)) - 3;
    return Mat(values.data(), n_, n_cols);
  }

  void loop(uword kind, uword j, uword k) {
    const auto row = a_.row(j);
    auto column = a_.col(k);
    switch (kind) {
      case 0: return log_.push_back(weighted_sum(a_));
      case 1: return log_.push_back(weighted_sum(std::as_const(a_)));
      case 2: return log_.push_back(weighted_sum(row));
      case 3: return log_.push_back(weighted_sum(a_.submat(1, 1, n_ - 1, 2)));
      case 4:
        return log_.push_back(std::inner_product(row.begin(), row.end(), column.begin(), 0.0));
      case 5:
        for (const double x : column) log_.push_back(x + weighted_sum(a_.row(below(n_))));
        return;
      case 6: return static_cast<void>(a_.row(j).transform([](double x) { return 1 - x; }));
      case 7: kept_ = a_.begin(), is_kept_ = true; return;
      case 8: return write(below(5), j, k);
      default: kept_ = {}, is_kept_ = false;
    }
  }

  void write(uword kind, uword j, uword k) {
    auto row = a_.row(j);
    auto column = a_.col(k);
    if (kind == 0) pointer_ = &*a_.begin();
    if (kind == 1) pointer_ = a_.begin();
    if (kind == 2) {
      for (double& x : row) x = 2, log_.push_back(weighted_sum(column));
    }
    if (kind == 3) {
      for (auto& x : column) x = 1, log_.push_back(accu(a_));
    }
    if (kind == 4 && is_kept_) kept_[j] += 1;
    if (pointer_ != nullptr) pointer_[k] -= 1;
  }

  void compute(uword kind, uword j) {
    switch (kind) {
      case 0: a_ += b_; break;
      case 1: a_ = b_ * b_.t(); break;
      case 2: a_.col(j) = sum(wide_, 1); break;
      case 3: a_(j, 1) += 1; break;
      case 4: log_.push_back(accu(a_ * wide_)); break;
      case 5: log_.push_back(accu(cumsum(a_) % b_)); break;
      case 6: a_.row(j) *= -1; break;
      default: kept_ = {}, is_kept_ = false, pointer_ = nullptr; a_.reset(), a_ = b_;
    }
  }

  std::mt19937 random_;
  uword n_;
  Mat a_;
  Mat b_;
  Mat wide_ = fresh(300);
  typename Mat::iterator kept_ = {};
  bool is_kept_ = false;
  double* pointer_ = nullptr;
  Numbers log_;
};

}  // namespace

TEST_CASE("random loops between large steps do what they do in Armadillo") {
  for (const uword n : {4, 20, 100}) {
    for (unsigned seed = 0; seed < (tiny_sizes ? 1 : n > 50 ? 4 : 12); ++seed) {
      CAPTURE(n);
      CAPTURE(seed);
      CHECK(Loops<fm::mat>(seed, n).run() == Loops<arma::mat>(seed, n).run());
    }
  }
}

TEST_CASE(
    "a function that only reads moves its own elements, and leaves the matrix on the device") {
  if (is_on_host()) return;
  constexpr uword n = 200;
  fm::mat a(n, n, fm::fill::ones);
  const auto check_loop = [&](uword n_read, const auto& loop) {
    const Usage usage;
    CHECK_EQ(loop(), n_read);
    const uword launches = usage.launches();
    a = 2 - a;
    CHECK_EQ(usage.launches(), launches + 1);
    CHECK_EQ(usage.bytes_downloaded(), n_read * sizeof(double));
    CHECK_EQ(usage.bytes_uploaded(), 0);
  };
  const auto total = [](const auto& x) {
    double sum = 0;
    x.for_each([&](double value) { sum += value; });
    return sum;
  };
  check_loop(n * n, [&] { return total(a); });
  check_loop(n, [&] { return total(a.col(3)); });
  check_loop(n, [&] { return total(a.row(3)); });
  check_loop(12, [&] { return total(a.submat(1, 2, 3, 5)); });
}

TEST_CASE("a function that visits a view may use the rest of its matrix") {
  fm::mat a = reshape(fm::regspace(1, 1200), 30, 40) + 0;
  double total = 0;
  a.submat(2, 3, 4, 6).for_each([&](double& x) { x = 0, total = accu(a); });
  arma::mat expected = reshape(arma::regspace(1, 1200), 30, 40);
  expected.submat(2, 3, 4, 6).zeros();
  CHECK_EQ(total, accu(expected));
  CHECK(std::equal(expected.begin(), expected.end(), a.begin()));
}

TEST_CASE("a reference from a loop outlasts the loop, and later work") {
  fm::vec v = fm::regspace(1, 40000) + 0;
  double* largest = nullptr;
  for (double& x : v) largest = largest == nullptr || x > *largest ? &x : largest;
  v *= 2;
  CHECK_EQ(*largest, 80000);
  *largest = 0;
  CHECK_EQ(v.max(), 79998);
}

TEST_CASE("threads may loop over their own rows") {
  fm::mat a(8, 300, fm::fill::ones);
  const auto work = [&](uword first) {
    for (uword i = first; i < a.n_rows; i += 2) {
      const double total = weighted_sum(a.row(i));
      for (double& x : a.row(i)) x += total * i;
    }
  };
  std::thread other(work, 1);
  work(0);
  other.join();
  CHECK_EQ(accu(a), 300 * (8 + 2 * 28));
}
