// The benchmark expressions: their values, and that each is one launch with no temporary.
#include <cmath>
#include <string_view>
#include <utility>

#include "oracle.hpp"

namespace {

template <class E>
constexpr bool source_has(std::string_view text) {
  return fm::kernel_source<E>.find(text) != std::string_view::npos;
}

using Matrix = const fm::fmat&;
using Example = decltype(2 * (std::declval<Matrix>().t() + std::declval<Matrix>()));
static_assert(
    source_has<Example>("result[i] = times_f32(plus_f32(x0[i], x1[i]), (VALUE(f32))s0);"));
static_assert(source_has<Example>("KERNEL void assign("));
static_assert(source_has<Example>("load_staged_f32(x0") && source_has<Example>("load_f32(x1"));

/// The operands, under the names that the benchmarks give them.
template <class L>
struct Benchmarks {
  using fmat = typename L::template Mat<float>;
  template <class T>
  using conv_to = typename L::template conv_to<T>;

  fmat Z, A, B, C, D, W, X, Y;
  typename L::template Mat<u32> counts;
  float a = 1.5F, alpha = 0.044715F, beta = 1.25F, pi = fm::fdatum::pi;

  static auto centre(const fmat& x) {
    const uword n = x.n_rows;
    return x.submat(n / 4, n / 4, n / 4 + n / 2 - 1, n / 4 + n / 2 - 1);
  }

  void add2() { Z = X + Y; }
  void add4() { Z = A + B + C + D; }
  void addsub2() { Z = centre(X) + centre(Y); }
  void addsub4() { Z = centre(A) + centre(B) + centre(C) + centre(D); }
  void expr1() { Z = 2 * (X.t() + Y) + 2 * (X + Y.t()); }
  void expr2() { Z = a * A + (B + C).t() + log(pow(D, 2)); }
  void expr3() { Z = 1 / (X % conv_to<fmat>::from(counts) + log(log(X + 2) % W)); }
  void diagsum() { Z = (X.diag(-1) + X.diag(1)) % (Y.diag(-1) + Y.diag(1)); }
  void relu() { Z = X % (X > 0); }
  void sigmoid() { Z = 1 / (1 + exp(-X)); }
  void swish() { Z = X / (1 + exp(-beta * X)); }
  void gelu() { Z = (X / 2) % (1 + tanh(std::sqrt(2 / pi) * (X + alpha * pow(X, 3)))); }
};

struct Benchmark {
  const char* name;
  void (Benchmarks<Ours>::*ours)();
  void (Benchmarks<Theirs>::*theirs)();
  Tolerance tolerance;
};

// A sum may cancel, so its error is relative to its terms.
constexpr Tolerance close{16, 32, false};

#define BENCHMARK(name, tolerance) \
  { #name, &Benchmarks < Ours> ::name, &Benchmarks < Theirs> ::name, tolerance }
const Benchmark benchmarks[] = {
    BENCHMARK(add2, same_bits),    BENCHMARK(add4, same_bits),    BENCHMARK(addsub2, same_bits),
    BENCHMARK(addsub4, same_bits), BENCHMARK(expr1, same_bits),   BENCHMARK(expr2, close),
    BENCHMARK(expr3, close),       BENCHMARK(diagsum, same_bits), BENCHMARK(relu, same_bits),
    BENCHMARK(sigmoid, close),     BENCHMARK(swish, close),       BENCHMARK(gelu, close),
};

void check_benchmarks(uword n) {
  const auto make = [&](unsigned seed) { return sample<float>(fm::size(n, n), seed); };
  Benchmarks<Theirs> host{{},      make(1), make(2),
                          make(3), make(4), make(5),
                          make(6), make(7), sample<u32>(fm::size(n, n), 8)};
  // This keeps the divisor of expr3 away from 0, where any rounding would be magnified.
  host.W.transform([](float w) { return 1e10F * std::fabs(w) + 1e10F; });
  for (uword i = 0; i < host.X.n_elem; ++i) {
    if (host.X[i] < 0) host.counts[i] = 1;
  }
  Benchmarks<Ours> device{{},
                          to_device(host.A),
                          to_device(host.B),
                          to_device(host.C),
                          to_device(host.D),
                          to_device(host.W),
                          to_device(host.X),
                          to_device(host.Y),
                          to_device(host.counts)};
  for (const Benchmark& row : benchmarks) {
    INFO(std::string(row.name));
    (host.*row.theirs)();
    device.Z.zeros(host.Z.n_rows, host.Z.n_cols);
    const Usage usage;
    (device.*row.ours)();
    CHECK_EQ(usage.launches(), 1);
    CHECK_EQ(usage.bytes_at_peak(), 0);
    CHECK_EQ(usage.bytes_uploaded() + usage.bytes_downloaded(), 0);
    check_same(device.Z, host.Z, row.tolerance);
  }
}

/// Sums `N` different matrices, and gives the launches that it took.
template <std::size_t... I>
uword check_sum_of(std::index_sequence<I...> /*terms*/) {
  INFO(sizeof...(I), " terms");
  std::vector<fm::fmat> terms;
  arma::fmat expected(33, 65);
  for (unsigned i = 0; i < sizeof...(I); ++i) {
    const arma::fmat term = sample<float>(fm::size(33, 65), i, Values::whole);
    terms.push_back(to_device(term));
    expected += term;
  }
  fm::fmat z(33, 65);
  const Usage usage;
  z = (... + terms[I]);
  CHECK_EQ(usage.bytes_at_peak(), (usage.launches() - 1) * z.n_elem * sizeof(float));
  check_same(z, expected, same_value);
  return usage.launches();
}

template <std::size_t... N>
void check_sums(std::index_sequence<N...> /*extra terms*/) {
  for (const uword launches : {check_sum_of(std::make_index_sequence<N + 2>())...}) {
    CHECK_EQ(launches, 1);
  }
}

}  // namespace

COUNTING_TEST_CASE("each benchmark expression is one launch") { check_benchmarks(67); }

LARGE_TEST_CASE("each benchmark expression is one launch over many tiles") {
  check_benchmarks(1025);
}

TEST_CASE("a sum of 2 to 16 matrices is one launch") { check_sums(std::make_index_sequence<15>()); }

TEST_CASE("an expression with more inputs than a kernel takes is split") {
  CHECK_EQ(check_sum_of(std::make_index_sequence<fm::detail::max_inputs>()), 1);
  CHECK_EQ(check_sum_of(std::make_index_sequence<fm::detail::max_inputs + 2>()), 2);
}

TEST_CASE("the chain benchmark is three products") {
  const auto make = [](uword n) { return sample<float>(fm::size(n, n - 8), n, Values::whole); };
  const arma::fmat a = make(40), b = make(32), c = make(24), d = make(16);
  const fm::fmat A = to_device(a), B = to_device(b), C = to_device(c), D = to_device(d);
  const Usage usage;
  const fm::fmat Z = A * B * C * D;
  CHECK_EQ(usage.launches(), 3);
  check_same<float>(Z, a * b * c * d, same_value);
}

COUNTING_TEST_CASE("expressions of one shape share a kernel") {
  fm::fmat x(9, 9, fm::fill::ones);
  const fm::fvec v(4, fm::fill::ones);
  const Usage first;
  fm::fmat z = square(x) * 2 - x;
  CHECK_EQ(first.compilations(), std::string(fm::device().backend) == "cpu" ? 0 : 1);

  const Usage later;
  z = 3 * square(x) - z;
  z = square(v) * 0.5F - x.diag(5);
  x.row(1) = square(x.row(2)) * 7 - x.row(3);
  CHECK_EQ(later.compilations(), 0);
}
