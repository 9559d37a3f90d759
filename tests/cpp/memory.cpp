// Pointers, references and the caller's memory, against Armadillo. Elements are references in this
// file, so it is not joined with the others.
#define FUSEMAT_REFERENCES
#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <numeric>
#include <random>
#include <sstream>
#include <thread>
#include <vector>

#include "oracle.hpp"

namespace {

struct OurTypes {
  using mat = fm::mat;
  using vec = fm::vec;
  using rowvec = fm::rowvec;
  using uvec = fm::uvec;
  using cube = fm::cube;
  static void hand_back(mat& x) { x.to_device(); }
};

struct TheirTypes {
  using mat = arma::mat;
  using vec = arma::vec;
  using rowvec = arma::rowvec;
  using uvec = arma::uvec;
  using cube = arma::cube;
  static void hand_back(mat& /*x*/) {}
};

using Log = std::vector<double>;

/// Random steps on square matrices of small whole numbers. It uses a pointer only while Armadillo
/// keeps that valid. The last matrix is in the caller's memory.
template <class L>
class Program {
  using mat = typename L::mat;
  static constexpr int n_owned = 3;

 public:
  Program(unsigned seed, uword n) : random_(seed), n_(n), outside_(n * n + 1) {
    for (int i = 0; i < n_owned; ++i) all_.push_back(fresh());
    weights_ = fresh();
    wide_ = repmat(weights_.head_cols(3), 1, 3000 / n + 1);
    L::hand_back(wide_);
    all_.emplace_back(outside_.data() + 1, n, n, false, true);
    all_.back() = fresh();
  }

  Log run(int n_steps) {
    for (int step = 0; step < n_steps; ++step) {
      const uword i = below(all_.size());
      mat& a = all_[i];
      const mat& b = all_[(i + 1 + below(n_owned)) % all_.size()];
      const uword kind = below(34);
      kind < 7 ? reach(kind, i) : kind < 27 ? compute(kind - 7, a, b) : replace(kind - 27, i);
      if (below(4) == 0 || kind >= 7) a = clamp(a, -9.0, 9.0);
      log_.push_back(accu(a % weights_));
      if (seen_[i] != nullptr) log_.push_back(std::accumulate(seen_[i], seen_[i] + n_ * n_, 0.0));
    }
    log_.insert(log_.end(), outside_.begin(), outside_.end());
    for (const mat& x : all_) log_.insert(log_.end(), x.begin(), x.end());
    return log_;
  }

 private:
  uword below(uword limit) { return random_() % limit; }
  double number() { return static_cast<double>(below(7)) - 3; }

  mat fresh() {
    std::vector<double> values(n_ * n_);
    for (double& value : values) value = number();
    return mat(values.data(), n_, n_);
  }

  void reach(uword kind, uword i) {
    const mat& constant = all_[i];
    const uword at = below(n_ * n_);
    const double value = number();
    if (kind == 0) seen_[i] = written_[i] = all_[i].memptr();
    if (kind == 1) seen_[i] = &constant(0);
    if (kind == 2) log_.push_back(constant(at % n_, at / n_));
    if (kind == 3 && below(3) == 0) all_[i](at) += value;
    if (kind >= 4 && written_[i] != nullptr) written_[i][at] = value;
  }

  void compute(uword kind, mat& a, const mat& b) {
    const uword j = below(n_);
    const uword k = below(n_);
    const typename L::uvec picked{j, j + n_ * (1 + k % (n_ - 1))};
    switch (kind) {
      case 0: a = b - 2 * weights_; break;
      case 1: a += b; break;
      case 2: a = a.t(), a += b.t(); break;
      case 3: a = b * weights_; break;
      case 4: a += b.t() * b; break;
      case 5: a = cumsum(b); break;
      case 6: a = sort(b); break;
      case 7: a.col(j) -= b.col(k); break;
      case 8: a.row(j) = b.col(k).t() + weights_.row(k); break;
      case 9: a.submat(1, 1, n_ - 1, n_ - 1) = b.submat(0, 0, n_ - 2, n_ - 2) * 2; break;
      case 10: a.diag() = b * weights_.col(j); break;
      case 11: a.elem(picked) += b.elem(picked); break;
      case 12: a.each_col() += sum(b, 1); break;
      case 13:
        a.col(j).transform([&](double x) { return k % 2 == 0 ? x + 1 : x + accu(a); });
        break;
      case 14: a.each_col([&](typename L::vec& x) { x += a.col(j); }); break;
      case 15: a.rows(1, n_ - 1) = b.rows(1, n_ - 1) * weights_; break;
      case 16: keep_and_change(a, j); break;
      case 17: a.col(j) = sum(wide_, 1); break;
      case 18: a.row(j) += wide_.row(k) * wide_.t(); break;
      default: in_threads(a, b);
    }
  }

