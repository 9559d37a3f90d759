// Our own math functions, against long double.
// FUSEMAT_TEST_VERBOSE=1 prints the worst error of each.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <fusemat/runtime/host/isa.hpp>
#include <iomanip>
#include <limits>
#include <numeric>
#include <random>
#include <sstream>

#include "custom.hpp"
#include "support.hpp"

namespace {

namespace detail = fm::detail;

/// In units in the last place. Infinite for a wrong NaN, infinity or sign of zero.
template <class T>
double error_of(T got, long double exact) {
  using Limits = std::numeric_limits<T>;
  constexpr double wrong = fm::datum::inf;
  if (std::isnan(exact) || std::isnan(got)) return std::isnan(exact) && std::isnan(got) ? 0 : wrong;
  if (std::signbit(got) != std::signbit(exact)) return wrong;
  if (exact == 0 || std::isinf(static_cast<T>(exact))) {
    return got == static_cast<T>(exact) ? 0 : wrong;
  }
  const int exponent = std::max(std::ilogb(exact), Limits::min_exponent - 1);
  return static_cast<double>(std::ldexp(std::fabs(got - exact), Limits::digits - 1 - exponent));
}

class Draw {
 public:
  double between(double low, double high) { return low + (high - low) * (random_() * 0x1p-64); }

 private:
  std::mt19937_64 random_{1};
};

/// Special values first. Then whole runs of each range, since a register takes a slower path when
/// one of its lanes is extreme.
template <class T>
std::vector<T> arguments(uword n) {
  using Limits = std::numeric_limits<T>;
  const T epsilon = Limits::epsilon();
  std::vector<T> x;
  for (const T value :
       {T(0), T(0.5), T(0.5) - epsilon / 4, T(1), 1 + epsilon, 1 - epsilon / 2, T(1.5), T(2),
        T(2.5), T(3), 1 / epsilon - T(0.5), 1 / epsilon + 1, Limits::denorm_min(), Limits::min(),
        Limits::max(), Limits::infinity(), Limits::quiet_NaN()}) {
    x.insert(x.end(), {value, -value});
  }
  Draw draw;
  const double lowest = Limits::min_exponent - Limits::digits;
  const double log_max = std::log(Limits::max());
  while (x.size() < n) {
    const double sign = draw.between(0, 1) < 0.5 ? -1 : 1;
    const double anywhere = std::exp2(draw.between(lowest, Limits::max_exponent - 1e-3));
    const double ranges[] = {sign * anywhere,
                             anywhere,
                             draw.between(-1.1 * log_max - 10, 1.01 * log_max),
                             draw.between(-20, 20),
                             draw.between(0.5, 2),
                             1 + sign * std::exp2(draw.between(-Limits::digits, 0)),
                             sign * std::exp2(draw.between(-12, 1))};
    x.push_back(static_cast<T>(ranges[x.size() / 64 % std::size(ranges)]));
  }
  return x;
}

/// Runs a formula's loop in 64-byte registers, which few processors have.
template <class Formula, class T>
std::vector<T> in_wide_registers(const std::vector<T>& x, T scalar = 0) {
  REQUIRE_EQ(x.size() % detail::host_granule, 0);
  std::vector<T> result(x.size());
  const void* const inputs[] = {x.data()};
  const detail::Value value{&scalar, sizeof scalar};
  const sword ahead[] = {0};
  detail::simd::host_loop<Formula, detail::simd::Portable<64>>(result.data(), inputs, ahead, &value,
                                                               x.size(), detail::Output::store);
  return result;
}

class WorstError {
 public:
  void add(double error, double x, double y, double got) {
    if (error <= error_) return;
    error_ = error;
    std::ostringstream text;
    text << std::setprecision(17) << "x = " << x << ", y = " << y << " gives " << got;
    place_ = text.str();
  }

  template <class T, class Exact>
  void add(const std::vector<T>& x, const std::vector<T>& got, const Exact& exact, T y = 0) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      double error = error_of(got[i], exact(x[i]));
      if (error > 0 && std::isinf(x[i])) error = fm::datum::inf;  // C fixes these results
      add(error, x[i], y, got[i]);
    }
  }

  void check(const std::string& name, double limit) const {
    INFO(name, ": ", place_);
    CHECK_LE(error_, limit);
    if (std::getenv("FUSEMAT_TEST_VERBOSE") != nullptr) MESSAGE(error_, " ULP in ", name);
  }

 private:
  double error_ = 0;
  std::string place_;
};

