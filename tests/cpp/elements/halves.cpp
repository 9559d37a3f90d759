// The 16-bit reals: stored in 16 bits, and computed in float.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <sstream>
#include <vector>

#include "oracle.hpp"

namespace {

/// The value of a code, from IEEE 754's definition. The first beyond the finite ones is its power
/// of 2.
template <class H>
double unbounded_value(unsigned code) {
  constexpr int digits = std::numeric_limits<H>::digits - 1;
  const int exponent = static_cast<int>(code >> digits);
  return std::ldexp(code % (1 << digits) + (exponent > 0 ? 1 << digits : 0),
                    std::max(exponent, 1) - (1 << (14 - digits)) + 1 - digits);
}

template <class H>
constexpr unsigned infinite_code = std::numeric_limits<H>::infinity().bits();

template <class H>
float value_of(unsigned code) {
  const unsigned rest = code & 0x7fff;
  const float size = rest < infinite_code<H>    ? static_cast<float>(unbounded_value<H>(rest))
                     : rest == infinite_code<H> ? INFINITY
                                                : NAN;
  return code > 0x7fff ? -size : size;
}

template <class H>
std::vector<std::uint16_t> codes_of(const fm::Mat<H>& x) {
  std::vector<std::uint16_t> codes;
  for (const H value : values_of(x)) codes.push_back(value.bits());
  return codes;
}

template <class H>
arma::fmat rounded(arma::fmat x) {
  return x.transform([](float value) { return H(value); });
}

template <class H>
void check_stored(const fm::Mat<H>& got, const arma::fmat& exact) {
  check_same<float>(got, rounded<H>(exact));
}

}  // namespace

TEST_CASE_TEMPLATE("every 16-bit code has its value, and floats round to the nearest or the even",
                   H, fm::fp16, fm::bf16) {
  const unsigned step = tiny_sizes ? 257 : 1;
  std::vector<H> all;
  std::vector<float> values;
  for (unsigned code = 0; code < 65536; code += step) {
    all.push_back(H::from_bits(static_cast<std::uint16_t>(code)));
    values.push_back(value_of<H>(code));
  }
  check_values<float>(fm::Mat<H>(all), values);
  check_values<float>(std::vector<float>(all.begin(), all.end()), values);

  // Each value, the middle between it and the next, and that middle's two neighbours.
  std::vector<float> given{INFINITY, std::numeric_limits<float>::max()};
  std::vector<std::uint16_t> expected(2, infinite_code<H>);
  for (unsigned code = 0; code < infinite_code<H>; code += step) {
    const auto middle =
        static_cast<float>((unbounded_value<H>(code) + unbounded_value<H>(code + 1)) / 2);
    for (const unsigned sign : {0, 0x8000}) {
      for (const float x : {value_of<H>(code), std::nextafter(middle, 0.0F), middle,
                            std::nextafter(middle, INFINITY)}) {
        given.push_back(sign == 0 ? x : -x);
        expected.push_back(static_cast<std::uint16_t>(
            sign + code + (x > middle || (x == middle && code % 2 == 1) ? 1 : 0)));
      }
    }
  }
  CHECK(codes_of<H>(fm::fmat(given)) == expected);
  CHECK(codes_of<H>(std::vector<H>(given.begin(), given.end())) == expected);

  // R's NA, as arithmetic may leave it, and two other NaNs.
  const std::uint32_t nans[] = {0x7fc007a2, 0xff8007a2, 0x7fffffff, 0x7f800001};
  std::vector<float> missing(4);
  std::memcpy(missing.data(), nans, sizeof nans);
  missing = values_of<float>(fm::Mat<H>(fm::fmat(missing)));
  for (std::size_t i = 0; i < missing.size(); ++i) {
    std::uint32_t bits = 0;
    std::memcpy(&bits, &missing[i], sizeof bits);
    CHECK(std::isnan(missing[i]));
    CHECK_EQ(bits == nans[0], i < 2);
  }
}

TEST_CASE_TEMPLATE("16-bit reals are computed in float, and rounded once as they are stored", H,
                   fm::fp16, fm::bf16) {
  const arma::fmat a = rounded<H>(sample<float>(fm::size(67, 67), 1));
  const arma::fmat b = rounded<H>(sample<float>(fm::size(67, 67), 2, Values::whole) / 3);
  const fm::Mat<H> A = fm::fmat(a);
  const fm::Mat<H> B = fm::fmat(b);
  const Usage usage;
  const fm::Mat<H> Z = (A * 1e5F + B.t()) / 1e5F;
  CHECK_EQ(usage.launches(), 1);
  CHECK_EQ(usage.bytes_at_peak(), 2 * a.n_elem);
  check_stored(Z, (arma::fmat(a * 1e5F) + b.t()) / 1e5F);

  const fm::Col<H> ones(5001, fm::fill::ones);
  CHECK_EQ(accu(ones), 5001);
  CHECK_EQ(fm::fmat(ones.t() * ones * 100)(0), 500100);
  check_same<float>(B.t() * B.cols(1, 30), b.t() * b.cols(1, 30), {64, 65536, false});
}

TEST_CASE("views, cubes, solvers and files take 16-bit reals") {
  using fm::fp16;
  fm::hmat A = {{1, 2}, {3, 4.5}};
  A(0, 0) += 0.1;
  const float corner = A(0, 0);
  CHECK_EQ(corner, 1126.0F / 1024);
  A.col(1) *= 2;
  A.elem(fm::uvec{1, 1, 0}) += fm::hvec{0.5, 0.25, 0.9};
  A.elem(fm::uvec{3}).fill(8);
  A.each_row() -= fm::frowvec{1, 0};
  check_stored(A, {{1, 4}, {2.75, 8}});
  check_stored<fp16>(solve(A, fm::hvec{5, 10.75}), arma::fvec{1, 1});
  A.insert_cols(0, fm::hvec("7 9"));
  A.shed_row(0);
  check_stored(A, {{9, 2.75, 8}});
  CHECK_EQ(A.max(), 9);

  fm::hcube C(1, 3, 2, fm::fill::ones);
  C.slice(1) = A;
  C += C;
  check_stored<fp16>(C.slice(1), {{18, 5.5, 16}});

  fm::arma_rng::set_seed(2);
  const fm::fvec drawn(5, fm::fill::randn);
  fm::arma_rng::set_seed(2);
  check_stored<fp16>(fm::hvec(5, fm::fill::randn), drawn);

  std::stringstream file;
  fm::hmat back;
  REQUIRE((A.save(file) && back.load(file)));
  CHECK(codes_of(back) == codes_of(A));
  std::ostringstream text;
  A.raw_print(text);
  CHECK_EQ(text.str(), "9 2.75 8\n");
}