  void keep_and_change(mat& a, uword j) {
    const auto centred = a.each_col() - weights_.col(j);
    a.row(j).fill(5);
    log_.push_back(accu(centred));
  }

  void in_threads(mat& a, const mat& b) {
    const bool by_elements = below(2) == 0;
    const auto work = [&](uword first) {
      for (uword j = first; j < std::min<uword>(n_, 8); j += 2) {
        a.col(j) += b.col(j);
        if (j == 2) a.col(j) -= sum(wide_, 1);
        if (by_elements) a(j, j) = b(0, j);
      }
    };
    std::thread other(work, 1);
    work(0);
    other.join();
  }

  /// After these Armadillo's old pointers are invalid, or another matrix's.
  void replace(uword kind, uword i) {
    if (i == n_owned) return;
    mat& a = all_[i];
    const uword other = (i + 1) % n_owned;
    if (kind == 0) {
      a.swap(all_[other]);
      if (n_ * n_ <= 16) return;
      std::swap(seen_[i], seen_[other]);
      return std::swap(written_[i], written_[other]);
    }
    if (kind == 1) a = a * weights_, a = a.t() - a;
    if (kind == 2) a = fresh();
    if (kind == 3) a.reset(), a = all_[other];
    if (kind >= 4) L::hand_back(a);
    seen_[i] = written_[i] = nullptr;
  }