/// The GPU shape calls some of the driver's functions, for which OpenCL sets the limits.
double device_limit(double own, double opencl) {
  return std::string(fm::device().kernels) == "gpu shape" ? opencl : own;
}

template <class T>
std::string named(const std::string& function) {
  return function + (sizeof(T) == 4 ? " of float" : " of double");
}

template <class T, class Function>
void check_function(const char* name, const Function& function, const std::vector<T>& x,
                    long double (*exact)(long double), double limit, double opencl_limit) {
  const auto expression = function(fm::Col<T>(x));
  WorstError device;
  device.add(x, values_of<T>(expression), exact);
  device.check(named<T>(name), device_limit(limit, opencl_limit));

  WorstError wide;
  wide.add(x, in_wide_registers<detail::FormulaOf<std::decay_t<decltype(expression)>>>(x), exact);
  wide.check(named<T>(name) + " in 64 bytes", limit);
}

template <class T>
void check_functions(uword n) {
  const std::vector<T> x = arguments<T>(n);
#define CHECK_FUNCTION(name, limit, opencl_limit) \
  check_function(                                 \
      #name, [](const auto& a) { return fm::name(a); }, x, name##l, limit, opencl_limit)
  CHECK_FUNCTION(exp, 4, 4.5);  // CUDA's 2 count from the rounded result, so double just below 1
  CHECK_FUNCTION(log, 4, 3);
  CHECK_FUNCTION(tanh, 4, 5);
  CHECK_FUNCTION(exp2, 2, 2);
  CHECK_FUNCTION(log2, 1, 1);
  CHECK_FUNCTION(log10, 1, 1);
  CHECK_FUNCTION(floor, 0, 0);
  CHECK_FUNCTION(ceil, 0, 0);
  CHECK_FUNCTION(trunc, 0, 0);
  CHECK_FUNCTION(round, 0, 0);
#undef CHECK_FUNCTION
}

template <class T>
void check_pow(uword n, int n_random_exponents) {
  using Limits = std::numeric_limits<T>;
  std::vector<T> exponents;
  for (const T y : {T(0), T(0.5), T(1), T(2), T(2.5), T(3), T(4), T(5), 1 / Limits::epsilon() + 1,
                    Limits::denorm_min(), Limits::max(), Limits::infinity(), Limits::quiet_NaN()}) {
    exponents.insert(exponents.end(), {y, -y});
  }
  Draw draw;
  for (int i = 0; i < n_random_exponents; ++i) {
    const double y = std::exp2(draw.between(-4, i % 2 == 0 ? 12 : Limits::digits + 8));
    exponents.push_back(static_cast<T>(i % 3 == 0 ? -y : y));
  }

  WorstError device;
  WorstError wide;
  const std::vector<T> general = arguments<T>(n);
  for (const T y : exponents) {
    // The later half of the bases have powers all over the range, where errors are largest.
    std::vector<T> x = general;
    for (uword i = n / 2; i < n; ++i) {
      const double power =
          draw.between(Limits::min_exponent - Limits::digits, Limits::max_exponent);
      x[i] = static_cast<T>(std::exp2(power / y));
    }
    const auto exact = [&](long double base) { return powl(base, y); };
    auto expression = pow(fm::Col<T>(x), y);
    device.add(x, values_of<T>(expression), exact, y);
    wide.add(x, in_wide_registers<detail::FormulaOf<decltype(expression)>>(x, y), exact, y);
  }
  device.check(named<T>("pow"), 4);
  wide.check(named<T>("pow") + " in 64 bytes", 4);
}

/// Every pair of special values, and then runs of the ranges that the host's functions treat apart.
template <class T>
struct Operands {
  std::vector<T> x, y;

  explicit Operands(uword n) {
    using Limits = std::numeric_limits<T>;
    // Of all the type's numbers, this is nearest to a multiple of pi / 2.
    const auto worst_angle = static_cast<T>(sizeof(T) == 4 ? 0x1.f37c8ap95 : 0x1.6ac5b262ca1ffp849);
    std::vector<T> special;
    for (const T value :
         {T(0), T(0.5), T(1), T(2), T(4), T(10), T(30), T(150), worst_angle, Limits::denorm_min(),
          Limits::min(), Limits::max(), Limits::infinity(), Limits::quiet_NaN()}) {
      special.insert(special.end(), {value, -value});
    }
    for (const T first : special) {
      x.insert(x.end(), special.size(), first);
      y.insert(y.end(), special.begin(), special.end());
    }
    while (x.size() < n) {
      x.push_back(from_range(x.size() / 64));
      y.push_back(from_range(y.size() / 320));
    }
  }

 private:
  T from_range(std::size_t which) {
    using Limits = std::numeric_limits<T>;
    const auto power = [&](double low, double high) { return std::exp2(draw_.between(low, high)); };
    const double sign = draw_.between(0, 1) < 0.5 ? -1 : 1;
    const double last_pole = sizeof(T) == 4 ? -45 : -190;
    const long double ranges[] = {
        sign * power(Limits::min_exponent - Limits::digits, Limits::max_exponent - 1e-3),
        sign * power(-12, 2),
        sign * power(0, 45),
        sign * (1 + draw_.between(-1, 1) * power(-Limits::digits, 0)),
        sign * std::log(Limits::max()) + draw_.between(-1.5, 1.5),
        draw_.between(-1, 1),
        draw_.between(0, 5),
        draw_.between(-12, 12),
        draw_.between(-45, 45),
        draw_.between(-200, 200),
        std::floor(power(0, sizeof(T) == 4 ? 22 : 42)) * 1.570796326794896619231L,
        std::floor(draw_.between(last_pole, 10)) + sign * power(-Limits::digits, 0)};
    return static_cast<T>(ranges[which % std::size(ranges)]);
  }

  Draw draw_;
};

template <class T>
bool have_same_bits(T a, T b) {
  return std::memcmp(&a, &b, sizeof a) == 0;
}

template <class T>
std::vector<T> run_loop(detail::HostLoop loop, const std::vector<T>& x, const std::vector<T>& y) {
  std::vector<T> result(x.size());
  const void* const inputs[] = {x.data(), y.data()};
  const sword ahead[] = {0, 0};
  loop(result.data(), inputs, ahead, nullptr, x.size(), detail::Output::store);
  return result;
}

/// One function's loops, in the order of `Isa`, and what they are held to.
struct HostFunction {
  std::string name;
  detail::HostLoop loops[detail::n_isas];
  long double (*exact)(long double, long double);
  double limit;
  bool keeps_nan;
};

template <class Op, class T>
HostFunction host_function(long double (*exact)(long double, long double), double limit) {
  namespace simd = detail::simd;
  using X = detail::Input<T, false>;
  using Formula =
      std::conditional_t<Op::row.arity == 1, detail::Apply<Op, X>, detail::Apply<Op, X, X>>;
  // One function with no vector form shows that such formulas still run, lane by lane.
  using P = simd::Pack<T, 16 / sizeof(T), simd::Baseline>;
  constexpr std::string_view name = Op::row.name;
  static_assert((simd::has_vector_form<Op, P> || simd::has_vector_form<Op, P, P>) ==
                (name != "fdim"));
  return {std::string(name),
          {simd::host_loop<Formula, simd::Baseline>, simd::host_loop<Formula, simd::Avx2>,
           simd::host_loop<Formula, simd::Avx512>},
          exact,
          limit,
          name != "fmax" && name != "fmin"};
}

template <class T>
void check_accuracy(const HostFunction& f, const Operands<T>& in, std::size_t n_isas) {
  std::vector<std::vector<T>> results;
  for (std::size_t isa = 0; isa < n_isas; ++isa) {
    results.push_back(run_loop(f.loops[isa], in.x, in.y));
  }
  WorstError worst;
  for (std::size_t i = 0; i < in.x.size(); ++i) {
    const long double exact = f.exact(in.x[i], in.y[i]);
    const bool is_absolute = f.name == "lgamma" && in.x[i] < 0 && std::fabs(exact) < 1;
    for (const std::vector<T>& got : results) {
      const auto absolute = static_cast<double>(std::fabs(got[i] - exact));
      const double error = is_absolute && !std::isnan(got[i])
                               ? absolute / std::numeric_limits<T>::epsilon()
                               : error_of(got[i], exact);
      worst.add(error, in.x[i], in.y[i], got[i]);
    }
  }
  worst.check(named<T>(f.name), f.limit);
}

/// Among shuffled neighbours, a lane's register takes other paths.
template <class T>
void check_lanes_are_independent(detail::HostLoop loop, const Operands<T>& in) {
  std::vector<std::size_t> order(in.x.size());
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937_64(1));
  const auto shuffled = [&](std::vector<T> values) {
    const std::vector<T> given = values;
    for (std::size_t i = 0; i < order.size(); ++i) values[i] = given[order[i]];
    return values;
  };
  const std::vector<T> expected = shuffled(run_loop(loop, in.x, in.y));
  const std::vector<T> got = run_loop(loop, shuffled(in.x), shuffled(in.y));
  CHECK_EQ(first_difference(got.data(), expected.data(), got.size(), same_bits), "");
}

