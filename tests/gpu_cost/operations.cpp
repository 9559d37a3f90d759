// Runs one operation of the C++ library on the stand-in, and prints a line of its costs.
// Usage: operations NAME
#include <cmath>
#include <functional>
#include <fusemat.hpp>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "known_answers.hpp"

namespace {

using namespace fusemat;

constexpr int n_costs = 10;  // as in tests/cuda/stand_in/gauge.hpp

/// The modes of `stand_in_gauge`. Sorts and solvers read their own results, so all their blocks
/// must run.
enum class Blocks { all, traced, all_traced };

std::vector<double> take_costs(Blocks blocks) {
  synchronise();
  std::vector<double> costs(n_costs);
  const int flag = static_cast<int>(blocks);
  detail::cuda::driver().library.find<void (*)(const int*, double*)>("stand_in_gauge")(
      &flag, costs.data());
  return costs;
}

/// The last number is the library's own count of waits.
void measure(Blocks blocks, const std::function<void()>& operation) {
  take_costs(blocks);
  const uword waits = stats().waits;
  operation();
  std::vector<double> costs = take_costs(Blocks::all);
  costs.push_back(static_cast<double>(stats().waits - waits));
  for (const double cost : costs) std::cout << cost << " ";
  std::cout << "\n";
}

/// Made on the host, which is quicker than the stand-in.
template <class T = float>
Mat<T> drawn(uword n_rows, uword n_cols = 1) {
  use_device("cpu");
  std::vector<T> values(n_rows * n_cols);
  Mat<T>(n_rows, n_cols, fill::randn).copy_to(values.data());
  use_device("cuda");
  return Mat<T>(values.data(), n_rows, n_cols);
}

uvec drawn_indices(uword n) {
  return conv_to<uvec>::from(randu<fvec>(n) * static_cast<float>(n - 1));
}

/// Either triangle of a square slice is that of a positive definite matrix.
template <class T = float>
Cube<T> drawn_slices(uword n_rows, uword n_cols, uword n_slices) {
  use_device("cpu");
  Cube<T> x(n_rows, n_cols, n_slices, fill::randn);
  if (n_rows == n_cols) x.each_slice() += 6 * std::sqrt(n_rows) * eye<Mat<T>>(n_rows, n_cols);
  std::vector<T> values(x.n_elem);
  Mat<T>(vectorise(x)).copy_to(values.data());
  use_device("cuda");
  return Cube<T>(values.data(), n_rows, n_cols, n_slices);
}

/// Ten rounds of a loop.
template <class Round>
void rounds(const Round& round) {
  for (uword i = 0; i < 10; ++i) round(i);
}

template <class Range>
float total(const Range& range) {
  float sum = 0;
  range.for_each([&](float x) { sum += x; });
  return sum;
}

#define OPERATION(name, blocks, setup, ...)                             \
  {                                                                     \
    name, [] {                                                          \
      fmat Z;                                                           \
      setup;                                                            \
      measure(Blocks::blocks, [&] { static_cast<void>(__VA_ARGS__); }); \
    }                                                                   \
  }
#define TWO(n)                \
  const fmat X = drawn(n, n); \
  const fmat Y = drawn(n, n)
#define PASS(name, ...) OPERATION(name, traced, TWO(2048), Z = (__VA_ARGS__))
#define ODD(name, ...) OPERATION(name, traced, TWO(2001), Z = (__VA_ARGS__))
#define DOUBLE(name, ...) \
  OPERATION(name, traced, const mat X = drawn<double>(2000, 2000), mat(__VA_ARGS__))
#define ON(name, rows, cols, ...) \
  OPERATION(name, all, const fmat X = drawn(rows, cols), __VA_ARGS__)
#define SYSTEM(name, n) \
  OPERATION(name, all, const fmat A = drawn(n, n); const fmat b = drawn(n), Z = solve(A, b))
#define BATCH(name, T, m, k, n, n_slices, ...)                            \
  OPERATION(name, all, const Cube<T> A = drawn_slices<T>(m, k, n_slices); \
            const Cube<T> B = drawn_slices<T>(k, n, n_slices), __VA_ARGS__)
#define KNOWN(name, ...) OPERATION(name, all, TWO(512), known::run(X, Y, {__VA_ARGS__}))

constexpr uword mega = uword{1} << 20;
constexpr uword uneven = 1000003;

// clang-format off
const std::map<std::string, std::function<void()>> operations{
    KNOWN("stride 1", 1, 1, 0), KNOWN("stride 8", 8, 1, 0), KNOWN("long chain", 1, 50, 0),
    KNOWN("unpadded tile", 1, 1, 32), KNOWN("padded tile", 1, 1, 33),

    PASS("add2", X + Y),
    PASS("add4", X + Y + X + Y),
    PASS("addsub2", X.submat(512, 512, 1535, 1535) + Y.submat(512, 512, 1535, 1535)),
    PASS("transpose", X.t()),
    OPERATION("expr1", all_traced, TWO(2048), Z = 2 * (X.t() + Y) + 2 * (X + Y.t())),
    OPERATION("expr2", traced, TWO(2048); const fmat A = X + 1; const fmat D = Y + 1,
              Z = 3 * A + (X + Y).t() + log(pow(D, 2))),
    OPERATION("expr3", traced, TWO(2048); const s32_mat K = conv_to<s32_mat>::from(Y),
              Z = 1 / (X % conv_to<fmat>::from(K) + log(log(X + 2) % Y))),
    PASS("diagsum", (X.diag(-1) + X.diag(1)) % (Y.diag(-1) + Y.diag(1))),
    PASS("relu", X % (X > 0)),
    PASS("sigmoid", 1 / (1 + exp(-X))),
    PASS("swish", X / (1 + exp(-2 * X))),
    PASS("gelu", (X / 2) % (1 + tanh(0.8F * (X + 0.04F * pow(X, 3))))),
    OPERATION("chain", traced, const fmat A = drawn(512, 384); const fmat B = drawn(384, 256);
              const fmat C = drawn(256, 192); const fmat D = drawn(192, 128), Z = A * B * C * D),
    OPERATION("accu", traced, TWO(2048), accu(X % Y)),
    OPERATION("accu of 1000 x 1000", traced, TWO(1000), accu(X)),
    PASS("column sums", sum(X, 0)),
    PASS("row sums", sum(X, 1)),

    ODD("odd part", X.submat(1, 1, 1500, 1500) + Y.submat(3, 2, 1502, 1501)),
    ODD("odd transpose", X.t()),
    ODD("odd paired tiles", X - X.t()),
    ODD("odd column sums", sum(X, 0)),
    ODD("odd row sums", sum(X, 1)),
    ODD("each_row", X.each_row() - Y.row(0)),
    ODD("repmat", repmat(X.cols(0, 999), 2, 1)),
    ODD("join", join_cols(X, Y)),
    ODD("trimatu", trimatu(X)),
    OPERATION("randn", traced, Z.set_size(2001, 2001), Z.randn()),
    DOUBLE("add in double", X + X),
    DOUBLE("transpose in double", X.t() + X),
    DOUBLE("column sums in double", sum(X, 0)),
    OPERATION("add2 in half", traced, const hmat X = drawn(2048, 2048); const hmat Y = X, hmat(X + Y)),
    OPERATION("randg", traced, , Z = randg<fvec>(uneven, distr_param(0.5, 1))),
    OPERATION("polyval", traced, const fvec x = drawn(uneven); const fvec p = drawn(8), Z = polyval(p, x)),
    OPERATION("interp1", traced, const fvec x = linspace<fvec>(-5, 5, 256); const fvec at = drawn(uneven),
              interp1(x, x, at, Z)),
    OPERATION("a round of kmeans", all, const fmat X = drawn(8, 50021); Z = X.head_cols(8),
              kmeans(Z, X, 8, keep_existing, 1, false)),

    OPERATION("product", traced, TWO(1024), Z = X * Y),
    OPERATION("uneven product", traced, TWO(1001), Z = X.t() * Y),

    ON("sort", mega, 1, Z = sort(X)),
    ON("uneven sort", uneven, 1, Z = sort(X, "descend")),
    ON("radix sort", 2 * mega, 1, uvec(sort_index(X))),
    ON("sort of short columns", 100, 10007, Z = sort(X)),
    ON("sort of long rows", 3, 333337, Z = sort(X, "ascend", 1)),
    ON("sort_index", uneven, 1, uvec(sort_index(X))),
    ON("median", mega, 1, Z = median(X)),
    ON("median of short rows", 10007, 100, Z = median(X, 1)),
    ON("median of long rows", 3, 333337, Z = median(X, 1)),
    ON("quantile", uneven, 1, Z = quantile(X, fvec{0, 0.25F, 0.5F, 0.75F, 1})),
    ON("cumsum", mega, 1, Z = cumsum(X)),
    ON("cumsum of short columns", 100, 10007, Z = cumsum(X)),
    ON("cumsum of rows", 1001, 1001, Z = cumsum(X, 1)),
    OPERATION("cumprod with a zero", all, fmat X = drawn(uneven); X(77) = 0, Z = cumprod(X)),
    ON("prod", uneven, 1, Z = prod(X)),
    ON("find", uneven, 1, uvec(find(X > 0))),
    OPERATION("assignment by index", all, fmat X = drawn(mega); const fmat v = drawn(mega);
              const uvec i = drawn_indices(mega), X.elem(i) = v),
    ON("hist", 4 * mega, 1, umat(hist(X, 256))),
    ON("uneven hist", 4000037, 1, umat(hist(X, 250))),
    OPERATION("conv2", traced, TWO(2048); const fmat K = drawn(5, 5), Z = conv2(X, K)),
    OPERATION("uneven conv2", traced, TWO(2001); const fmat K = drawn(5, 5), Z = conv2(X, K, "same")),
    OPERATION("conv", traced, const fvec x = drawn(uneven); const fvec k = drawn(101), Z = conv(x, k)),
    OPERATION("var", all, const fvec x = drawn(uneven), var(x)),

    SYSTEM("solve of 20", 20),
    SYSTEM("solve of 512", 512),
    SYSTEM("solve of 500", 500),
    OPERATION("symmetric solve of 512", all, TWO(512); const fmat A = X.t() * X + 9 * eye<fmat>(512, 512);
              const fmat b = Y.col(0), Z = solve(A, b)),
    // By itself: the sizes at which `svd` takes it would take the stand-in minutes.
    OPERATION("Jacobi svd of 80", all, const mat A = drawn<double>(80, 80),
              detail::jacobi_singular_values(detail::array_of(A), 80)),
    OPERATION("least squares", all, const fmat A = drawn(50021, 20); const fmat b = drawn(50021),
              Z = solve(A, b)),

    BATCH("cubemul of 3 x 3", float, 3, 3, 3, 50021, cubemul(A, B)),
    BATCH("cubemul of 6 x 40", double, 6, 40, 6, 2003, cubemul(A, B)),
    BATCH("cubemul of 32 x 32", float, 32, 32, 32, 301, cubemul(A, B)),
    BATCH("solve of 5 x 5 slices", double, 5, 5, 1, 701, solve(A, B)),
    BATCH("solve of ten times as many", double, 5, 5, 1, 7010, solve(A, B)),
    BATCH("inv of 16 x 16 slices", float, 16, 16, 1, 2003, inv(A)),
    BATCH("inv of 64 x 64 slices", double, 64, 64, 1, 24, inv(A)),
    BATCH("chol of 8 x 8 slices", float, 8, 8, 1, 5003, chol(A)),
    BATCH("det of 6 x 6 slices", double, 6, 6, 1, 7010, det(A)),

    OPERATION("one element between passes", all, fmat X = drawn(1024, 1024),
              rounds([&](uword i) { X(i, i) = 1; X *= 2; })),
    OPERATION("small weights and a large matrix", all, const fmat X = drawn(20000, 50); fvec w(50),
              rounds([&](uword) { w -= 1e-5F * (X.t() * (X * w - 1)); })),
    OPERATION("small matrices", all, const fmat A = drawn(5, 5),
              rounds([&](uword i) { Z = solve(A * A.t() + eye<fmat>(5, 5), A); Z(i) += accu(Z); })),
    OPERATION("a held vector and a large matrix", all, const fmat X = drawn(1024, 1024); fvec v(1024);
              float* const first = v.memptr(), rounds([&](uword i) { first[i] = 1; Z = X * v; })),
    OPERATION("a held result", all, const fmat X = drawn(1024, 1024); fvec v(1024);
              const float* const first = v.memptr(),
              rounds([&](uword i) { v = sum(X + first[i], 1); })),
    OPERATION("passes over a held matrix", all, fmat X = drawn(1024, 1024); float* const first = X.memptr(),
              rounds([&](uword i) { first[i] = accu(X); X = 0.5F * (X + X.t()); })),
    OPERATION("products of a held matrix", all, fmat X = drawn(512, 512); float* const first = X.memptr(),
              rounds([&](uword i) { first[i] = 1; Z = X * X; })),
    OPERATION("products of a matrix that is read", all, const fmat X = drawn(512, 512),
              rounds([&](uword i) { Z = X.begin()[i] * X * X; })),
    OPERATION("columns into a held vector", all, const fmat X = drawn(1024, 256); fvec v(1024);
              const float* const first = v.memptr(),
              rounds([&](uword i) { for (uword j = 0; j < 256; ++j) v += first[i] * X.col(j); })),
    OPERATION("results into a small matrix", all, const fmat X = drawn(20, 20000); Z.zeros(20, 10),
              rounds([&](uword i) { Z.col(i) = sum(X, 1); Z.row(i) *= 2; })),
    OPERATION("passes after a loop", all, fmat X = drawn(1024, 1024); const float mean = total(X) / X.n_elem,
              rounds([&](uword) { X -= mean; })),
    OPERATION("loops over a row between passes", all, fmat X = drawn(1024, 1024),
              rounds([&](uword i) { X -= total(X.row(i)) / X.n_cols; })),
};
// clang-format on

}  // namespace

int main(int n_arguments, char** arguments) {
  std::cout.precision(15);
  try {
    operations.at(n_arguments == 2 ? arguments[1] : "")();
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
