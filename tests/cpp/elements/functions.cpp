// Every row of the table of functions, pow, and conv_to.
#include <array>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

#include "custom.hpp"
#include "oracle.hpp"

namespace {

// Argument-dependent lookup picks the library.
#define ROW(function, on_integers, formula)                           \
  struct function##_row {                                             \
    static constexpr const char* name = #function;                    \
    static constexpr auto rule = fm::detail::OnIntegers::on_integers; \
    template <class Matrix>                                           \
    static auto apply(const Matrix& x) {                              \
      return function(x);                                             \
    }                                                                 \
  };
FUSEMAT_FUNCTIONS(ROW)
#undef ROW

#define ROW(function, on_integers, formula) std::tuple<function##_row>(),
using Rows = decltype(std::tuple_cat(FUSEMAT_FUNCTIONS(ROW) std::tuple<>()));
#undef ROW

constexpr std::size_t n_rows = std::tuple_size_v<Rows>;
constexpr std::size_t rows_per_kernel = 8;

template <class T>
arma::Mat<T> arguments() {
  const T epsilon = fm::Datum<T>::eps;
  const arma::Col<T> edges{0,       T(1e-20), T(1e-3), T(0.5) - epsilon / 4, 0.5, 1, 1.5, 2.5, 3,
                           T(20.3), T(1e3),   T(1e30), 1 / epsilon - T(0.5)};
  const arma::Col<T> usual = sample<T>(fm::size(150, 1), 1);
  return arma::join_cols(edges, -edges, usual);
}

template <class Row>
Tolerance tolerance_of() {
  const std::string name = Row::name;
  using Rule = fm::detail::OnIntegers;
  if (Row::rule == Rule::same_formula || Row::rule == Rule::unchanged || name == "sqrt") {
    return same_bits;
  }
  // OpenCL allows 16 in the last place at most, and sets no limit near the zeros of lgamma.
  return {16, name == "lgamma" ? 16.0 : 0.0, true};
}

/// Several rows share a kernel, since a driver is slow to compile one. The row under test has
/// weight 1. The others get a weight that makes their terms -0, which changes no bit of a sum.
template <class T, class... Row, std::size_t... I>
void check_rows(std::tuple<Row...> /*rows*/, std::index_sequence<I...> /*indices*/) {
  using Host = arma::Mat<T>;
  const Host x = arguments<T>();
  const std::array<Host (*)(const Host&), sizeof...(I)> oracles{
      [](const Host& a) -> Host { return Row::apply(a); }...};
  const char* const names[] = {Row::name...};
  const Tolerance tolerances[] = {tolerance_of<Row>()...};

  for (std::size_t tested = 0; tested < oracles.size(); ++tested) {
    std::array<fm::Mat<T>, sizeof...(I)> inputs;
    std::array<T, sizeof...(I)> weights{};
    for (std::size_t i = 0; i < oracles.size(); ++i) {
      Host idle(arma::size(x), arma::fill::value(0.5));
      if (!oracles[i](idle).is_finite()) idle.fill(1.5);
      inputs[i] = to_device(i == tested ? x : idle);
      weights[i] = i == tested ? 1 : std::copysign(T(0), -oracles[i](idle)(0));
    }
    INFO(std::string(names[tested]));
    check_same<T>(((Row::apply(inputs[I]) * weights[I]) + ...), oracles[tested](x),
                  tolerances[tested]);
  }
}

template <class T, std::size_t First, std::size_t... I>
void check_rows_from(std::index_sequence<I...> indices) {
  check_rows<T>(std::tuple<std::tuple_element_t<First + I, Rows>...>(), indices);
  constexpr std::size_t next = First + sizeof...(I);
  if constexpr (next < n_rows) {
    check_rows_from<T, next>(std::make_index_sequence<std::min(rows_per_kernel, n_rows - next)>());
  }
}

template <class To, class From>
void check_conversion(const arma::Mat<From>& x) {
  check_same<To>(as<To>(to_device(x)), as<To>(x));
}

}  // namespace

TEST_CASE_TEMPLATE("every function agrees with Armadillo", T, float, double) {
  check_rows_from<T, 0>(std::make_index_sequence<rows_per_kernel>());
}