  std::mt19937 random_;
  uword n_;
  std::vector<double> outside_;
  std::vector<mat> all_ = [] {
    std::vector<mat> none;
    none.reserve(n_owned + 1);
    return none;
  }();
  mat weights_;
  mat wide_;  // on the device
  const double* seen_[n_owned + 1] = {};
  double* written_[n_owned + 1] = {};
  Log log_;
};

Log counting(uword n) {
  Log values(n);
  std::iota(values.begin(), values.end(), 1.0);
  return values;
}

template <class Range>
void append(Log& log, const Range& range) {
  for (const double x : range) log.push_back(x);
}

template <class L>
Log iterators() {
  const Log values = counting(60);
  typename L::mat a(values.data(), 6, 10);
  typename L::cube q(values.data(), 3, 4, 5);
  Log log;
  for (auto&& x : a) x += 1;
  std::reverse(a.begin_col(1), a.end_col(2));
  for (auto it = a.begin_row(1); it != a.end_row(2); ++it) *it *= 2;
  for (double& x : a.submat(1, 2, 3, 4)) x = -x;
  for (double& x : a.row(5)) x += 100;
  for (auto it = a.begin_row_col(); it != a.end_row_col(); ++it) *it += it.row() * it.col();
  a.colptr(3)[2] = 7;
  a.col(4).colptr(0)[1] = 8;
  typename L::vec own = a.unsafe_col(9);
  own *= 3;
  own(0) = a(0, 0);
  append(log, a);
  append(log, std::as_const(a).cols(2, 3));

  std::fill(q.begin_slice(1), q.end_slice(1), 0.5);
  q.slice_memptr(2)[5] = -1;
  q.slice_colptr(3, 2)[1] = -2;
  q.slice(4)(1, 1) = q(2, 3, 0);
  for (double& x : q.subcube(1, 1, 1, 2, 2, 3)) x += 1000;
  const double* first = q.memptr();
  q *= 2;
  log.insert(log.end(), first, first + q.n_elem);
  return log;
}

/// Each function reads what it has written, or writes ahead of itself.
template <class L>
Log functions_see_the_matrix(uword n) {
  const Log values = counting(n * 4);
  typename L::mat a(values.data(), n, 4);
  typename L::mat b = a;
  typename L::cube q(values.data(), n, 2, 2);
  uword i = 0;
  a.for_each([&](double& x) {
    if (++i < a.n_elem) a(i) += x;
  });
  b.col(1).transform([&](double x) { return x + b.col(1).min(); });
  b.each_col([&](typename L::vec& x) { b.row(0) += 1, x(1) = b(0, 0); });
  q.tube(0, 1).imbue([&] { return q.max() + 1; });
  Log log;
  append(log, a), append(log, b), append(log, q);
  return log;
}

/// What the caller's memory holds after each way of giving its matrix a value.
template <class L>
Log left_in_callers_memory(uword n) {
  using mat = typename L::mat;
  const Log values = counting(n * n);
  const mat b(values.data(), n, n);
  Log log;
  const auto after = [&](bool strict, const auto& step) {
    Log own = values;
    mat a(own.data(), n, n, false, strict);
    step(a);
    log.push_back(accu(a));
    append(log, own);
  };
  for (const bool strict : {false, true}) {
    after(strict, [&](mat& a) { a = b * b; });
    after(strict, [&](mat& a) { a = a * b; });
    after(strict, [&](mat& a) { a = a + a * b; });
    after(strict, [&](mat& a) { a = a.t(); });
    after(strict, [&](mat& a) { a = (a + a.t()) / 2; });
    after(strict, [&](mat& a) { a = cumsum(b); });
    after(strict, [&](mat& a) { a = a.each_col() - b.col(0); });
    after(strict, [&](mat& a) { a = mat(2 * b); });
    after(strict, [&](mat& a) { a.reshape(n * n, 1), a += 1; });
    after(strict, [&](mat& a) { mat(a).zeros(); });
    after(strict, [&](mat& a) { mat(2 * b).swap(a); });
  }
  const std::function<void(mat&)> steps[] = {
      [&](mat& a) { a.ones(n + 1, n); },
      [&](mat& a) { a += a.t(); },
      [&](mat& a) { a = a - repmat(a.row(0), n, 1); },
      [&](mat& a) { a = flipud(a); },
      [&](mat& a) { a = sort(a, "descend"); },
      [&](mat& a) { a = cumsum(a); },
      [&](mat& a) { a = [](const mat& x) -> mat { return cumsum(x, 1); }(a); },
      [&](mat& a) { a = cumsum(b), a = sort(b, "descend"); },
      [&](mat& a) { a = symmatu(a); },
      [&](mat& a) { a = 2 * a.t(); },
      [&](mat& a) { a = (a + 1) * b; },
      [&](mat& a) { a = (a * b).t(); },
      [&](mat& a) { a = 2 * a.t() * b; },
      [&](mat& a) { a = shift(a, 1); },
      [&](mat& a) { a = join_rows(a.tail_cols(1), a.head_cols(n - 1)); },
      [&](mat& a) { a.resize(n * n, 1); },
      [&](mat& a) {
        mat result = cumsum(b);
        result(0) = 7;
        a = std::move(result);
      }};
  for (const auto& step : steps) after(false, step);
  return log;
}

/// What a vector that is moved from a column, or from the matrix's memory, then writes to.
template <class L>
Log moved_columns() {
  using vec = typename L::vec;
  const Log values = counting(100);
  typename L::mat a(values.data(), 20, 5);
  vec assigned;
  assigned = a.unsafe_col(0);
  assigned *= 2;
  vec one = a.unsafe_col(1);
  vec other = a.unsafe_col(2);
  std::swap(one, other);
  one *= 3;
  vec copy = typename L::mat(a.colptr(3), 20, 1, false);
  copy *= 4;
  vec in_a(a.colptr(4), 20, false);
  in_a = typename L::mat(copy);
  Log log;
  append(log, a), append(log, one), append(log, other), append(log, copy);
  return log;
}

/// Each step reads a matrix through a second one in the same memory, or else through a copy.
Log through_an_alias(uword n, bool copies) {
  const Log values = counting(n * n);
  const fm::mat b(values.data(), n, n);
  const fm::uvec backwards = reverse(fm::regspace<fm::uvec>(0, n - 1));
  const std::function<void(fm::mat&, const fm::mat&)> steps[] = {
      [&](fm::mat& a, const fm::mat& same) { a = a + same * b; },
      [&](fm::mat& a, const fm::mat& same) { a.cols(0, n - 1) = same * b; },
      [&](fm::mat& a, const fm::mat& same) { a += same.t(); },
      [&](fm::mat& a, const fm::mat& same) { a -= repmat(same.col(0), 1, n); },
      [&](fm::mat& a, const fm::mat& same) { a.cols(backwards) = same + 1; }};
  Log log;
  for (const auto& step : steps) {
    fm::mat a = b;
    step(a, fm::mat(a.memptr(), n, n, copies));
    append(log, a);
  }
  return log;
}

/// Each thread reads its own columns in an expression that keeps their values, and then writes
/// them.
template <class L>
Log centres_in_threads() {
  constexpr uword n = 16;
  const Log values = counting(400 * n);
  const typename L::mat x(values.data(), 400, n);
  typename L::mat centres = x;
  const auto work = [&](uword first) {
    for (uword step = first; step < 40 * n; step += 4) {
      const uword j = step % n;
      centres.col(j) += max(x.each_col() - centres.col(j), 1) - x.col(n - 1) + centres.col(j) + 1;
    }
  };
  std::thread threads[4];
  for (uword i = 0; i < 4; ++i) threads[i] = std::thread(work, i);
  for (std::thread& thread : threads) thread.join();
  return Log(centres.begin(), centres.end());
}

Log fixed_and_injected() {
  fm::mat::fixed<2, 3> a = {{1, 2, 3}, {4, 5, 6}};
  fm::vec::fixed<3> v = {1, 2, 3};
  const fm::rowvec::fixed<2> r = (a * v).t();
  const double* first = v.memptr();
  v = fm::vec(a.t() * r.t());
  fm::mat moved = std::move(a);
  fm::mat b;
  fm::vec c;
  b << 1 << 2 << fm::endr << 3 << fm::endr;
  c << 4 << 5 << 6;
  Log log(first, first + 3);
  append(log, moved), append(log, b), append(log, c);
  log.insert(log.end(),
             {1.0 * b.n_rows, 1.0 * c.n_rows, (1 - 0.5 * (v.t() * v))[0], (b + b)(1, 0)});
  return log;
}

}  // namespace