/// R's NA is a NaN with these bits, and any sign.
template <class T>
void check_keeps_na(detail::HostLoop loop) {
  const T na =
      sizeof(T) == 4 ? static_cast<T>(std::nanf("1954")) : static_cast<T>(std::nan("1954"));
  const T got = run_loop<T>(loop, std::vector<T>(32, na), std::vector<T>(32, 2))[0];
  CHECK(have_same_bits(std::fabs(got), na));
}

/// Devices have their drivers' functions for these, so they run as the host's loops, in each
/// instruction set that this processor has.
template <class T>
void check_host_functions(uword n) {
#define OF_ONE(name, limit)                                                                       \
  host_function<fusemat_ops::name##_op, T>([](long double x, long double) { return name##l(x); }, \
                                           limit)
#define OF_TWO(name, limit) host_function<fusemat_ops::name##_op, T>(name##l, limit)
  const auto next = [](long double x, long double y) -> long double {
    return std::nextafter(static_cast<T>(x), static_cast<T>(y));
  };
  // clang-format off
  const HostFunction functions[] = {
      OF_ONE(expm1, 2.5), OF_ONE(log1p, 2.5), OF_ONE(cbrt, 1.5),  OF_TWO(hypot, 1.5),
      OF_ONE(sin, 2),     OF_ONE(cos, 2),     OF_ONE(tan, 4),
      OF_ONE(asin, 2.5),  OF_ONE(acos, 1.5),  OF_ONE(atan, 2),    OF_TWO(atan2, 2),
      OF_ONE(sinh, 2.5),  OF_ONE(cosh, 2.5),
      OF_ONE(asinh, 2.5), OF_ONE(acosh, 2.5), OF_ONE(atanh, 2.5),
      OF_ONE(erf, 2.5),   OF_ONE(erfc, 4),    OF_ONE(lgamma, 4),  OF_ONE(tgamma, 4),
      OF_ONE(fabs, 0),    OF_ONE(rint, 0),    OF_TWO(copysign, 0), OF_TWO(fmod, 0), OF_TWO(fdim, 0.501),
      host_function<fusemat_ops::fmax_op, T>([](long double x, long double y) { return fmaxl(x, y) + 0; }, 0),
      host_function<fusemat_ops::fmin_op, T>([](long double x, long double y) { return fminl(x, y) + 0; }, 0),
      host_function<fusemat_ops::nextafter_op, T>(next, 0)};
  // clang-format on
