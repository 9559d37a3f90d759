// The math functions of `cpu` beside SLEEF's and the C library's, on one thread and in the cache.
// SLEEF's is its 3.5 ULP form if it has one, except for log2, cbrt and hypot, which we round about
// as closely as its better form does. Both take the widest registers that this is built for.
//
// Usage: math [FUNCTION...]
#include <sleef.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <fusemat/simd/loops.hpp>
#include <random>
#include <string>
#include <vector>

#include "timing.hpp"

FUSEMAT_BINARY(fmod, fmod(a, b))

namespace {

namespace detail = fusemat::detail;

#if defined(__AVX512F__)
using Set = detail::simd::Avx512;
#define SLEEF(name, ulp) Sleef_##name##f16##ulp, Sleef_##name##d8##ulp
#elif defined(__AVX2__)
using Set = detail::simd::Avx2;
#define SLEEF(name, ulp) Sleef_##name##f8##ulp, Sleef_##name##d4##ulp
#else
using Set = detail::simd::Baseline;
#define SLEEF(name, ulp) Sleef_##name##f4##ulp, Sleef_##name##d2##ulp
#endif

constexpr std::size_t n = 1024;

template <class Op, class X, class Function>
X apply(const Function& function, const X& a, const X& b) {
  if constexpr (Op::row.arity == 1) {
    return function(a);
  } else {
    return function(a, b);
  }
}

template <class Op, class T, class Sleef>
void compare(Sleef* sleef, double low, double high) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> draw(low, high);
  alignas(64) static T x[n], y[n], out[n];
  for (T* values : {x, y}) std::generate_n(values, n, [&] { return static_cast<T>(draw(random)); });

  const Job own = [] {
    using X = detail::Input<T, false>;
    using Formula =
        std::conditional_t<Op::row.arity == 1, detail::Apply<Op, X>, detail::Apply<Op, X, X>>;
    const void* const inputs[] = {x, y};
    const fusemat::sword ahead[] = {0, 0};
    detail::simd::host_loop<Formula, Set>(out, inputs, ahead, nullptr, n, detail::Output::store);
  };
  const Job peer = [sleef] {
    for (std::size_t i = 0; i < n; i += Set::bytes / sizeof(T)) {
      detail::Vector<T, Set::bytes / sizeof(T)> a, b;
      std::memcpy(&a, x + i, sizeof a);
      std::memcpy(&b, y + i, sizeof b);
      a = apply<Op>(sleef, a, b);
      std::memcpy(out + i, &a, sizeof a);
    }
  };
  const Job library = [] {
    const auto scalar = [](auto... operands) { return Op::apply(operands...); };
    for (std::size_t i = 0; i < n; ++i) out[i] = apply<Op>(scalar, x[i], y[i]);
  };
  const std::vector<Timing> times = time_in_turns({own, peer, library});
  std::printf(" %9.2f %7.2f %7.2f", times[0].low * 1e6 / n, times[1].low / times[0].low,
              times[2].low / times[0].low);
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> names(argv + 1, argv + argc);
  std::printf("Nanoseconds for an element, and how many times as long the others take.\n");
  std::printf("%-25s %9s %7s %7s %9s %7s %7s\n", "", "float", "SLEEF", "C", "double", "SLEEF", "C");
  const auto row = [&](const char* name, auto op, auto* of_floats, auto* of_doubles, double low,
                       double high) {
    if (!names.empty() && std::find(names.begin(), names.end(), name) == names.end()) return;
    std::printf("%-7s %7g to %-6g", name, low, high);
    compare<decltype(op), float>(of_floats, low, high);
    compare<decltype(op), double>(of_doubles, low, high);
    std::printf("\n");
  };
#define ROW(name, ulp, low, high) row(#name, fusemat_ops::name##_op(), SLEEF(name, ulp), low, high)
  ROW(exp, _u10, -10, 10);
  ROW(expm1, _u10, -10, 10);
  ROW(log, _u35, 0, 10);
  ROW(log1p, _u10, -1, 10);
  ROW(log2, _u10, 0, 10);
  row("pow", fusemat_ops::any_power_op(), SLEEF(pow, _u10), 0, 10);
  ROW(cbrt, _u10, -10, 10);
  ROW(hypot, _u05, -10, 10);
  ROW(fmod, , -10, 10);
  ROW(sin, _u35, -10, 10);
  ROW(sin, _u35, -1e4, 1e4);
  ROW(sin, _u35, -1e20, 1e20);
  ROW(cos, _u35, -10, 10);
  ROW(tan, _u35, -10, 10);
  ROW(asin, _u35, -1, 1);
  ROW(acos, _u35, -1, 1);
  ROW(atan, _u35, -10, 10);
  ROW(atan2, _u35, -10, 10);
  ROW(sinh, _u35, -10, 10);
  ROW(cosh, _u35, -10, 10);
  ROW(tanh, _u35, -10, 10);
  ROW(asinh, _u10, -10, 10);
  ROW(acosh, _u10, 1, 10);
  ROW(atanh, _u10, -1, 1);
  ROW(erf, _u10, -4, 4);
  ROW(erfc, _u15, -4, 8);
  ROW(lgamma, _u10, 0, 20);
  ROW(lgamma, _u10, -20, 20);
  ROW(tgamma, _u10, -20, 20);
#undef ROW
}