// So deep a formula has a loop that takes more registers at a time.
TEST_CASE_TEMPLATE("a function of a function has the bits of its steps", T, float, double) {
  const fm::Col<T> x(sample_values<T>(301, 1, Values::awkward));
  const fm::Col<T> softened = log((1 + exp(x).eval()).eval());
  check_values<T>(x % tanh(log(1 + exp(x))), values_of<T>(x % tanh(softened).eval()));

  const fm::Col<T> y = fm::linspace<fm::Col<T>>(-4, 4, 1001);
  double total = 0;
  for (const T value : values_of<T>(y)) total += std::log1p(std::exp(double{value}));
  CHECK_EQ(accu(log(1 + exp(y))), doctest::Approx(total).epsilon(1e-6));
}

TEST_CASE("functions of integers agree with Armadillo") {
  // Each result has its own decimal digits.
  check_cases<s32>({CASE(Z = abs(A) + 10000 * sign(B) + 100000 * floor(C)),
                    CASE(Z = sqrt(abs(A)) + 100 * square(B))},
                   small_shapes);
  check_cases<uword>({CASE(Z = abs(A) + 10000 * sign(B - 1) + 100000 * round(C))}, small_shapes);
  check_cases<sword>(
      {CASE(Z = pow(A, 2)), CASE(Z = pow(A, 3)), CASE(Z = pow(A, 5)), CASE(Z = pow(A, 0)),
       CASE(Z = exp10(A / 1000 + 7)), CASE(Z = pow(A / 1000 + 10, 6))},
      small_shapes);
}

TEST_CASE("conv_to agrees with Armadillo") {
  for (const fm::SizeMat shape : small_shapes) {
    INFO(shape);
    check_conversion<float>(sample<double>(shape, 1));
    check_conversion<double>(sample<float>(shape, 1));
    check_conversion<s32>(sample<float>(shape, 1));
    check_conversion<u32>(sample<double>(shape, 1));
    check_conversion<sword>(sample<double>(shape, 1));
    check_conversion<uword>(sample<float>(shape, 1));
    check_conversion<uword>(sample<s32>(shape, 1));
    check_conversion<double>(sample<sword>(shape, 1));
  }
}

TEST_CASE("conv_to keeps integers that need more than 31 bits") {
  check_conversion<double>(arma::imat{1, -2147483649, 2147483648, 9007199254740993});
  check_conversion<float>(arma::umat{1, 2147483648, 4294967296, ~uword{0}});
  check_conversion<u32>(arma::mat{2147483648.5, 4294967295.0});
  check_conversion<uword>(arma::fmat{1e19F, 5e9F});
}

TEST_CASE("conv_to stops at the ends of an integer's range") {
  const float below_limit = std::nextafter(0x1p31F, 0.0F);
  check_values<s32>(as<s32>(fm::fvec{1e20F, -1e20F}),
                    {static_cast<s32>(below_limit), std::numeric_limits<s32>::lowest()});
}

TEST_CASE("conv_to turns vectors as Armadillo does") {
  check_cases<double>(
      {
          CASE(Z = L::template conv_to<Col>::from(A.row(1))),
          CASE(Z = L::template conv_to<Row>::from(A.col(1))),
          CASE(Z = L::template conv_to<Row>::from(A.row(1))),
          CASE(Z = L::template conv_to<Col>::from(A.diag().t())),
          CASE(Z = L::template conv_to<Row>::from(Mat())),
          CASE(Z = L::template conv_to<Row>::from(std::vector<float>{1.5, -2})),
          CASE(Z = L::template conv_to<Mat>::from(std::vector<double>{1.5, -2})),
          CASE(Z = Col(L::template conv_to<std::vector<double>>::from(A.row(2)))),
      },
      {fm::size(5, 67)});
}

COUNTING_TEST_CASE("a user's own functions fuse") {
  const arma::fmat x = arguments<float>();
  const fm::fmat X = to_device(x);
  const Usage usage;
  const fm::fmat got = fm::softplus(X) + leaky(X, 0.25) - leaky(-1, abs(X));
  CHECK_EQ(usage.launches(), 1);
  arma::fmat want = x;
  want.transform([](float a) {
    return (a > 30 ? a : std::log1p(std::exp(a))) + (a > 0 ? a : a / 4) + std::fabs(a);
  });
  check_values(got, arma::conv_to<std::vector<float>>::from(want), {16, 0, false});
  const fm::Col<int> whole{-4, 3};
  check_values<int>(leaky(whole, whole), {16, 3});
  CHECK_THROWS_AS(leaky(X, X.t()), std::logic_error);
}