#undef OF_TWO
#undef OF_ONE
  const Operands<T> operands(n);
  const std::size_t n_isas = static_cast<std::size_t>(detail::widest_isa()) + 1;
  for (const HostFunction& f : functions) {
    check_accuracy(f, operands, n_isas);
    for (std::size_t isa = 0; isa < n_isas; ++isa) {
      INFO(f.name, " in ", std::string(detail::isa_names[isa]));
      check_lanes_are_independent(f.loops[isa], operands);
      if (f.keeps_nan) check_keeps_na<T>(f.loops[isa]);
    }
  }
}

template <class Op, class T>
T on_host(T x) {
  const HostFunction f = host_function<Op, T>(nullptr, 0);
  const std::vector<T> lanes(detail::host_granule, x);
  return run_loop(f.loops[static_cast<std::size_t>(detail::chosen_isa())], lanes, lanes)[0];
}

}  // namespace

TEST_CASE_TEMPLATE("the host's functions are accurate in every lane", T, float, double) {
  check_host_functions<T>(4096);
}

TEST_CASE_TEMPLATE("the host's functions are exact at their landmarks", T, float, double) {
  using namespace fusemat_ops;
  const T pi = fm::Datum<T>::pi;
  const T infinity = std::numeric_limits<T>::infinity();
  const std::vector<T> got{
      on_host<sin_op>(pi / 2),      on_host<cos_op>(T(0)),      on_host<cos_op>(pi),
      on_host<asin_op>(T(1)),       on_host<acos_op>(T(-1)),    on_host<acos_op>(T(0)),
      on_host<atan_op>(T(1)),       on_host<atan_op>(infinity), on_host<cosh_op>(T(0)),
      on_host<expm1_op>(-infinity), on_host<erf_op>(infinity),  on_host<erfc_op>(-infinity)};
  CHECK(got == std::vector<T>{1, 1, -1, pi / 2, pi, pi / 2, pi / 4, pi / 2, 1, -1, 1, 2});
}

