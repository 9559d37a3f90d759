// Making, copying, resizing, indexing and printing matrices and vectors.
#include <sstream>
#include <type_traits>
#include <utility>

#include "oracle.hpp"

namespace {

template <class Alias, template <class> class Container, class ArmadilloAlias>
constexpr bool names = std::is_same_v<Alias, Container<typename ArmadilloAlias::elem_type>>;

#define CHECK_NAMES(prefix)                                                \
  static_assert(names<fm::prefix##mat, fm::Mat, arma::prefix##mat>);       \
  static_assert(names<fm::prefix##vec, fm::Col, arma::prefix##vec>);       \
  static_assert(names<fm::prefix##colvec, fm::Col, arma::prefix##colvec>); \
  static_assert(names<fm::prefix##rowvec, fm::Row, arma::prefix##rowvec>);
CHECK_NAMES()
CHECK_NAMES(d)
CHECK_NAMES(f)
CHECK_NAMES(i)
CHECK_NAMES(u)
CHECK_NAMES(s32_)
CHECK_NAMES(u32_)

static_assert(std::is_nothrow_move_constructible_v<fm::mat>);
static_assert(std::is_nothrow_move_constructible_v<fm::vec>);

template <class T>
Cases<T> fill_cases() {
  return {
    CASE(Z = Mat(A.n_rows, A.n_cols); B = Mat(size(A), L::ones); C = Mat(size(A), L::eye)),
        CASE(Z = Col(A.n_elem, L::value(7)); B = Row(A.n_elem, L::ones); C = A),
        CASE(Z.fill(3); A.zeros(); B.ones(); C.eye()),
        CASE(Z = Mat{{1, 2, 3}, {4, 5, 6}}; A = Col("7 8 9"); B = Row{1, 2}),
  };
}

const Cases<double> constructor_cases {
  CASE(Z = Mat(); A = Col(); B = Row()),
      CASE(Z = Mat(Size(2, 3)); A = Mat(2, 3, L::zeros); B = Mat(3, 2, L::value(-0.5))),
      CASE(Z = Col(4); A = Col(4, 1); B = Col(Size(4, 1)); C = Col(4, 1, L::ones)),
      CASE(Z = Row(4); A = Row(1, 4); B = Row(Size(1, 4), L::ones); C = Col(Size(0, 1))),
      CASE(const double x[] = {1, 2, 3, 4}; Z = Mat(x, 2, 2); A = Col(x, 3); B = Row(x, 4)),
      CASE(const std::vector<double> x{1, 2, 3}; Z = Mat(x); A = Col(x); B = Row(x)),
      CASE(Z = Mat{1, 2, 3}; A = Col{1, 2, 3}; B = {4, 5}; C = {{1, 2}, {3, 4}, {5, 6}}),
      CASE(Z = Mat("1 2; 3 4;"); A = "1, -2.5e3 inf -Inf NaN"; B = Row("1; 2"); C = Mat("")),
      CASE(Col x; x = {1, 2}; Z = x; x = "3 4 5"; A = x; x = B.col(1); C = x), CASE(Z = 2.5),
      CASE(Z.zeros(2, 3); A.ones(Size(3, 2)); B.eye(2, 4); C.ones(5)),
      CASE(Row x; Col y; Z = x.ones(3); A = y.zeros(2); x.reset(); y.reset(); B = x; C = y),
      CASE(Z.set_size(A.n_cols, A.n_rows); B.set_size(7, 2); B.fill(1); C.reset()),
      CASE(Z.set_size(0, 4); A.set_size(size(Z))),
      CASE(Mat copy(A); A.zeros(); Z = copy; B = copy; copy.ones()), CASE(Mat& same = A; A = same),
      CASE(Mat moved(std::move(A)); Z = std::move(moved); A = B),
      CASE(Col x = A.col(0); Col y(std::move(x)); x = std::move(y); Z = std::move(x)),
      CASE(std::swap(A, Z); B.reset(); std::swap(B, C)),
      CASE(std::vector<Mat> all; for (int i = 0; i < 5; ++i) all.push_back(A); Z = all[0]),
};

const Cases<double> element_cases {
  CASE(Z(1, 2) = A(7); Z[3] = A.at(2, 1); Z.at(4) = A[5]; Z.at(0, 3) = A.at(11)),
      CASE(const Mat& x = A; Z(0) = x(1, 2); Z(1) = x(7); Z(2) = x[8]; Z(3) = x.at(2, 3)),
      CASE(Z(0) += 2; Z(1) -= A(1); Z(2) *= 3; Z(3) /= 4; Z(4) = Z(5) = 9),
      CASE(Z(0) = A(0)++; Z(1) = ++A(1); Z(2) = A(2)--; Z(3) = --A(3)),
      CASE(auto x = A(0); A(0) = 99; A.zeros(); Z(0) = x),
      CASE(Z(0) = A.row(2)(3); Z(1) = A.diag()(2); Z.submat(1, 1, 3, 3)(1, 2) = A.cols(1, 2)(6)),
};

template <class Matrix>
std::vector<uword> properties(const Matrix& x) {
  return {x.n_rows,     x.n_cols,   x.n_elem,      x.size(),      x.empty(),
          x.is_empty(), x.is_vec(), x.is_colvec(), x.is_rowvec(), x.is_square()};
}

template <class Matrix>
std::string printed(const Matrix& x) {
  std::ostringstream out;
  x.print(out, "header:");
  out << x << 1.5;
  return out.str();
}

template <class T>
void check_printing(const std::vector<arma::Mat<T>>& matrices) {
  for (const auto& x : matrices) CHECK_EQ(printed(to_device(x)), printed(x));
}

}  // namespace

TEST_CASE_TEMPLATE("fills agree with Armadillo", T, float, double, s32, u32, sword, uword) {
  check_cases(fill_cases<T>(), small_shapes);
}

TEST_CASE("constructors, copies and moves agree with Armadillo") {
  check_cases(constructor_cases, {fm::size(5, 4)});
}

TEST_CASE("element access agrees with Armadillo") {
  check_cases(element_cases, sample_operands<double>(fm::size(5, 4), Values::whole));
}

TEST_CASE("sizes are described as in Armadillo") {
  for (const fm::SizeMat shape : small_shapes) {
    const arma::fmat x = sample<float>(shape, 1);
    CHECK(properties(to_device(x)) == properties(x));
  }
}

TEST_CASE("a move takes the memory and leaves an empty matrix that can be used again") {
  fm::fvec a{1, 2, 3};
  const Usage usage;
  fm::fvec b(std::move(a));
  fm::fmat c;
  c = std::move(b);
  CHECK_EQ(usage.launches(), 0);
  CHECK_EQ(usage.bytes_at_peak(), 0);
  // NOLINTBEGIN(bugprone-use-after-move)
  CHECK_EQ(fm::size(a), fm::size(0, 1));
  CHECK_EQ(fm::size(b), fm::size(0, 1));
  a = c;
  check_values(a, {1, 2, 3});
  // NOLINTEND(bugprone-use-after-move)
}

TEST_CASE("a view stays with its matrix when the memory moves to another") {
  fm::fvec a{1, 2};
  fm::fvec b{3, 4};
  auto top = a.row(0);
  std::swap(a, b);
  top.fill(0);
  check_values(a, {0, 4});
  check_values(b, {1, 2});
}

TEST_CASE("a new matrix is zeros, whatever its memory held") {
  poison_pool(35);
  check_values(fm::fmat(5, 7), std::vector<float>(35));
}

TEST_CASE("fill::none runs nothing") {
  const Usage usage;
  const fm::fmat x(5, 7, fm::fill::none);
  CHECK_EQ(usage.launches(), 0);
  CHECK_EQ(usage.bytes_kept(), 35 * sizeof(float));
}

TEST_CASE("print writes Armadillo's text") {
  const double nan = fm::datum::nan;
  const double inf = fm::datum::inf;
  check_printing<double>({arma::mat(0, 3), sample<double>(fm::size(4, 9), 1),
                          arma::mat{{1, -12.5}, {0, -0.0}}, arma::mat{99.99999, -10},
                          arma::mat{1, 100}, arma::mat{-100, nan, 0}, arma::mat{1e-4, 1},
                          arma::mat{-1e-5, inf, -inf}, arma::mat{1e300, -1e-300, 1e11}});
  check_printing<float>({sample<float>(fm::size(3, 3), 1), arma::fmat{1e-4F, 2}});
  check_printing<s32>({arma::s32_mat{1, 0, -9}, arma::s32_mat{-10, 3},
                       arma::s32_mat{std::numeric_limits<s32>::lowest(), 100}});
  check_printing<u32>({arma::u32_mat{1, 10}, arma::u32_mat{4000000000, 0}});
  check_printing<sword>(
      {arma::imat{-10000000000, 1}, arma::imat{100, 10000000000}, arma::imat{9999999999, -5}});
  check_printing<uword>({arma::umat{~uword{0}, 1}, arma::umat{12, 0}});

  const arma::mat x = sample<double>(fm::size(4, 9), 2);
  CHECK_EQ(printed(to_device(x).cols(1, 3)), printed(x.cols(1, 3)));
  CHECK_EQ(printed(to_device(x).t()), printed(x.t()));
}
