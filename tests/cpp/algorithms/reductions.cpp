// Reductions of whole expressions and along each dimension, and the tests of whole matrices.
#include <cmath>

#include "ported.hpp"

namespace {

// clang-format off
template <class T>
Ports<T> exact_reductions() {
  return {
    PORT(Z = sum(A); B = sum(A, 1); s = sum(v) + sum(r) + sum(sum(A))),
    PORT(Z = sum(A.head_rows(A.n_rows / 2), 1); v = sum(A.tail_cols(A.n_cols / 2), 1); A = sum(A)),
    PORT(Z = sum(A % B, 0); B = sum(A % B, 1)),
    PORT(Z = sum(A.t(), 0); B = sum(A.t(), 1)),
    PORT(Z = sum(repmat(A, 2, 2), 0); B = sum(repmat(A, 2, 2), 1)),
    PORT(Z = min(A); B = min(A, 1); A = max(A, 1)),
    PORT(s = min(v) + max(r) + A.max() + max(max(A))),
    PORT(s = sum(sum(v.head_rows(1))) + max(max(r.tail_cols(1))) + mean(A(0)) + var(A(0))),
    PORT(Z = range(A); B = range(A, 1)),
    PORT(s = range(v)),
    PORT(U = index_max(A)),
    PORT(U = index_max(A, 1)),
    PORT(U = {index_max(v), index_max(r), A.index_max(), A.index_min()}),
    PORT(uword row = 0, col = 0, at = 0; s = A.max(row, col) + A.min(at); U = {row, col, at}),
    PORT(U = all(A)),
    PORT(U = any(A > 3, 1)),
    PORT(U = {all(v), any(r), all(vectorise(A) > -5), any(any(A > 3))}),
    PORT(s = dot(A, B) + cdot(v, v) + dot(r.t(), r) + dot(vectorise(A), B)),
    PORT(s = trace(A)),
    PORT(s = as_scalar(A)),
  };
}

template <class T>
Ports<T> rounded_reductions() {
  return {
    PORT(Z = prod(A / 4 + 1); B = prod(A / 4 + 1, 1); s = prod(r / 4 + 1)),
    PORT(Z = mean(A); B = mean(A, 1)),
    PORT(s = mean(v) + mean(mean(A))),
    PORT(Z = var(A); B = var(A, 1, 1); A = stddev(A, 0, 1)),
    PORT(s = mean(v) * mean(r) + var(v) + stddev(r, 1)),
    PORT(s = norm(v) + norm(r, 1) + norm(v, 3) + norm(r, "inf") + norm(v, "-inf") + norm(A, "fro")),
    PORT(s = norm(A, 1) + norm(A, "inf")),
    PORT(s = norm_dot(A, B)),
    PORT(Z = normalise(A); B = normalise(A, 1, 1); v = normalise(v); r = normalise(r, 1)),
  };
}

template <class T>
Ports<T> questions() {
  return {
    PORT(U = {A.is_finite(), A.has_nan(), A.has_inf(), A.is_zero(), A.is_zero(9), Z.zeros().is_zero()}),
    PORT(U = {A.is_empty(), A.is_vec(), A.is_colvec(), A.is_rowvec(), A.is_square()}),
    PORT(U = {A.is_symmetric(), A.is_hermitian(), A.has_nonfinite(), A.is_trimatu(), A.is_trimatl(), A.is_diagmat()}),
    PORT(Z = trimatu(A); B = diagmat(A); U = {Z.is_trimatu(), Z.is_trimatl(), Z.is_diagmat(), B.is_diagmat()}),
  };
}

template <class T>
Ports<T> comparisons() {
  return {
    PORT(Z = symmatu(A); B = Z; B(0, 0) += 1; B(1) += 0.01F; U = {Z.is_symmetric(), B.is_symmetric(), B.is_symmetric(0.1F)}),
    PORT(U = {A.is_sorted(), A.is_sorted("descend", 1), k.is_sorted("strictascend"), k.is_sorted("descend")}),
    PORT(Z.ones(); U = {Z.is_sorted(), Z.is_sorted("strictdescend")}),
    PORT(U = {approx_equal(A, B, "absdiff", 8), approx_equal(A, B, "absdiff", 2), approx_equal(A, v, "absdiff", 9)}),
    PORT(Z = A * 1.01F; U = {approx_equal(A, Z, "reldiff", 0.02F), approx_equal(A, Z, "reldiff", 0.001F), approx_equal(A, Z, "both", 0.1F, 0.001F)}),
  };
}
// clang-format on

constexpr Tolerance rounded{256, 256, false};

}  // namespace

TEST_CASE("sums, extremes and their places agree with Armadillo") {
  check_ports(exact_reductions<float>(), port_shapes, Values::whole, same_value);
}