TEST_CASE_TEMPLATE("functions are accurate, and have C's special cases", T, float, double) {
  check_functions<T>(2048);
  check_pow<T>(256, 12);
}

LARGE_TEST_CASE("functions are accurate over their whole range") {
  check_functions<float>(1 << 19);
  check_functions<double>(1 << 19);
  check_pow<float>(1 << 13, 100);
  check_pow<double>(1 << 13, 100);
  check_host_functions<float>(1 << 15);
  check_host_functions<double>(1 << 15);
}

TEST_CASE("64-byte registers convert between types of two widths") {
  const std::vector<sword> x = sample_values<sword>(64, 1, Values::awkward);
  std::vector<sword> expected;
  for (const sword value : x) expected.push_back(static_cast<sword>(value / 4.0F));
  using Real = detail::Convert<float, detail::Input<std::int64_t, false>>;
  using Half = detail::Apply<fusemat_ops::divide_op, Real,
                             detail::Convert<float, detail::Parameter<std::int64_t>>>;
  CHECK(in_wide_registers<detail::Convert<std::int64_t, Half>>(x, sword{4}) == expected);
}

TEST_CASE_TEMPLATE("a sum has the same bits in registers of any width", T, float, double) {
  namespace simd = detail::simd;
  Draw draw;
  std::vector<T> x;
  long double exact = 0;
  while (x.size() < 200) {
    exact += x.emplace_back(static_cast<T>(draw.between(0, 1)));
    T wide = 0;
    T narrow = 0;
    simd::host_fold<detail::Sum, T, simd::Portable<64>>(&wide, x.data(), x.size(), 1);
    simd::host_fold<detail::Sum, T, simd::Baseline>(&narrow, x.data(), x.size(), 1);
    CHECK_EQ(wide, narrow);
    CHECK_LE(error_of(wide, exact), 4);
  }
}

TEST_CASE_TEMPLATE("short columns have the same sums together as alone", T, float, double) {
  namespace simd = detail::simd;
  constexpr uword n_columns = 37;
  for (const uword n : {1, 5, 15, 16, 21, 31}) {
    std::vector<T> x(n * n_columns);
    for (uword i = 0; i < x.size(); ++i) x[i] = 1 / static_cast<T>(1 + i * i % 101);
    std::vector<T> together(n_columns);
    std::vector<T> alone(n_columns);
    simd::host_fold<detail::Sum, T, simd::Portable<64>>(together.data(), x.data(), n, n_columns);
    for (uword col = 0; col < n_columns; ++col) {
      simd::host_fold<detail::Sum, T, simd::Baseline>(&alone[col], &x[col * n], n, 1);
    }
    CHECK(together == alone);
  }
}
