// Matrix products. Whole-number operands make every order of summation give the same result.
#include "oracle.hpp"

namespace {

struct ProductSize {
  uword m, k, n;
};

const std::vector<ProductSize> small_products =
    tiny_sizes
        ? std::vector<ProductSize>{{1, 1, 1}, {1, 9, 17}, {17, 9, 1}, {19, 9, 17}, {2, 0, 3}}
        : std::vector<ProductSize>{{1, 1, 1},    {1, 67, 1}, {67, 1, 33}, {1, 33, 65}, {65, 33, 1},
                                   {33, 65, 17}, {2, 0, 3},  {0, 3, 2},   {3, 300, 5}};

/// `A * B` has the size of `Z` and of `C`.
template <class T>
HostOperands<T> product_operands(ProductSize size) {
  const auto make = [](uword rows, uword cols, unsigned seed) {
    return sample<T>(fm::size(rows, cols), seed, Values::whole);
  };
  return {make(size.m, size.n, 1), make(size.m, size.k, 2), make(size.k, size.n, 3),
          make(size.m, size.n, 4)};
}

template <class T>
void check_products(const Cases<T>& cases, const std::vector<ProductSize>& sizes) {
  for (const ProductSize size : sizes) {
    INFO("B has ", size.n, " columns");
    check_cases(cases, product_operands<T>(size), same_value);
  }
}

template <class T>
Cases<T> plain_cases() {
  return {CASE(Z = A * B), CASE(Z += 3 * A * B), CASE(Z -= A * B)};
}

template <class T>
Cases<T> transposed_cases() {
  return { CASE(A = A.t(); Z = A.t() * B), CASE(B = B.t(); Z = A * B.t()), CASE(Z = (A * B).t()), };
}

const Cases<float> compound_cases{
    CASE(Z = (2 * A) * (B * 0.5F) * -3),
    CASE(Z = C + A * B),
    CASE(Z = A * B - C),
    CASE(Z = (A + A) * B),
    CASE(A *= B),
    CASE(Z = A * B * C.t() * Z),
    CASE(Z = 2 * (C.t() * (A * B)).t()),
};

const Cases<float> square_cases {
  CASE(A = A * A), CASE(A += step(A * B)), CASE(A -= step(B * A.t())),
      CASE(Z = A.submat(1, 2, 9, 6) * B.submat(3, 1, 7, 8)),
      CASE(Z = A.submat(1, 2, 9, 6).t() * B.submat(2, 1, 10, 4)),
      CASE(Z = A * B.diag(); C = A.diag().t() * B),
      CASE(Z = A.diag(1) * B.diag(-2).t(); C = A.diag().t() * B.diag()),
      CASE(Z = A.row(2) * B; C = A * B.row(3).t()),
      CASE(Z = A.t() * B.col(2); C = A.col(1).t() * B.t()),
      CASE(Z = A.row(1) * B.col(2); C = A.col(1) * B.row(2)),
      CASE(Z.cols(1, 2) = A * B.cols(3, 4); C.row(1) += A.row(2) * B),
      CASE(A.col(0) = step(A * A.col(0))), CASE(Col x = A.col(0); x = B * x; x += C * x; Z = x),
};

const Cases<float> folded_cases {
  CASE(Z = A.t() * A; C = 2 * A.cols(1, 4) * A.cols(1, 4).t()),
      CASE(Z += A * A.t(); C = -A.t() * B),
      CASE(Z.submat(1, 2, 5, 6) = A.rows(3, 7) * A.rows(3, 7).t()),
      CASE(Z.cols(2, 4) -= A * B.cols(0, 2); C.row(3) = A.row(1) * B),
      CASE(Z.diag() = A * B.col(0); C.diag() += A * B.col(1)),
      CASE(Z = diagmat(A.col(0)) * B; C = 2 * B * diagmat(A.col(1))),
      CASE(Z = A.t() * diagmat(B.col(0)) * A; A = diagmat(B.col(1)) * A),
      CASE(Z -= diagmat(A) * diagmat(B); C = (diagmat(A) * B).t()),
      CASE(Z = diagmat(A.rows(0, 4)) * B; C = diagmat(A.rows(0, 18), 2) * B),
      CASE(Z = trace(A * B); C = trace(2 * A.t() * B.cols(0, 4))),
      CASE(Z = diagvec(A.t() * B); C = diagvec(2 * A * B.t() * C, 2);
           B = diagvec(diagmat(A) * B, -1)),
      CASE(Z = trace(A * B.t() * C); C = trace(diagmat(A) * B)),
};

template <class T>
void check_type(const std::vector<ProductSize>& sizes) {
  check_products(plain_cases<T>(), sizes);
}

}  // namespace

TEST_CASE_TEMPLATE("products agree with Armadillo", T, float, double, s32, uword) {
  check_type<T>(small_products);
}

TEST_CASE_TEMPLATE("transposed factors agree with Armadillo", T, float, s32) {
  check_products(transposed_cases<T>(), small_products);
}

TEST_CASE("products inside expressions agree with Armadillo") {
  check_products(compound_cases, small_products);
}

TEST_CASE("views and aliased targets in products agree with Armadillo") {
  check_cases(square_cases, sample_operands<float>(fm::size(19, 19), Values::whole), same_value);
}

TEST_CASE("symmetric products, diagonal factors and traces agree with Armadillo") {
  check_cases(folded_cases, sample_operands<float>(fm::size(19, 19), Values::whole), same_value);
}

