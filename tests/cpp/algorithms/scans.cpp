// Running totals, differences, finding, subscripts and histograms.
#include <cmath>
#include <type_traits>

#include "ported.hpp"

namespace {

/// Sums of `A` and products of `B` are exact in any order, and `C` is awkward.
HostOperands<float> exact_operands(fm::SizeMat size) {
  HostOperands<float> x = sample_operands<float>(size, Values::whole);
  x.B.transform([](float value) { return value < 0 ? -1.0F : 1.0F; });
  if (!x.B.is_empty()) x.B(x.B.n_elem / 2) = 2;
  x.C = sample<float>(size, 5);
  return x;
}

const Cases<float> scan_cases {
  CASE(Z = cumsum(A); C = cumsum(A, 1); B = cumsum(Row(vectorise(A).t())); A = cumsum(A)),
      CASE(Z = cumprod(B); C = cumprod(B, 1); B = cumprod(Col(vectorise(B)))),
      CASE(Z = cumsum(A - B); A = cumsum(A - B, 1)),
      CASE(Z = diff(C); A = diff(C, 2, 1); B = diff(Row(vectorise(C).t()), 3); C = diff(C, 0)),
      CASE(Z = as<float>(find(C)); B = as<float>(find(A, 21)); A = as<float>(find(A, 21, "last"))),
      CASE(Z = as<float>(find(A != 0, A.n_elem + 1, "Last")); C = nonzeros(C)),
      CASE(Z = as<float>(find_finite(C)); A = as<float>(find_nonfinite(C));
           B = as<float>(find_nan(C))),
      CASE(const Col marks{-3, -1, 0, 0.5F, 2}; Z = as<float>(hist(C, marks));
           B = as<float>(hist(A, marks, 1)); A = as<float>(histc(A, marks));
           C = as<float>(histc(C, marks, 1))),
      CASE(const Row x = vectorise(A).t(); Z = as<float>(hist(x)); B = as<float>(hist(x, 1));
           C = as<float>(histc(x, Row{1})); A = as<float>(hist(A, Col()))),
};

void check_scans(const Shapes& shapes) {
  for (const fm::SizeMat shape : shapes) check_cases(scan_cases, exact_operands(shape), same_value);
}

}  // namespace

TEST_CASE("scans, finds and histograms agree with Armadillo") {
  check_scans({fm::size(0, 3), fm::size(3, 0), fm::size(1, 1), fm::size(1, 67), fm::size(273, 1),
               fm::size(2, 17), fm::size(19, 18)});
}

TEST_CASE("scans and finds agree where a small group takes several chunks") {
  check_cases<float>({ CASE(Z = cumsum(A); C = as<float>(find(A)); B = cumprod(B)) },
                     exact_operands(fm::size(1100, 1)), same_value);
}

LARGE_TEST_CASE("scans, finds and histograms agree with Armadillo over many spans") {
  check_scans({fm::size(32771, 2), fm::size(3, 16385), fm::size(131, 300), fm::size(1100, 20),
               fm::size(2500, 70)});
}

LARGE_TEST_CASE("a long running sum is within a few roundings of the exact one") {
  const arma::fmat uneven = arma::abs(sample<float>(fm::size(300001, 3), 1, Values::whole)) / 7;
  for (const arma::fmat& x : {uneven, arma::fmat(1000003, 1, arma::fill::value(0.1F))}) {
    const auto exact = arma::conv_to<arma::fmat>::from(cumsum(arma::conv_to<arma::mat>::from(x)));
    check_same<float>(cumsum(to_device(x)), exact, {8, 0, false});
    check_same<float>(cumsum(to_device(x).t(), 1).eval().t(), exact, {16, 0, false});
  }
}

TEST_SUITE("large") {
  TEST_CASE_TEMPLATE("a running sum never falls, and a 0 leaves it as it is", T, float, double) {
    for (const fm::SizeMat size : {fm::size(700001, 1), fm::size(9001, 11), fm::size(700, 600)}) {
      INFO(size);
      // Most terms are too small to move the sum, and some are 0.
      const arma::Mat<T> k = sample<T>(size, 2, Values::whole);
      const arma::Mat<T> terms = arma::exp(5 * k) % arma::conv_to<arma::Mat<T>>::from(k != 1);
      const fm::Mat<T> x = to_device(terms);
      for (const fm::Mat<T>& sums :
           {fm::Mat<T>(cumsum(x)), fm::Mat<T>(cumsum(x.t(), 1).eval().t())}) {
        const arma::Mat<T> got(values_of(sums).data(), size.n_rows, size.n_cols);
        const arma::Mat<T> steps = arma::diff(got);
        CHECK_GE(steps.min(), 0);
        CHECK_EQ(arma::accu(steps != 0 && terms.tail_rows(steps.n_rows) == 0), 0);
      }
    }
  }
}

LARGE_TEST_CASE("histograms with thousands of bins agree with Armadillo") {
  const arma::fmat x = arma::reshape(arma::sin(arma::regspace<arma::fvec>(1, 30003)), 10001, 3);
  const arma::fvec edges = arma::linspace<arma::fvec>(-1, 1, 3001);
  check_same<uword>(histc(to_device(x), to_device<float>(edges)), arma::histc(x, edges));
  check_same<uword>(hist(to_device(x).t(), to_device<float>(edges), 1),
                    arma::hist(x.t(), edges, 1));
}