LARGE_TEST_CASE("they agree for tall, wide and square matrices of many tiles") {
  Ports<float> rows = exact_reductions<float>();
  rows.pop_back();
  check_ports(rows,
              {fm::size(70001, 3), fm::size(3, 70001), fm::size(1025, 300), fm::size(70, 4100),
               fm::size(20, 9001)},
              Values::whole, same_value);
}

LARGE_TEST_CASE("they agree for each height around a register, a granule and a piece") {
  Ports<float> rows = exact_reductions<float>();
  rows.resize(6);
  Shapes shapes;
  for (const uword n : {7, 15, 16, 17, 31, 32, 33, 48, 63, 64, 65, 128, 256, 257, 513, 6700}) {
    shapes.push_back(fm::size(n, n < 200 ? 131 : 37));
  }
  check_ports(rows, shapes, Values::whole, same_value);
}

TEST_CASE("means, variances and norms agree with Armadillo") {
  check_ports(rounded_reductions<float>(), port_shapes, Values::whole, rounded);
}

LARGE_TEST_CASE("means and variances agree for long and short columns") {
  const Ports<float> all = rounded_reductions<float>();
  check_ports<float>({all[1], all[3]},
                     {fm::size(1300, 70), fm::size(16, 300), fm::size(64, 37), fm::size(4200, 5)},
                     Values::whole, rounded);
}

TEST_CASE("the is_ and has_ tests agree with Armadillo") {
  check_ports(questions<float>(), port_shapes);
  check_ports(questions<float>(), {fm::size(9, 9)}, Values::whole);
  check_ports(comparisons<float>(), {fm::size(9, 9), fm::size(1, 19), fm::size(0, 0)},
              Values::whole);
}

TEST_CASE("NaN and infinities reach sums, and extremes pass over NaN") {
  check_ports<float>({ PORT(Z = sum(A); B = sum(A, 1)) }, {fm::size(9, 13)}, Values::awkward,
                     rounded);
  const float nan = fm::fdatum::nan;
  const fm::fmat A{{nan, 1, nan}, {2, nan, nan}, {5, 0, nan}};
  check_values<float>(max(A), {5, 1, -fm::fdatum::inf});
  check_values<uword>(index_max(A), {2, 0, 0});
  CHECK_EQ(A.min(), 0);
}

TEST_CASE("reductions refuse what Armadillo refuses") {
  // clang-format off
  check_refusals<float>({
    PORT(Z = sum(A, 2)), PORT(Z = var(A, 2)), PORT(Z = normalise(A, 2, 2)), PORT(s = norm(v, uword{0})),
    PORT(s = norm(v, "large")), PORT(s = norm(A, "-inf")), PORT(s = dot(v, r)), PORT(s = norm_dot(v, r)),
    PORT(s = as_scalar(v)), PORT(s = A.is_sorted("up")), PORT(s = approx_equal(A, B, "both", 1)),
    PORT(s = approx_equal(A, B, "absdiff", -1)),
  }, fm::size(4, 5));
  // clang-format on
}

TEST_CASE("vecnorm gives each column's or row's norm") {
  const fm::fmat A{{3, 5}, {4, -12}};
  check_values<float>(vecnorm(A), {5, 13});
  check_values<float>(vecnorm(A, 1, 1), {8, 16});
  check_values<float>(vecnorm(A, "inf"), {4, 12});
  CHECK_EQ(vecnorm(A.col(0)), 5);
}

TEST_CASE("values that other GPU libraries have got wrong") {
  CHECK_EQ(var(fm::vec{1e9 + 1, 1e9 + 2, 1e9 + 3}), 1);
  CHECK_EQ(norm(fm::vec{3e200, 4e200}) / 5e200, doctest::Approx(1).epsilon(4e-16));
  CHECK_EQ(norm(fm::fvec{3e-30F, 4e-30F}) / 5e-30, doctest::Approx(1).epsilon(2e-7));
  CHECK_EQ(mean(fm::fvec{3e38F, 3e38F}), 3e38F);
  CHECK_EQ(index_max(fm::fvec{1, 7, 3, 7, 7}), 1);
  CHECK_THROWS_WITH_AS(dot(fm::fvec(3), fm::fvec(4)),
                       "dot(): needs operands with as many elements, but got 3x1 and 4x1",
                       std::logic_error);
}

TEST_CASE(
    "a variance is exact for constants, and right for a spread of one unit in the last place") {
  const float tenth = 0.1F;
  const float gap = std::nextafter(tenth, 1.0F) - tenth;
  fm::fmat A(tiny_sizes ? 64 : 1024, 3, fm::fill::value(tenth));
  A.col(1).fill(3e37F);
  A(0, 2) += gap;
  check_values<float>(var(A), {0, 0, gap * gap / static_cast<float>(A.n_rows)}, {16, 0, false});
  const fm::fmat B = A.cols(0, 0).t();
  check_values<float>(var(B, 0, 1), {0});
  CHECK_EQ(var(fm::fvec(A.col(0))), 0);
}