LARGE_TEST_CASE("a matrix times its transpose is exactly symmetric") {
  const fm::fmat x(70, 131, fm::fill::randn);
  const arma::fmat host = x;
  const arma::fmat square(x.t() * x);
  CHECK(square.is_symmetric());
  CHECK(arma::approx_equal(square, host.t() * host, "absdiff", 1e-3));
}

LARGE_TEST_CASE("products of many blocks agree with Armadillo") {
  const std::vector<ProductSize> sizes{{131, 300, 259}};
  check_type<float>(sizes);
  check_type<s32>(sizes);
  check_products(transposed_cases<s32>(), sizes);
}

TEST_CASE("factors of two types are promoted") {
  const auto a = sample<double>(fm::size(5, 7), 1, Values::whole);
  const auto b = sample<float>(fm::size(7, 3), 2, Values::whole);
  check_same<double>(to_device(a) * to_device(b), a * b, same_value);
}

TEST_CASE("a NaN in the target's memory does not reach a product") {
  for (const ProductSize size : small_products) {
    const auto host = product_operands<float>(size);
    const fm::fmat a = to_device(host.A);
    const fm::fmat b = to_device(host.B);
    poison_pool(size.m * size.n);
    check_same<float>(a * b, host.A * host.B, same_value);
  }
}

TEST_CASE("a NaN or an infinity in a factor reaches the product, even at a scale of 0") {
  for (const ProductSize size : {ProductSize{9, 7, 5}, {9, 7, 1}, {1, 7, 5}}) {
    auto operands = product_operands<float>(size);
    operands.A(0, 1) = fm::fdatum::inf;
    operands.B(2, size.n - 1) = fm::fdatum::nan;
    check_cases<float>({CASE(Z = A * B), CASE(Z = 0 * step(A * B)), CASE(Z += 0 * step(A * B))},
                       operands, same_value);
  }
}

COUNTING_TEST_CASE("transposes, scales and updates fold into one product") {
  const fm::fmat a(9, 9, fm::fill::ones);
  fm::fmat z(9, 9);
  const Usage usage;
  z = 2 * a.t() * (a * 3);
  z += a * a.t();
  z -= 2 * (a * a);
  z = -a * a.t();
  z.cols(1, 2) = a * a.cols(3, 4);
  z.rows(1, 2) -= a.rows(3, 4) * a.t();
  CHECK_EQ(usage.launches(), 6);
  CHECK_EQ(usage.bytes_at_peak(), 0);
}

COUNTING_TEST_CASE("diagonal factors, traces and quadratic forms need no more than a vector") {
  const fm::fmat a(30, 30, fm::fill::ones);
  const fm::fvec x(30, fm::fill::ones);
  fm::fmat z(30, 30);
  const Usage usage;
  z = diagmat(x) * a;
  CHECK_EQ(trace(a * z), 900);
  CHECK_EQ(as_scalar(x.t() * a * x), 900);
  CHECK_EQ(as_scalar(x.t() * diagmat(x) * x), 30);
  CHECK_LE(usage.bytes_at_peak(), 3 * x.n_elem * sizeof(float));
}

COUNTING_TEST_CASE("a chain is multiplied in the cheapest order") {
  const fm::fmat a(30, 30, fm::fill::ones);
  const fm::fvec x(30, fm::fill::ones);
  fm::fmat z(30, 1);
  const Usage usage;
  z = a * a * x;
  z = x.t() * (a * a);
  CHECK_EQ(usage.bytes_at_peak(), x.n_elem * sizeof(float));
}

TEST_CASE_TEMPLATE("thin products agree with Armadillo", T, float, s32) {
  const uword k = tiny_sizes ? 300 : 5003;
  std::vector<ProductSize> sizes{{1, k, 1}, {3, k, 5}, {9, k, 1}, {1, k, 9}};
  if (!tiny_sizes) sizes.insert(sizes.end(), {{20, k, 20}, {33, k, 70}, {300, k, 1}});
  check_products(plain_cases<T>(), sizes);
  check_products(transposed_cases<T>(), sizes);
}

LARGE_TEST_CASE("long products reach parts of a matrix, and stay symmetric") {
  check_cases<float>(
      {
        CASE(Z.submat(1, 2, 3, 4) += 2 * A.cols(0, 2).t() * B.cols(1, 3); C = A.t() * A),
            CASE(A = A.t(); Z.row(1) = A.row(2) * B; C.col(1).head(5) -= step(A * B.col(0)))
      },
      sample_operands<float>(fm::size(70001, 5), Values::whole), same_value);
}

LARGE_TEST_CASE("a long inner dimension loses no digits") {
  const auto check = [](ProductSize size, auto tenth, double ulps) {
    using T = decltype(tenth);
    INFO(size.m, " x ", size.k, " x ", size.n);
    const auto exact = static_cast<T>(1.0L * tenth * tenth * size.k);
    const std::vector<T> expected(size.m * size.n, exact);
    const fm::Mat<T> b(size.k, size.n, fm::fill::value(tenth));
    check_values<T>(fm::Mat<T>(size.m, size.k, fm::fill::value(tenth)) * b, expected,
                    {ulps, 0, false});
    check_values<T>(fm::Mat<T>(size.k, size.m, fm::fill::value(tenth)).t() * b, expected,
                    {ulps, 0, false});
  };
  for (const ProductSize size :
       {ProductSize{1, 1000000, 1}, {3, 300000, 2}, {7, 300000, 1}, {40, 70000, 40}}) {
    check(size, 0.1F, 128);
  }
  check({2, 1000000, 2}, 0.1, 1024);
  const fm::fvec ones(20000000, fm::fill::ones);
  CHECK_EQ(as_scalar(ones.t() * ones), 2e7F);
}
