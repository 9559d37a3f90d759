// Operators on every element type. Results have the bits that one step at a time gives.
#include <cmath>
#include <limits>
#include <tuple>
#include <type_traits>
#include <vector>

#include "oracle.hpp"

namespace {

template <class T>
Cases<T> operator_cases() {
  return {
      CASE(Z = step((A + B) % C) - A / B),
      CASE(Z = step((2 - A) * 3) + 100 / B - (1 + C) / 7 + step(5 * (A - 4))),
  };
}

const Cases<float> float_cases {
  CASE(Z = step(A % B) + C), CASE(Z = sqrt(-A)), CASE(Z = +A), CASE(Z += A), CASE(Z -= A),
      CASE(Z %= A), CASE(Z /= A), CASE(Z += 0.1F), CASE(Z -= 0.1F), CASE(Z *= 0.1F),
      CASE(Z /= 0.1F), CASE(Z += Z), CASE(Z = A.t()), CASE(Z = trans(A.t() + B.st())),
      CASE(C = C.t(); Z = (A + C.t()).t()),
};

const Cases<double> double_cases{CASE(Z = sqrt(step(A % B) + C)), CASE(Z = A.t())};

// Each comparison has its own bit of the result.
#define ALL_COMPARISONS(a, b) \
  ((a == b) + 2 * (a != b) + 4 * (a < b) + 8 * (a <= b) + 16 * (a > b) + 32 * (a >= b))

template <class Expression, class... T>
void check_expression(const Shapes& shapes, const Expression& expression) {
  for (const fm::SizeMat shape : shapes) {
    INFO(shape);
    unsigned seed = 0;
    const auto next_seed = [&] { return ++seed; };
    const std::tuple<arma::Mat<T>...> operands{sample<T>(shape, next_seed())...};
    std::apply([&](const auto&... x) { check_same(expression(to_device(x)...), expression(x...)); },
               operands);
  }
}

template <class T, class U>
void check_comparisons(const Shapes& shapes) {
  const auto compare = [](const auto& a, const auto& b) { return ALL_COMPARISONS(a, b).eval(); };
  check_expression<decltype(compare), T, U>(shapes, compare);
}

template <class T, class U>
void check_mixed(const Shapes& shapes) {
  const auto mix = [](const auto& a, const auto& b) { return (step(a % b) + (b - a)).eval(); };
  check_expression<decltype(mix), T, U>(shapes, mix);
}

template <class T, class U>
constexpr bool promotes_alike =
    std::is_same_v<typename decltype(fm::Mat<T>() + fm::Mat<U>())::elem_type,
                   typename std::decay_t<decltype(arma::Mat<T>() + arma::Mat<U>())>::elem_type>;

template <class... T>
struct Types {
  template <class U>
  static constexpr bool promote_with = (promotes_alike<T, U> && ...);
  static constexpr bool all_promote_alike = (promote_with<T> && ...);
};
static_assert(Types<float, double, s32, u32, sword>::all_promote_alike);
static_assert(Types<float, double, u32, sword, uword>::all_promote_alike);
// Armadillo's type for this one pair depends on the order of the operands.
static_assert(std::is_same_v<decltype(fm::s32_mat() + fm::umat())::elem_type, sword>);
static_assert(std::is_same_v<decltype(fm::umat() + fm::s32_mat())::elem_type, sword>);
static_assert(std::is_same_v<decltype(fm::fmat() > 0)::elem_type, arma::uword>);

void check_arithmetic(const Shapes& shapes) {
  check_cases(operator_cases<float>(), shapes);
  check_cases(operator_cases<double>(), shapes);
  check_cases(operator_cases<s32>(), shapes);
  check_cases(operator_cases<u32>(), shapes);
  check_cases(operator_cases<sword>(), shapes);
  check_cases(operator_cases<uword>(), shapes);
  check_cases(float_cases, shapes);
  check_cases(double_cases, shapes);
}

}  // namespace

TEST_CASE("arithmetic agrees with Armadillo") { check_arithmetic(small_shapes); }

