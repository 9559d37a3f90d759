// Times loops over elements and small matrices, as code written for Armadillo has them, in both
// libraries in turns. It prints a table, and fails if their answers differ.
#define FUSEMAT_REFERENCES
#define ARMA_DONT_USE_WRAPPER
#include <armadillo>
#include <cmath>
#include <cstdio>
#include <exception>
#include <fusemat.hpp>
#include <vector>

#include "timing.hpp"

namespace {

constexpr int n_steps = 1000;

template <class Mat>
Mat filled(unsigned rows, unsigned cols) {
  Mat x(rows, cols);
  for (unsigned i = 0; i < x.n_elem; ++i) x(i) = std::sin(i * i + 1.0);
  return x;
}

template <class Mat, class Vec>
struct Operands {
  Mat big = filled<Mat>(1000, 10);
  Mat a = filled<Mat>(5, 5);
  Mat b = a * a.t();
  Mat c = a;
  Vec x = filled<Mat>(5, 1);
  Vec y = x;
  Vec column = big.col(0);
  double total = 0;

  double answer() const { return total + accu(big) + accu(c) + accu(y) + accu(column); }
};

/// `step` is given the operands and its number.
template <class Step>
bool row(const char* name, const Step& step) {
  Operands<fusemat::mat, fusemat::vec> ours;
  Operands<arma::mat, arma::vec> theirs;
  const auto job = [&](auto& operands) -> Job {
    return [&] {
      for (unsigned i = 0; i < n_steps; ++i) {
        step(operands, i);
        asm volatile("" : : "r"(&operands) : "memory");
      }
    };
  };
  const std::vector<Job> jobs{job(theirs), job(ours)};
  for (const Job& each : jobs) each();
  const bool agrees = std::abs(ours.answer() - theirs.answer()) <= 1e-9 * std::abs(theirs.answer());
  const std::vector<Timing> times = time_in_turns(jobs);
  std::printf("| %s | %.0f | %.0f | %.1f |%s\n", name, times[1].median * 1e6 / n_steps,
              times[0].median * 1e6 / n_steps, times[1].over_first, agrees ? "" : " DIFFERS");
  return agrees;
}

#define ROW(name, ...) agree &= row(name, [](auto& m, [[maybe_unused]] unsigned i) { __VA_ARGS__; })

bool all_rows() {
  bool agree = true;
  ROW("1,000 updates of `A(i, j)`", for (unsigned k = 0; k < 1000; ++k) m.big(k, 1) += m.big(k, 2));
  ROW("`v += a * A.col(j)`, 1,000 long", m.column += 0.5 * m.big.col(i % 10));
  ROW("`C = A + 2 * B`, 5x5", m.c = m.a + 2 * m.b);
  ROW("`C = exp(A)`, 5x5", m.c = exp(m.a));
  ROW("`C = A * B`, 5x5", m.c = m.a * m.b);
  ROW("`y = A * x + x`, 5x5", m.y = m.a * m.x + m.x);
  ROW("`dot(x, y)`, 5 long", m.total += dot(m.x, m.y));
  ROW("`y = solve(A, x)`, 5x5", m.y = solve(m.a, m.x));
  ROW("`C = inv(A)`, 5x5", m.c = inv(m.a));
  ROW("`C = chol(B)`, 5x5", m.c = chol(m.b));
  return agree;
}

}  // namespace

int main() {
  try {
    std::printf("| On %s | fusemat, ns | Armadillo, ns | Ratio |\n|---|--:|--:|--:|\n",
                fusemat::device().id);
    return all_rows() ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
