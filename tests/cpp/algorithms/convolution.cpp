// Convolution, covariance and correlation.
#include "ported.hpp"

namespace {

/// Whole numbers, in `A` and `B` of different sizes.
HostOperands<float> pair_of(fm::SizeMat a, fm::SizeMat b) {
  return {{}, sample<float>(a, 1, Values::whole), sample<float>(b, 2, Values::whole), {}};
}

const Cases<float> convolution_cases {
  CASE(Z = conv2(A, B); C = conv2(A, B, "same"); A = conv2(B, A, "same")),
      CASE(const Col a = vectorise(A); const Row b = vectorise(B).t(); Z = Col(conv(a, b));
           C = conv(a, b, "same"); A = conv(b, a, "same")),
};

const Cases<float> covariance_cases {
  CASE(Z = cov(A); C = cov(A, 1); B = cov(A, B); A = cov(A, A, 1)), CASE(Z = cor(A); C = cor(A, 1)),
      CASE(Z = cor(A, B); C = cor(A, A, 1)),
};

}  // namespace

TEST_CASE("convolutions agree with Armadillo") {
  for (const fm::SizeMat a : {fm::size(0, 3), fm::size(1, 1), fm::size(1, 9), fm::size(17, 4)}) {
    for (const fm::SizeMat b : {fm::size(0, 0), fm::size(2, 3), fm::size(5, 1)}) {
      check_cases(convolution_cases, pair_of(a, b), same_value);
    }
  }
  check_cases<float>({ CASE(Z = conv(A.row(1), B.col(0)); C = conv(Mat(A.row(2)), B.row(0))) },
                     sample_operands<float>(fm::size(3, 20)), {8, 256, false});
}

LARGE_TEST_CASE("convolutions with long filters agree with Armadillo") {
  check_cases(convolution_cases, pair_of(fm::size(601, 5), fm::size(300, 2)), same_value);
  check_cases(convolution_cases, pair_of(fm::size(270, 75), fm::size(37, 21)), same_value);
  check_cases(convolution_cases, pair_of(fm::size(3, 2500), fm::size(2, 700)), same_value);
}

TEST_CASE("covariance products agree with Armadillo") {
  const auto check = [](fm::SizeMat a, fm::SizeMat b) {
    check_cases(covariance_cases, pair_of(a, b), {16, 64, false});
  };
  check(fm::size(0, 3), fm::size(0, 2));
  check(fm::size(1, 1), fm::size(1, 1));
  check(fm::size(1, 9), fm::size(9, 2));
  check(fm::size(37, 5), fm::size(37, 3));
}

TEST_CASE("convolution and covariance refuse what Armadillo refuses") {
  // clang-format off
  check_refusals<float>({
    PORT(Z = conv(A, v)), PORT(Z = conv(v, A)), PORT(Z = conv(v, v, "valid")),
    PORT(Z = conv2(A, B, "valid")), PORT(Z = cov(A, 2)), PORT(Z = cov(A, r)), PORT(Z = cor(A, 2)),
    PORT(Z = cor(A, B, 2)), PORT(Z = cor(A, r)),
  }, fm::size(3, 4));
  // clang-format on
}

LARGE_TEST_CASE("a long filter loses no digits, and passes on an infinity") {
  const fm::fvec tenths(20000, fm::fill::value(0.1F));
  const auto exact = static_cast<float>(20000.0 * 0.1F * 0.1F);
  const fm::fvec down = conv(tenths, tenths);
  const fm::fmat across = conv2(tenths.head(4000).t(), tenths.head(4000).t());
  CHECK_LE(std::fabs(down(19999) / exact - 1), 1e-6);
  CHECK_LE(std::fabs(across(3999) / (exact / 5) - 1), 1e-6);
  fm::fvec spike(300, fm::fill::ones);
  spike(7) = fm::fdatum::inf;
  CHECK_EQ(fm::fvec(conv(spike, tenths.head(300)))(299), fm::fdatum::inf);
}

TEST_CASE("covariances and correlations do not depend on the size of the values") {
  const fm::fmat A{{1, 3}, {2, 1}, {4, 4}, {9, 7}};
  const std::vector<float> correlations = values_of<float>(cor(A));
  for (const float scale : {0x1p-100F, 0x1p-70F, 0x1p70F, 0x1p124F}) {
    check_values<float>(cor(A * scale), correlations, {4, 0, false});
    check_values<float>(cor(A * scale, A), correlations, {4, 0, false});
  }
  const fm::fmat many = repmat(A, 25, 1);
  check_values<float>(cov(many * 0x1p61F), values_of<float>(cov(many) * 0x1p122F), {4, 0, false});
}