LARGE_TEST_CASE("a running product stays 0 however large the later factors") {
  const arma::fvec x = arma::regspace<arma::fvec>(0, 40000);
  check_same<float>(cumprod(to_device<float>(x)), arma::cumprod(x));
}

LARGE_TEST_CASE("a running product survives factors whose own product underflows") {
  arma::fvec x(40000, arma::fill::ones);
  x(0) = 0x1p100F;
  x(20000) = x(20001) = 0x1p-90F;
  check_same<float>(cumprod(to_device<float>(x)), arma::cumprod(x));
}

TEST_CASE("a running product along rows comes back into range") {
  const fm::fmat x{{0x1p100F, 0x1p100F, 0x1p-100F, 0x1p-99F},
                   {0x1p-100F, 0x1p-100F, 0x1p100F, 0x1p102F}};
  check_values<float>(cumprod(x, 1).eval().col(3), {2, 4});
}

TEST_CASE("running totals carry NaN and infinity on") {
  check_cases<float>({ CASE(Z = cumsum(A); B = cumprod(A, 1)) },
                     sample_operands<float>(fm::size(9, 7)), {8, 64, false});
  static_assert(std::is_base_of_v<fm::frowvec, decltype(cumsum(fm::frowvec()))>);
  static_assert(std::is_base_of_v<fm::uvec, decltype(find(fm::frowvec()))>);
}

TEST_CASE("cumsum needs no memory but its result, even for an expression") {
  const fm::fmat x(8, 8);
  const Usage usage;
  const fm::fmat sums = cumsum(x - x);
  CHECK_EQ(usage.bytes_at_peak(), x.n_elem * sizeof(float));
  CHECK_EQ(usage.bytes_downloaded(), 0);
}

TEST_CASE("find takes a cube") {
  const float values[] = {0, 3, 0, 0, NAN, 0, 1, 0};
  const fm::fcube x(values, 2, 2, 2);
  check_values(find(x), {1, 4, 6});
  check_values(find(x != 0, 1, "last"), {6});
  check_values(find_nan(x), {4});
}

TEST_CASE("the indices of triangles agree with Armadillo") {
  for (const fm::SizeMat s : {fm::size(0, 0), fm::size(1, 1), fm::size(3, 5), fm::size(7, 4)}) {
    for (sword k = s.n_rows > 0 ? 1 - s.n_rows : 0; k == 0 || k < sword(s.n_cols); ++k) {
      INFO(s, ", diagonal ", k);
      check_same<uword>(trimatu_ind(s, k), arma::trimatu_ind(arma::size(s.n_rows, s.n_cols), k));
      check_same<uword>(trimatl_ind(s, k), arma::trimatl_ind(arma::size(s.n_rows, s.n_cols), k));
    }
  }
}

TEST_CASE("subscripts agree with Armadillo") {
  const auto check = [](auto ours, auto theirs, const arma::umat& indices) {
    const arma::umat subscripts = ind2sub(theirs, indices);
    check_same(ind2sub(ours, to_device(indices)), subscripts);
    check_same<uword>(sub2ind(ours, to_device(subscripts)), sub2ind(theirs, subscripts));
    check_same<uword>(ind2sub(ours, 11), ind2sub(theirs, 11));
  };
  const uword big = uword{1} << 33;
  check(fm::size(3, 5), arma::size(3, 5), arma::uvec{14, 0, 7, 7});
  check(fm::size(3, 5), arma::size(3, 5), arma::uvec());
  check(fm::size(big, 5), arma::size(big, 5), arma::urowvec{3 * big + 1, big - 1});
  check(fm::size(3, 2, 4), arma::size(3, 2, 4), arma::urowvec{23, 0, 6, 10});
  CHECK_EQ(sub2ind(fm::size(3, 5), 2, 4), 14);
  CHECK_EQ(sub2ind(fm::size(3, 2, 4), 1, 1, 2), 16);
}

TEST_CASE("scans, finds and histograms refuse what Armadillo refuses") {
  // clang-format off
  check_refusals<float>({
    PORT(Z = cumsum(A, 2)), PORT(Z = cumprod(A, 2)), PORT(Z = diff(A, 1, 2)),
    PORT(U = find(A, 1, "middle")), PORT(U = hist(A)), PORT(U = hist(A, A)),
    PORT(U = hist(A, fvec{1, 1})), PORT(U = histc(A, fvec{2, 1})), PORT(U = histc(A, fvec{1}, 2)),
    PORT(U = hist(fvec{1, INFINITY})), PORT(U = trimatu_ind(size(A), 4)),
    PORT(U = trimatl_ind(size(A), -3)), PORT(U = ind2sub(size(A), 12)),
    PORT(U = ind2sub(size(A), uvec{0, 12})), PORT(U = ind2sub(size(A), umat(2, 2))),
    PORT(s = sub2ind(size(A), 3, 0)), PORT(U = sub2ind(size(A), uvec{0, 0, 0})),
    PORT(U = sub2ind(size(A), uvec{0, 4})),
  }, fm::size(3, 4));
  // clang-format on
}
