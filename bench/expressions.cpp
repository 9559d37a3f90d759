// Times one benchmark expression with fusemat or, from the same text, with Armadillo.
//
// Usage: expressions NAME ROWS
// Prints: milliseconds, a checksum, the peak resident bytes, and for fusemat the limit in GB/s.
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <exception>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "timing.hpp"

#ifdef WITH_ARMADILLO
#include <armadillo>
using namespace arma;
void synchronise() {}
#else
#include <fusemat.hpp>

#include "limit.hpp"
using namespace fusemat;
#endif

namespace {

/// Operand `k`: values from 0.5 to 1.5 times `scale`, in a pattern that repeats after 16 columns
/// so that making it takes next to no memory. bench/from_r.R makes the same values.
template <class T = float>
Mat<T> operand(int k, uword rows, uword cols, double scale = 1) {
  const uword period = 16;
  std::vector<T> values(rows * period);
  for (uword i = 0; i < values.size(); ++i) {
    values[i] =
        static_cast<T>(scale * (0.5 + std::fmod(0.618034 * static_cast<double>(i) + 0.37 * k, 1)));
  }
  const Mat<T> block(values.data(), rows, period);
  Mat<T> x(rows, cols, fill::none);
  for (uword col = 0; col < cols; col += period) {
    const uword width = std::min(period, cols - col);
    x.cols(col, col + width - 1) = block.cols(0, width - 1);
  }
  return x;
}

/// Values from 0 to 1 that are hard to predict: squares modulo a prime.
fmat scattered(uword n) {
  constexpr uword prime = 16777213;
  std::vector<float> values(n * n);
  for (uword i = 0; i < values.size(); ++i) {
    const uword root = i * 7919 % prime;
    values[i] = static_cast<float>(root * root % prime) / static_cast<float>(prime);
  }
  return {values.data(), n, n};
}

uword full_size = 0;

/// Runs `job`, which leaves its result in `Z`. The limit of a reduction is a kernel that only
/// reads.
void report(const fmat& Z, const Job& job, [[maybe_unused]] bool reduces = false) {
  std::vector<Job> jobs{[&] {
    job();
    synchronise();
  }};
  jobs[0]();
  jobs[0]();
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  double checksum = 0;
  for (uword i = 0; i < 101; ++i) checksum += Z((Z.n_elem - 1) * i * i / 10000);

  std::vector<double> bytes{0};
#ifndef WITH_ARMADILLO
  for (const StreamingKernel& kernel : streaming_kernels(full_size, reduces, device().is_gpu)) {
    jobs.push_back(kernel.run);
    bytes.push_back(kernel.bytes);
  }
#endif
  const std::vector<double> times = median_milliseconds(jobs);
  double limit = 0;
  for (std::size_t i = 0; i < jobs.size(); ++i) limit = std::max(limit, bytes[i] / times[i] / 1e6);
  std::printf("%g %.9g %.0f %g\n", times[0], checksum, static_cast<double>(usage.ru_maxrss) * 1024,
              limit);
}

template <int... K>
void add_many(uword n, std::integer_sequence<int, K...> /*all*/) {
  const fmat X[] = {operand(K, n, n)...};
  fmat Z;
  report(Z, [&] { Z = (... + X[K]); });
}

/// The rows named like `sum0_tall`: a function, a dimension and a shape.
void run_along(const std::string& function, uword dim, const std::string& shape, uword n) {
  // Sorts and scans take a tenth of the elements, in no pattern.
  const bool orders = function == "sort" || function == "cumsum";
  const uword side = orders ? n * 316 / 1000 : n;
  fmat X = orders ? scattered(side) : operand(0, n, n);
  if (shape == "_vector") X.reshape(X.n_elem, 1);
  if (shape == "_tall") X.reshape(X.n_elem / 16, 16);
  if (shape == "_wide") X.reshape(16, X.n_elem / 16);
  fmat Z;
  const auto reduction = [&](const Job& job) { report(Z, job, true); };
  if (function == "sort") return report(Z, [&] { Z = sort(X, "ascend", dim); });
  if (function == "cumsum") return report(Z, [&] { Z = cumsum(X, dim); });
  if (function == "sum") return reduction([&] { Z = sum(X, dim); });
  if (function == "max") return reduction([&] { Z = max(X, dim); });
  if (function == "var") return reduction([&] { Z = var(X, 0, dim); });
  if (function != "dots") throw std::invalid_argument("no function is called " + function);
  const fmat Y = operand(1, n, n);
  reduction([&] { Z = sum(X % Y, dim); });
}

void run(const std::string& name, uword n) {
  full_size = n * n;
  const std::size_t digit = name.find_first_of("01");
  if (digit != std::string::npos && name.rfind("add", 0) != 0 && name != "expr1") {
    return run_along(name.substr(0, digit), name[digit] == '1', name.substr(digit + 1), n);
  }
  const auto square = [n](int k) { return operand(k, n, n); };
  const auto centre = [n](const fmat& x) { return x.submat(n / 4, n / 4, size(n / 2, n / 2)); };
  const float a = 3;
  const float alpha = 0.044715F;
  const float beta = 1.5;
  const double pi = datum::pi;
  fmat Z;

  if (name == "add2") return add_many(n, std::make_integer_sequence<int, 2>());
  if (name == "add4") return add_many(n, std::make_integer_sequence<int, 4>());
  if (name == "add8") return add_many(n, std::make_integer_sequence<int, 8>());
  if (name == "add12") return add_many(n, std::make_integer_sequence<int, 12>());
  if (name == "add16") return add_many(n, std::make_integer_sequence<int, 16>());
  if (name == "chain") {
    const fmat A = operand(0, n, n / 2), B = operand(1, n / 2, n / 4);
    const fmat C = operand(2, n / 4, n / 8), D = operand(3, n / 8, n / 16);
    return report(Z, [&] { Z = A * B * C * D; });
  }
  if (name == "addsub4" || name == "expr2") {
    const fmat A = square(0), B = square(1), C = square(2), D = square(3);
    if (name == "expr2") return report(Z, [&] { Z = a * A + (B + C).t() + log(pow(D, 2)); });
    return report(Z, [&] { Z = centre(A) + centre(B) + centre(C) + centre(D); });
  }
  fmat X = square(0);
  if (name == "expr3") {
    const Mat<s32> Y = operand<s32>(1, n, n, 10);
    const fmat W = square(2);
    return report(Z, [&] { Z = 1 / (X % conv_to<fmat>::from(Y) + log(log(X + 2) % W)); });
  }
  if (name == "relu" || name == "sigmoid" || name == "swish" || name == "gelu") {
    X -= 0.9F;
    if (name == "relu") return report(Z, [&] { Z = X % (X > 0); });
    if (name == "sigmoid") return report(Z, [&] { Z = 1 / (1 + exp(-X)); });
    if (name == "swish") return report(Z, [&] { Z = X / (1 + exp(-beta * X)); });
    return report(Z, [&] { Z = (X / 2) % (1 + tanh(sqrt(2 / pi) * (X + alpha * pow(X, 3)))); });
  }
  const fmat Y = square(1);
  // These three are in no catalogue of the R package.
  if (name == "roots") return report(Z, [&] { Z = sqrt(pow(X, 2) + pow(Y, 2)) * 2; });
  if (name == "mixed" || name == "masked") {
    const fmat W = square(2);
    if (name == "mixed") return report(Z, [&] { Z = X % Y - W / 3 + 0.5F; });
    return report(Z, [&] { Z = max(X, Y) % exp(-W); });
  }
  if (name == "addsub2") return report(Z, [&] { Z = centre(X) + centre(Y); });
  if (name == "expr1") return report(Z, [&] { Z = 2 * (X.t() + Y) + 2 * (X + Y.t()); });
  if (name == "accu")
    return report(
        Z, [&] { Z = accu(X % Y); }, true);
  if (name == "diagsum") {
    return report(Z, [&] { Z = (X.diag(-1) + X.diag(1)) % (Y.diag(-1) + Y.diag(1)); });
  }
  throw std::invalid_argument("no expression is called " + name);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 3) throw std::invalid_argument("usage: expressions NAME ROWS");
    run(argv[1], std::stoull(argv[2]));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