LARGE_TEST_CASE("arithmetic agrees with Armadillo over many tiles") {
  check_arithmetic(large_shapes);
  check_comparisons<float, float>(large_shapes);
  check_mixed<float, double>(large_shapes);
}

TEST_CASE("comparisons agree with Armadillo") {
  check_comparisons<float, float>(small_shapes);
  check_comparisons<double, s32>(small_shapes);
  check_comparisons<sword, sword>(small_shapes);
  const auto scalars = [](const auto& a) {
    return (ALL_COMPARISONS(a, 1) + 64 * ALL_COMPARISONS(0, a)).eval();
  };
  check_expression<decltype(scalars), float>(small_shapes, scalars);
}

TEST_CASE("unsigned values above the signed range compare as unsigned") {
  const arma::u32_mat a{0, 1, 0x80000000, 0xffffffff, 0x7fffffff};
  const arma::u32_mat b{0xffffffff, 1, 0x7fffffff, 0, 0x80000000};
  const auto compare = [](const auto& x, const auto& y) { return ALL_COMPARISONS(x, y).eval(); };
  check_same(compare(to_device(a), to_device(b)), compare(a, b));
}

TEST_CASE("mixed element types agree with Armadillo") {
  check_mixed<float, double>(small_shapes);
  check_mixed<uword, float>(small_shapes);
  check_mixed<u32, s32>(small_shapes);
  check_mixed<s32, sword>(small_shapes);
}

TEST_CASE_TEMPLATE("division by a scalar is correctly rounded, powers of 2 included", T, float,
                   double) {
  using Limits = std::numeric_limits<T>;
  std::vector<T> values = sample_values<T>(100, 1, Values::awkward);
  values.insert(values.end(), {Limits::max(), Limits::min() * T(1.75), Limits::denorm_min() * 3});
  const fm::Col<T> x(values);
  const T largest_power = std::ldexp(T(1), Limits::max_exponent - 1);
  for (const T divisor :
       {T(2), T(0.25), T(-8), T(3), T(2) + 2 * Limits::epsilon(), T(0), -T(0), Limits::min(),
        Limits::min() / 4, largest_power / 2, largest_power, Limits::infinity(), T(NAN)}) {
    INFO(divisor);
    std::vector<T> expected = values;
    for (T& value : expected) value /= divisor;
    check_values<T>(x / divisor, expected);
  }
}

TEST_CASE("quotients of 32-bit integers are exact just below and at a multiple") {
  std::vector<s32> a;
  std::vector<s32> b;
  std::vector<s32> expected;
  for (s32 size = 1; size < INT32_MAX / 3; size = size * 3 + 1) {
    const s32 multiple = INT32_MAX / size * size;
    for (const s32 value : {multiple, multiple - 1, -multiple, 1 - multiple, -INT32_MAX}) {
      a.push_back(value);
      b.push_back(a.size() % 2 == 0 ? size : -size);
      expected.push_back(value / b.back());
    }
  }
  check_values<s32>(fm::Col<s32>(a) / fm::Col<s32>(b), expected);
}

TEST_CASE_TEMPLATE("integer division never traps", T, s32, sword) {
  constexpr T lowest = std::numeric_limits<T>::lowest();
  const fm::Col<T> a{7, 0, lowest, lowest, -7};
  const fm::Col<T> b{-1, 3, -1, 1, 2};
  const std::vector<T> expected{-7, 0, lowest, lowest, -7 / 2};
  check_values<T>(a / b, expected);
  CHECK_THROWS_AS(a / 0, std::domain_error);
  CHECK_THROWS_AS(fm::Col<T>(b / a), std::domain_error);
  CHECK_THROWS_AS(accu(1 / (b - 1)), std::domain_error);

  fm::Col<T> c = a;
  CHECK_THROWS_AS(c(0) /= 0, std::domain_error);
  // Volatile, or the compiler would turn the division into a negation.
  const volatile T minus_one = -1;
  c(2) /= minus_one;
  check_values<T>(c, values_of<T>(a));
}