LARGE_TEST_CASE("ones add up to their number along both dimensions, whatever the pool held") {
  for (const uword n : {uword{4097}, uword{160000}, (uword{1} << 20) + 1}) {
    for (uword length = 1; length <= n; length *= 2) poison_pool(length);
    const fm::fmat tall(n, 2, fm::fill::ones);
    const fm::fmat wide(2, n, fm::fill::ones);
    const std::vector<float> expected(2, static_cast<float>(n));
    check_values<float>(sum(tall, 0), expected);
    check_values<float>(sum(wide, 1), expected);
  }
}

LARGE_TEST_CASE("the first of equal extremes wins across tiles") {
  fm::fvec x(300000);
  x(70000) = x(70001) = x(299999) = 1;
  CHECK_EQ(x.index_max(), 70000);
  CHECK_EQ(x.index_min(), 0);
}

TEST_CASE("a reduction along a dimension makes no temporary of its operand") {
  const fm::fmat A(64, 48, fm::fill::ones);
  const Usage usage;
  const fm::frowvec down = sum(A % A, 0);
  const fm::fvec across = var(A, 0, 1);
  CHECK_LT(usage.bytes_at_peak(), A.n_elem * sizeof(float) / 4);
  CHECK_EQ(down(47), 64);
  CHECK_EQ(across(63), 0);
}

TEST_CASE("a product stays in range on the way") {
  CHECK_EQ(prod(fm::regspace<fm::fvec>(0, 99)), 0);
  const fm::vec tens = repmat(fm::vec{10, 0.1}, 1000, 1);
  CHECK_EQ(prod(tens), doctest::Approx(1).epsilon(1e-12));
  CHECK_EQ(prod(fm::fvec{0x1.8p-100F, 0x1p100F, 0x1.000002p-48F, 0x1p48F}), 1.5F * 0x1.000002p0F);
  const float inf = fm::fdatum::inf;
  const float nan = fm::fdatum::nan;
  const fm::fmat A{{0x1p100F, 0x1p100F, 0x1p-100F, -0x1p-99F},
                   {0x1p100F, 0, 0x1p100F, 3},
                   {0x1p-100F, 0x1p-100F, -inf, 2},
                   {0x1p100F, 0x1p100F, 1, -1},
                   {0, 1, inf, 1},
                   {1, nan, 1, 1},
                   {1, 2, 3, 4}};
  const std::vector<float> expected{-2, 0, -inf, -inf, nan, nan, 24};
  check_values<float>(prod(A, 1), expected);
  check_values<float>(prod(A.t()), expected);
  check_values<float>(cumprod(A.row(0)), {0x1p100F, inf, 0x1p100F, -2});
  const double big = 0x1p1000;
  check_values<double>(
      cumprod(fm::vec{big, big, 3, 1 / big, 1 / big, 1 / big, 1 / big, -5, big, big}),
      {big, inf, inf, 3 * big, 3, 3 / big, 0, -0.0, -15 / big, -15});
}

LARGE_TEST_CASE("a long product of floats near 1 does not drift") {
  fm::arma_rng::set_seed(1);
  const fm::fmat A = 1 + 1e-4F * fm::randn<fm::fmat>(300000, 3);
  std::vector<float> exact;
  for (uword col = 0; col < A.n_cols; ++col) {
    long double product = 1;
    for (const float factor : values_of<float>(A.col(col))) product *= factor;
    exact.push_back(static_cast<float>(product));
  }
  check_values<float>(prod(A), exact, {1, 0, false});
  check_values<float>(prod(A.t(), 1), exact, {1, 0, false});
  check_values<float>(cumprod(A).eval().tail_rows(1), exact, {1, 0, false});
  // Along rows a processor multiplies in turn, as Armadillo does.
  check_values<float>(cumprod(A.t(), 1).eval().tail_cols(1), exact, {2000, 0, false});
}

TEST_CASE("a deviation stays in range on the way, and equal values are their own mean") {
  const fm::fvec x{1, 2, 4, 9};
  const float deviation = stddev(x);
  for (const float scale : {0x1p-100F, 0x1p-70F, 0x1p70F, 0x1p124F}) {
    CHECK_EQ(stddev(x * scale) / scale, doctest::Approx(deviation).epsilon(1e-6));
    check_values<float>(stddev(join_rows(x, x * scale)), {deviation, deviation * scale},
                        {4, 0, false});
  }
  fm::fvec outlier(1024, fm::fill::zeros);
  outlier(5) = 0x1p66F;
  CHECK_EQ(var(outlier) / 0x1p122F, doctest::Approx(1).epsilon(1e-6));
  for (const uword n : {3, 7, 1001}) {
    CHECK_EQ(mean(fm::vec(n, fm::fill::value(0.1))), 0.1);
    check_values<float>(mean(fm::fmat(2, n, fm::fill::value(0.7F)), 1), {0.7F, 0.7F});
  }
}