TEST_SUITE("memory") {
  TEST_CASE("random programs of pointers, views and threads do what they do in Armadillo") {
    for (const uword n : {3, 12, 190}) {
      for (unsigned seed = 0; seed < (n > 100 ? 4 : 12); ++seed) {
        CAPTURE(n);
        CAPTURE(seed);
        CHECK(Program<OurTypes>(seed, n).run(70) == Program<TheirTypes>(seed, n).run(70));
      }
    }
  }

  TEST_CASE("iterators and pointers reach the matrix itself") {
    CHECK(iterators<OurTypes>() == iterators<TheirTypes>());
  }

  TEST_CASE("a function that is given elements or columns sees the matrix itself") {
    for (const uword n : {3, 300})
      CHECK(functions_see_the_matrix<OurTypes>(n) == functions_see_the_matrix<TheirTypes>(n));
  }

  TEST_CASE("a matrix writes to the caller's memory just where Armadillo's does") {
    for (const uword n : {3, 20})
      CHECK(left_in_callers_memory<OurTypes>(n) == left_in_callers_memory<TheirTypes>(n));
    double own[4] = {};
    fm::mat a(own, 2, 2, false, true);
    CHECK_THROWS_WITH(a.zeros(3, 3),
                      "a 2x2 matrix that works in the caller's memory cannot become 3x3");
    CHECK_THROWS_AS(a.to_device(), std::logic_error);
  }

  TEST_CASE("a move takes another's memory just where Armadillo's does") {
    CHECK(moved_columns<OurTypes>() == moved_columns<TheirTypes>());
  }

  TEST_CASE("a function may swap the column or slice that it is given") {
    fm::mat a{{1, 2, 3}};
    fm::cube q(a.memptr(), 1, 1, 3);
    fm::vec last{0};
    a.each_col([&](fm::vec& x) { std::swap(x, last); });
    q.each_slice([&](fm::mat& x) { std::swap<fm::mat>(x, last); });
    Log log;
    append(log, a), append(log, q), append(log, last);
    CHECK(log == Log{0, 1, 2, 3, 1, 2, 3});
  }

  TEST_CASE("a matrix in another's memory is read before that is written") {
    for (const uword n : {4, 150}) CHECK(through_an_alias(n, false) == through_an_alias(n, true));
  }

  TEST_CASE("an expression that keeps a column loses no other thread's write") {
    CHECK(centres_in_threads<OurTypes>() == centres_in_threads<TheirTypes>());
  }

  TEST_CASE("a small matrix that goes to the device loses no other thread's write") {
    fm::mat wide(16, 300, fm::fill::ones);
    wide.to_device();
    for (int round = 0; round < (tiny_sizes ? 1 : 30); ++round) {
      fm::mat a(16, 16);
      std::atomic<bool> is_done = false;
      uword n_added = 0;
      std::thread other([&] {
        for (; !is_done; ++n_added) a.cols(1, 15) += 1;
      });
      std::this_thread::sleep_for(std::chrono::microseconds(200));
      a.col(0) = sum(wide, 1);
      is_done = true;
      other.join();
      CHECK_EQ(round % 2 == 0 ? accu(a) : std::accumulate(a.begin(), a.end(), 0.0),
               16 * (300 + 15 * n_added));
    }
  }

  TEST_CASE("a small matrix's copy on the device misses no thread's write") {
    fm::mat wide(16, 300, fm::fill::ones);
    wide.to_device();
    fm::mat a(16, 16);
    CHECK_EQ(accu(a * wide), 0);  // which leaves the copy
    const uword n = tiny_sizes ? 2 : 300;
    const auto work = [&](uword j) {
      for (uword i = 0; i < n; ++i) a.col(j) += 1;
    };
    std::thread other(work, 1);
    work(0);
    a.col(2) += 1;
    other.join();
    CHECK_EQ(accu(a * wide), 300 * 16 * (2 * n + 1));
  }

  TEST_CASE("fixed sizes, << and the elements of an expression") {
    CHECK(fixed_and_injected() ==
          Log{142, 188, 234, 1, 4, 2, 5, 3, 6, 1, 3, 2, 0, 4, 5, 6, 2, 3, -55131, 6});
    fm::mat33 a;
    CHECK_THROWS_WITH(a.set_size(1, 9), "a 3x3 matrix that has a fixed size cannot become 1x9");
  }

  TEST_CASE("a vector grows by push_back in linear time") {
    fm::rowvec v;
    const Usage usage;
    for (int i = 0; i < 1000; ++i) v.push_back(i);
    CHECK_LT(usage.launches(), 12);
    const auto before = fm::conv_to<fm::vec>::from(v);
    v.push_back(1);
    v *= 2;
    CHECK_EQ(fm::size(v), fm::size(1, 1001));
    CHECK_EQ(accu(v) - 2 * accu(before), 2);
    CHECK_EQ(v(999), 1998);
    CHECK_THROWS_AS(fm::mat(2, 2).push_back(1), std::logic_error);
  }

  TEST_CASE("the members for complex matrices and quiet files act as in Armadillo") {
    fm::mat a(2, 2);
    a.set_real(fm::mat{{1, 2}, {3, 4}});
    a.set_imag(a);
    std::stringstream file;
    fm::cube q;
    CHECK((a.quiet_save(file, fm::raw_ascii) && q.quiet_load(file, fm::raw_ascii)));
    CHECK_EQ(q(1, 0, 0), 3);
    CHECK_THROWS_AS(a.set_real(fm::mat(3, 3)), std::logic_error);
  }

  TEST_CASE("a write through a pointer reaches no other value") {
    fm::mat a(40, 40, fm::fill::ones);
    const auto before = fm::conv_to<fm::fmat>::from(a);
    double* first = a.memptr();
    const auto after = fm::conv_to<fm::fmat>::from(a);
    const fm::mat copy = a;
    first[0] = 2;
    CHECK_EQ(accu(a), 1601);
    CHECK_EQ(accu(before) + accu(after) + accu(copy) + after(0) + after.n_rows, 3 * 1600 + 41);
  }

  TEST_CASE("a function may give its matrix another size") {
    fm::vec v(500, fm::fill::ones);
    v.for_each([&](double& x) { v.zeros(3), x = 1; });
    CHECK_EQ(accu(v), 0);
  }

  TEST_CASE("decompositions of held matrices leave them where they are") {
    const uword n = tiny_sizes ? 20 : 300;
    fm::mat a(n, n, fm::fill::randu);
    fm::mat r(n, n);
    a = a.t() * a;
    for (uword i = 0; i < n; ++i) a(i, i) += 1;
    const double* first = r.memptr();
    r = chol(a);
    CHECK_EQ(first[0], doctest::Approx(std::sqrt(a(0, 0))));
    CHECK(approx_equal(r.t() * r, a, "absdiff", 1e-9));
    const fm::mat b(n, 400, fm::fill::randu);
    CHECK(approx_equal(a * solve(a, b), b, "absdiff", 1e-9));
    fm::vec values;
    eig_sym(values, r, a);
    CHECK_EQ(first, r.memptr());
    CHECK(approx_equal(r * diagmat(values) * r.t(), a, "absdiff", 1e-8));
  }

  TEST_CASE("a small operand takes no large work to the host") {
    if (is_on_host()) return;
    using namespace fusemat;
    constexpr uword n = 20000;
    const vec x = linspace(0, 1, n);
    const mat X = repmat(x.t(), 3, 1) + 1;
    const vec s{0, 0.5, 1};
    const mat S{{3, 1, 0}, {1, 3, 1}, {0, 1, 3}};
    const uvec i{2, 0, 1};
    const uvec many = conv_to<uvec>::from(x * 2);
    mat Z;
    const std::function<void()> steps[] = {
        [&] { Z = X.each_col() % s; },
        [&] { Z = S * X; },
        [&] { Z = diagmat(s) * X; },
        [&] { Z = solve(S, X); },
        [&] { Z = solve(trimatu(S), X); },
        [&] { Z = inv(S) * X; },
        [&] { Z = X.rows(i); },
        [&] { Z = s.elem(many); },
        [&] { Z = X, Z.cols(i) = S; },
        [&] { Z = join_rows(S, X); },
        [&] { Z = X, Z.insert_cols(1, S); },
        [&] { Z = S, Z.insert_cols(1, X); },
        [&] { Z = repmat(S, 100, 100); },
        [&] { Z = S, Z.resize(300, 300); },
        [&] { Z = kron(s, x); },
        [&] { Z = conv(s, x); },
        [&] { Z = conv2(S, X); },
        [&] { Z = polyval(s, x); },
        [&] { interp1(s, s, x, Z); },
        [&] { Z = conv_to<vec>::from(histc(x, s)); },
        [&] { Z = quantile(x, s); },
        [&] { Z = intersect(s, x); },
        [&] { Z = mvnrnd(s, S, n); },
        [&] { Z = S, kmeans(Z, X, 3, keep_existing, 1, false); }};
    for (const auto& step : steps) {
      CAPTURE(&step - steps);
      const Usage usage;
      step();
      Z += 1;
      CHECK_LT(usage.bytes_uploaded() + usage.bytes_downloaded(), n);
      CHECK_GT(usage.launches(), 0);
      if (Z.n_elem >= n) CHECK(detail::device_of(Z.node().buffer()) == detail::current_device());
    }
  }

  TEST_CASE("only what must cross does") {
    if (is_on_host()) return;
    constexpr uword n = 300;
    const fm::mat a(n, n, fm::fill::ones);
    fm::vec x(n, fm::fill::ones);
    fm::vec y;
    x(0) = 2;
    SUBCASE("a held vector goes to a large matrix") {
      const Usage usage;
      for (uword i = 0; i < 5; ++i) x(i) = 3, y = a * x;
      CHECK_EQ(usage.bytes_uploaded(), 5 * n * sizeof(double));
      CHECK_EQ(usage.bytes_downloaded(), 0);
    }
    SUBCASE("a matrix that is only read comes once, and stays on the device too") {
      const Usage usage;
      for (uword i = 0; i < 5; ++i) y = a(i, i) * sum(a * a, 1);
      CHECK_EQ(usage.bytes_uploaded(), 0);
      CHECK_EQ(usage.bytes_downloaded(), n * n * sizeof(double));
    }
    SUBCASE("passes over a held matrix stay on the host, and a product does not") {
      fm::mat b = a;
      b(0) = 2;
      const Usage usage;
      b = 2 * b + b.t();
      CHECK_EQ(accu(b), 3 * n * n + 3);
      CHECK_EQ(usage.launches() + usage.bytes_uploaded() + usage.bytes_downloaded(), 0);
      const fm::mat square = b * b;
      CHECK_EQ(usage.bytes_uploaded(), n * n * sizeof(double));
      b.to_device();
      b += square;
      CHECK_EQ(usage.bytes_uploaded(), 2 * n * n * sizeof(double));
      CHECK_EQ(usage.bytes_downloaded(), 0);
    }
    SUBCASE("a small matrix goes to the results that are written into it") {
      fm::mat out(10, 8);
      const Usage usage;
      for (uword j = 0; j < 8; ++j) out.col(j) = sum(a.head_rows(10), 1);
      CHECK_LE(usage.bytes_uploaded(), out.n_elem * sizeof(double));
      CHECK_EQ(usage.bytes_downloaded(), 0);
      CHECK_EQ(out(9, 7), n);
    }
    SUBCASE("a function is given only its view's part, which then goes back") {
      fm::mat b = a;
      const Usage usage;
      b.col(7).transform([](double value) { return value + 1; });
      b += a;
      CHECK_EQ(usage.bytes_uploaded() + usage.bytes_downloaded(), 2 * n * sizeof(double));
    }
  }
}
