// Results that the type can hold come out exact, whatever the device's math library gives.
#include <cmath>
#include <limits>
#include <vector>

#include "support.hpp"

namespace {

/// Arguments and the results that they must give, which are built by exact arithmetic.
template <class T>
struct Table {
  std::vector<T> x, y, expected;

  void add(long double result, long double first, long double second = 0) {
    const auto fits = [](long double value) { return static_cast<T>(value) == value; };
    if (!fits(result) || !fits(first) || !fits(second)) return;
    expected.push_back(static_cast<T>(result));
    x.push_back(static_cast<T>(first));
    y.push_back(static_cast<T>(second));
  }

  template <class Function>
  void check(const char* name, const Function& function) const {
    INFO(std::string(name));
    REQUIRE_GT(x.size(), 9);
    check_values<T>(function(fm::Col<T>(x), fm::Col<T>(y)), expected, same_value);
  }
};

template <class T>
constexpr long double most_whole = 2 / std::numeric_limits<T>::epsilon();

const int n_bases = tiny_sizes ? 12 : 3000;

}  // namespace

TEST_CASE_TEMPLATE("exact powers and roots", T, float, double) {
  Table<T> powers;
  for (int base = 2; base < n_bases; ++base) {
    long double power = base;
    for (int n = 1; power <= most_whole<T>; ++n, power *= base) {
      powers.add(power, base, n);
      powers.add(n % 2 == 0 ? power : -power, -base, n);
      powers.add(std::ldexp(power, -3 * n), base / 8.0L, n);
      powers.add(power, 1.0L * base * base, n / 2.0L);
      powers.add(power, 1.0L * base * base * base * base, n / 4.0L);
    }
  }
  for (int n = std::numeric_limits<T>::min_exponent; n < std::numeric_limits<T>::max_exponent;
       ++n) {
    powers.add(std::ldexp(1.0L, n), 2, n);
    powers.add(std::ldexp(1.0L, n), 0.25, -n / 2.0L);
  }
  powers.check("pow", [](const auto& x, const auto& y) { return pow(x, y); });

  Table<T> cubes;
  Table<T> triangles;
  for (long double n = 1; n < n_bases; ++n) {
    cubes.add(n, n * n * n);
    cubes.add(-n / 16, -n * n * n / 4096);
    for (const long double m : {n + 1, 2 * n + 3})
      triangles.add(m * m + n * n, m * m - n * n, -2 * m * n);
  }
  cubes.check("cbrt", [](const auto& x, const auto& /*y*/) { return cbrt(x); });
  triangles.check("hypot", [](const auto& x, const auto& y) { return hypot(x, y); });
}

TEST_CASE_TEMPLATE("exact logarithms, exponentials and factorials", T, float, double) {
  Table<T> twos;
  for (int n = std::numeric_limits<T>::min_exponent; n < std::numeric_limits<T>::max_exponent;
       ++n) {
    twos.add(n, std::ldexp(1.0L, n), n);
  }
  twos.check("log2", [](const auto& x, const auto& /*y*/) { return log2(x); });
  twos.expected = twos.x;
  twos.check("exp2", [](const auto& /*x*/, const auto& y) { return exp2(y); });

  Table<T> tens;
  Table<T> factorials;
  long double ten = 1;
  long double factorial = 1;
  for (int n = 0; n <= 22; ten *= 10, factorial *= ++n) {
    tens.add(n, ten, n);
    factorials.add(factorial, n + 1);
  }
  factorials.check("tgamma", [](const auto& x, const auto& /*y*/) { return tgamma(x); });
  tens.check("log10", [](const auto& x, const auto& /*y*/) { return log10(x); });
  tens.expected = tens.x;
  tens.check("exp10", [](const auto& /*x*/, const auto& y) { return exp10(y); });
}

TEST_CASE("exact results survive the truncation to integers") {
  check_values<s32>(log2(fm::Col<s32>{8, 64, 4096, 1 << 26}), {3, 6, 12, 26});
  check_values<s32>(log10(fm::Col<s32>{1000, 1000000000}), {3, 9});
  check_values<s32>(pow(fm::Col<s32>{11, -3, 2}, 5), {161051, -243, 32});
  check_values<s32>(tgamma(fm::Col<s32>{4, 13}), {6, 479001600});
  check_values<s32>(cbrt(fm::Col<s32>{27, 3375}), {3, 15});
}
