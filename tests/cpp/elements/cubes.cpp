// Cubes, their views and their functions.
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

#include "ported.hpp"

namespace {

using CubeSizes = std::vector<fm::SizeCube>;

/// `Z`, `A` and `B` have one size, `M` that of a slice and `v` of a tube. `k` has rising indices of
/// slices, and `U` takes results.
template <template <class> class Cube, template <class> class Mat, template <class> class Col>
struct CubeVariables {
  Cube<float> Z, A, B;
  Mat<float> M;
  Col<float> v;
  Col<uword> k;
  Cube<uword> U;
};
using OurCubes = CubeVariables<fm::Cube, fm::Mat, fm::Col>;
using TheirCubes = CubeVariables<arma::Cube, arma::Mat, arma::Col>;

struct CubeCase {
  const char* text;
  void (*ours)(OurCubes&);
  void (*theirs)(TheirCubes&);
};
using CubeCases = std::vector<CubeCase>;

// clang-format off
#define CUBE_IN(space, Given, ...)                             \
  [](Given& variables) {                                      \
    using namespace space;                                    \
    [[maybe_unused]] auto& [Z, A, B, M, v, k, U] = variables; \
    __VA_ARGS__;                                              \
  }
#define CUBE(...) \
  {#__VA_ARGS__, CUBE_IN(fusemat, OurCubes, __VA_ARGS__), CUBE_IN(arma, TheirCubes, __VA_ARGS__)}
/// For what this Armadillo lacks: ours, and another way to the answer in theirs.
#define CUBE_AS(ours, ...) {#ours, CUBE_IN(fusemat, OurCubes, ours), CUBE_IN(arma, TheirCubes, __VA_ARGS__)}
// clang-format on

arma::fcube sample_cube(fm::SizeCube size, unsigned seed, Values kind = Values::awkward) {
  const auto values = sample_values<float>(size.n_rows * size.n_cols * size.n_slices, seed, kind);
  return {values.data(), size.n_rows, size.n_cols, size.n_slices};
}

template <class T>
void check_same_cube(const fm::Cube<T>& got, const arma::Cube<T>& expected,
                     Tolerance tolerance = same_bits) {
  const auto size = fm::size(expected.n_rows, expected.n_cols, expected.n_slices);
  CHECK_EQ(fm::size(got), size);
  if (fm::size(got) != size) return;
  CHECK_EQ(got.n_elem, expected.n_elem);
  CHECK_EQ(got.n_elem_slice, expected.n_elem_slice);
  const arma::Cube<T> host = got;
  CHECK_EQ(first_difference(host.memptr(), expected.memptr(), host.n_elem, tolerance), "");
}

/// Tells whether the row ran to its end. If not, both libraries must stop at one place.
bool check_cube_case(const CubeCase& row, fm::SizeCube size, Values kind, Tolerance tolerance) {
  INFO(std::string(row.text), " for A of ", size);
  std::vector<uword> indices;
  for (uword i = 0; i < size.n_slices; i += 1 + i % 2) indices.push_back(i);
  TheirCubes x{sample_cube(size, 1, kind),
               sample_cube(size, 2, kind),
               sample_cube(size, 3, kind),
               sample<float>(fm::size(size.n_rows, size.n_cols), 4, kind),
               sample<float>(fm::size(size.n_slices, 1), 5, kind),
               indices,
               {}};
  OurCubes got{x.Z, x.A, x.B, x.M, x.v, x.k, x.U};
  const std::string expected = outcome_of(row.theirs, x);
  CHECK_EQ(outcome_of(row.ours, got), expected);
  check_same_cube(got.Z, x.Z, tolerance);
  check_same_cube(got.A, x.A, tolerance);
  check_same_cube(got.B, x.B, tolerance);
  check_same_cube(got.U, x.U, tolerance);
  check_same(got.M, x.M, tolerance);
  check_same(got.v, x.v, tolerance);
  return expected == "done";
}

/// Each row must run to its end on some size.
void check_cubes(const CubeCases& rows, const CubeSizes& sizes, Values kind = Values::awkward,
                 Tolerance tolerance = same_bits) {
  for (const CubeCase& row : rows) {
    bool ran = false;
    for (const fm::SizeCube size : sizes) ran |= check_cube_case(row, size, kind, tolerance);
    CHECK_MESSAGE(ran, std::string(row.text));
  }
}

const CubeSizes full_sizes{fm::size(1, 1, 1), fm::size(1, 1, 9), fm::size(1, 7, 4),
                           fm::size(6, 1, 5), fm::size(5, 6, 1), fm::size(4, 4, 4),
                           fm::size(19, 5, 7)};
const CubeSizes all_sizes = [] {
  CubeSizes sizes{fm::size(0, 0, 0), fm::size(0, 3, 4), fm::size(3, 0, 4), fm::size(3, 4, 0)};
  sizes.insert(sizes.end(), full_sizes.begin(), full_sizes.end());
  return sizes;
}();

// clang-format off
const CubeCases container_cases{
  CUBE(Z = fcube(2, 3, 4); A = fcube(size(A), fill::ones); B = fcube(3, 0, 2, fill::value(2))),
  CUBE(Z.zeros(2, 1, 3); A.ones(size(3, 2, 1)); B.fill(7)),
  CUBE(Z.reset(); A = 5; B.copy_size(A); B.zeros()),
  CUBE(Z = zeros<fcube>(2, 3, 4); B = ones<fcube>(size(A))),
  CUBE(Z = A + B; A += B; B *= 3),
  CUBE(Z.set_size(1, 2, 3); Z.ones(); A.zeros(size(A) + 1); Z.swap(A); B = Z * 2; swap(A, B)),
  CUBE(Z(0, 0, 0) = A(A.n_elem - 1); B(B.n_elem / 2) += A.at(0, A.n_cols - 1, A.n_slices / 2)),
  CUBE(Z.transform([](float x) { return x / 2; }); float n = 0; A.imbue([&] { return ++n; })),
  CUBE(v = fvec(std::vector<float>(A.begin_slice(1), A.end_slice(2)))),
  CUBE(v = vectorise(A); k = {0, 2}; Z.elem(k) = v.head(2)),
  CUBE(v = {float(A.in_range(3, 3, 3)), float(A.in_range(span(0, 4), span::all, span(0))),
            float(A.in_range(1, 0, 1, size(3, 1, 4))), float(A.is_empty()), float(A.has_nan())}),
};

const CubeCases view_cases{
  CUBE(Z = A.slices(1, 3); B = A.rows(1, 2); A = A.cols(1, 3)),
  CUBE(Z = A.row(0); B = A.col(0); A = A.tube(0, 0)),
  CUBE(Z = A.head_slices(1); B = A.tail_slices(0); A = A.tail_slices(2)),
  CUBE(Z = A.subcube(1, 1, 1, 3, 2, 3); B = A(1, 2, 0, size(2, 1, 3)); A = A(span(2), span::all, span(1, 2))),
  CUBE(Z = A.tube(1, 1, 3, 2); B = A.tube(1, 2, size(2, 2)); A = A.tube(span::all, span(3))),
  CUBE(Z.slices(0, 1) = A.slices(2, 3); B.row(1) += A.row(2); A.col(1) *= 2),
  CUBE(Z.cols(0, 1) = A.cols(2, 3); B.tube(1, 1, 2, 3).fill(4); A.tube(0, 1).zeros()),
  CUBE(Z.subcube(0, 1, 0, 0, 2, 2) += A.subcube(0, 0, 1, 0, 1, 3); B.subcube(0, 0, 0, 0, 0, 0) = 3),
  CUBE(Z.cols(1, 2).transform([](float x) { return -x; }); B.cols(1, 2)(3) = A.rows(1, 2)(1, 2, 3)),
  CUBE(const subview_cube<float> x = A.cols(1, 2); v = fvec(std::vector<float>(x.begin(), x.end()))),
  CUBE(Z = A.slices(k); B.slices(k) = Z),
  CUBE_AS(Z = A.cols(1, 3).rows(1, 2).slices(1, 3).cols(1, 2), Z = A.subcube(1, 2, 1, 2, 3, 3)),
  CUBE_AS(Z.col(2).slices(1, 2).row(3).ones(), Z.subcube(3, 2, 1, 3, 2, 2).ones()),
  CUBE_AS(M = A.cols(1, 2).slice(3), M = A.subcube(span::all, span(1, 2), span(3))),
};

const CubeCases matrix_cases{
  CUBE(Z.slice(0) = M; M = A.slice(A.n_slices - 1); B.slice(0).col(0) += M.col(0)),
  CUBE(M = A.row(0)), CUBE(M = A.col(0)), CUBE(M = A), CUBE(M = A.cols(1, 1)),
  CUBE(M = A.subcube(0, 1, 1, 0, 3, 2)),
  CUBE(v = A.tube(0, 0); M = A.tube(0, 0)),
  CUBE(const frowvec r = A.tube(0, 0); M = r),
  CUBE(M += A.slices(0, 0); v += A.tube(0, 0)),
  CUBE(Z.tube(0, 0) = v; M = v.t(); A.tube(0, 0) = M; B.tube(0, 0) += v),
  CUBE(M = A.row(0); Z.row(Z.n_rows - 1) = M; B.row(0) += M),
  CUBE(M = A.col(0); Z.cols(0, 0) = M; B.col(B.n_cols - 1) += M),
  CUBE(Z.slices(0, 0) = M; A.subcube(0, 0, 0, 0, 0, 0) = M.submat(0, 0, 0, 0)),
  CUBE_AS(M.col(0).head(4) = A.tube(0, 0).head_slices(4), M.col(0).head(4) = fvec(A.subcube(0, 0, 0, 0, 0, 3))),
  CUBE_AS(M = A.col_as_mat(0), M = reshape(vectorise(A.col(0)), A.n_rows, A.n_slices)),
  CUBE_AS(M = A.row_as_mat(0), M = reshape(vectorise(A.row(0)), A.n_cols, A.n_slices).t()),
};

const CubeCases aliasing_cases{
  CUBE(A = A.slices(1, 2)),
  CUBE(A.slices(1, 3) = A.slices(0, 2); B.rows(0, 2) += B.rows(1, 3)),
  CUBE(A.subcube(1, 1, 1, 3, 3, 3) = A.subcube(0, 0, 0, 2, 2, 2)),
  CUBE(A.slice(0) = step(A.slice(0).t())),
  CUBE(A.slice(0) = step(A.slice(1) * A.slice(0))),
  CUBE(A.row(1) = step(A.slice(2)); B.col(0) = step(B.slice(1))),
  CUBE_AS(A.slice(1) = A.row(2), A.slice(1) = fmat(A.row(2))),
  CUBE(A.each_slice() += step(A.slice(0))),
  CUBE(A = join_slices(A.slice(1), A.slice(0))),
  CUBE(A.insert_slices(1, step(A.slice(2))); B.insert_cols(1, B)),
};

const CubeCases each_slice_cases{
  CUBE(Z = A.each_slice() + M; B.each_slice() += M; A.each_slice() = M),
  CUBE(Z = A.each_slice(k) + M),
  CUBE(M = M.t(); Z = A.each_slice() * M; B = M * A.each_slice(); A.each_slice() *= M),
  CUBE(A.each_slice([](fmat& x) { x *= 2; }); B.rows(0, 0).each_slice([](fmat& x) { x.ones(); })),
  CUBE(fmat& total = M; std::as_const(A).each_slice([&](const fmat& x) { total += x; })),
};

const CubeCases editing_cases{
  CUBE(Z = reshape(A, 3, 2, 5); B.reshape(B.n_slices, B.n_rows, B.n_cols); A.reshape(size(A) + 1)),
  CUBE(Z = resize(A, 3, 2, 5); B.resize(size(B) + 2); A.resize(2, 9, 0)),
  CUBE(Z = join_slices(A, B); B = join_slices(M, A); A = join_slices(M, M)),
  CUBE(Z = join_slices(fcube(), A); B = join_slices(B, fcube(0, 2, 2))),
  CUBE(Z.insert_rows(0, A); B.insert_cols(B.n_cols, A); A.insert_slices(A.n_slices / 2, M)),
  CUBE(Z.insert_rows(1, 2); A.insert_cols(1, 3); B.insert_slices(1, 0)),
  CUBE(Z.shed_row(0); A.shed_col(A.n_cols - 1); B.shed_slice(B.n_slices / 2)),
  CUBE(Z.shed_rows(1, 2); A.shed_cols(1, 2); B.shed_slices(1, 2)),
  CUBE(Z.shed_slices(k); k = {2, 0, 2}; A.shed_slices(k)),
};

const CubeCases statistic_cases{
  CUBE(Z = sum(A); B = sum(B, 1); A = sum(A, 2)),
  CUBE(Z = mean(A); B = mean(B, 1); A = mean(A, 2)),
  CUBE(Z = max(A, 1)),
  CUBE(U = index_max(A, 1)),
};

const CubeCases refusals{
  CUBE(A.slice(3)), CUBE(A.slices(2, 1)), CUBE(A.tail_slices(4)), CUBE(A.row(5)), CUBE(A.col(4)),
  CUBE(A.tube(0, 4)), CUBE(A.tube(1, 1, size(5, 1))), CUBE(A.subcube(0, 0, 1, size(1, 1, 3))),
  CUBE(A(0, 4, 0) = 1), CUBE(A(60) = 1), CUBE(A.cols(0, 1)(0, 2, 0) = 1),
  CUBE(Z = A + fcube(5, 3, 4)), CUBE(Z.slices(0, 2) = fcube(5, 3, 4)), CUBE(Z.row(0) = M),
  CUBE(Z.rows(0, 1) = M), CUBE(v = A.slices(0, 0)), CUBE(M += A.row(0)), CUBE(Z.slice(0) = v),
  CUBE(Z.slice(0).set_size(2, 2)), CUBE(Z.each_slice() += v), CUBE(Z.each_slice() *= M),
  CUBE(k = {1, 3}; Z = fcube(A.slices(k))), CUBE(k = {3}; Z.shed_slices(k)), CUBE(Z.shed_cols(2, 4)),
  CUBE(Z.insert_rows(6, 1)), CUBE(Z.insert_slices(0, v)), CUBE(Z = join_slices(A, v)),
  CUBE(Z = sum(A, 3)), CUBE(Z.set_size(1ULL << 30, 1ULL << 30, 1ULL << 30)),
};
// clang-format on

void check_tables(const CubeSizes& sizes, const CubeSizes& sizes_with_elements) {
  check_cubes(container_cases, sizes);
  check_cubes(view_cases, sizes);
  check_cubes(matrix_cases, sizes_with_elements);
  check_cubes(aliasing_cases, sizes_with_elements, Values::whole, same_value);
  check_cubes(each_slice_cases, sizes, Values::whole, same_value);
  check_cubes(editing_cases, sizes);
  check_cubes(statistic_cases, sizes, Values::whole, {2, 0, false});
}

}  // namespace

TEST_CASE("cubes agree with Armadillo") { check_tables(all_sizes, full_sizes); }

LARGE_TEST_CASE("cubes agree with Armadillo over many tiles") {
  const CubeSizes sizes{fm::size(41, 41, 41), fm::size(1031, 3, 23), fm::size(4, 5, 4001),
                        fm::size(1, 331, 203)};
  check_tables(sizes, sizes);
}

TEST_CASE("cubes refuse what Armadillo refuses, and stay whole") {
  for (const CubeCase& row : refusals) {
    CHECK_MESSAGE(!check_cube_case(row, fm::size(5, 4, 3), Values::awkward, same_bits),
                  std::string(row.text));
  }
  const fm::fcube x(5, 4, 3);
  CHECK_THROWS_WITH(x.slice(3), "slice(): slice 3 is outside a 5x4x3 cube");
  CHECK_THROWS_WITH(fm::fmat{x},
                    "Mat(): needs a cube with one row, column or slice, but got a 5x4x3 cube");
}

TEST_CASE("a cube finds the place of its extreme") {
  const arma::fcube expected = sample_cube(fm::size(5, 4, 3), 1, Values::whole);
  const fm::fcube x = expected;
  uword row = 0;
  uword col = 0;
  uword slice = 0;
  CHECK_EQ(x.max(row, col, slice), expected.max());
  CHECK_EQ(row + 5 * col + 20 * slice, expected.index_max());
  CHECK_LT(col, 4);
}

TEST_CASE("the slices and iterators of a subcube outlive it, and need no pass") {
  fm::fcube x(8, 6, 4, fm::fill::ones);
  auto each = x.slices(0, 1).each_slice();
  each += fm::fmat(8, 6, fm::fill::ones);
  const auto part = x.cols(1, 2);
  const Usage usage;
  float total = 0;
  for (auto at = part.begin(); at != part.end(); ++at) total += *at;
  CHECK_EQ(total, 8 * 2 * (2 + 2 + 1 + 1));
  CHECK_EQ(usage.launches(), 0);
}

COUNTING_TEST_CASE("views, joins and sums of cubes take one pass and no temporary") {
  fm::fcube x(8, 6, 4, fm::fill::ones);
  fm::fcube y(8, 6, 4);
  const fm::fmat m(8, 6, fm::fill::ones);
  const Usage usage;
  y = x.each_slice() + m;
  y.cols(0, 2) = x.cols(3, 5);
  y.slices(0, 1) += y.slices(2, 3);
  y.slice(3) += m;
  CHECK_EQ(usage.launches(), 4);
  CHECK_EQ(usage.bytes_at_peak(), 0);
  for (uword dim = 0; dim < 3; ++dim) {
    const Usage of_sum;
    const fm::fcube total = sum(x, dim);
    CHECK_EQ(of_sum.launches(), 1);
    CHECK_EQ(of_sum.bytes_at_peak(), of_sum.bytes_kept());
  }
  const Usage of_join;
  y = join_slices(x.slices(2, 3), x.slices(0, 1));
  CHECK_EQ(of_join.launches(), 1);
}

TEST_CASE("a slice stays current while its cube keeps its size") {
  const arma::fcube a = sample_cube(fm::size(3, 4, 2), 1);
  fm::fcube x(3, 4, 2);
  fm::fmat& slice = x.slice(1);
  x = a;
  check_same(slice, a.slice(1));
  x = x.slices(0, 1) + x;
  check_same<float>(slice, a.slice(1) + a.slice(1));
  const fm::fmat taken = std::move(slice);
  check_same<float>(taken, a.slice(1) + a.slice(1));
  check_same<float>(x.slice(1), a.slice(1) + a.slice(1));
}

TEST_CASE("threads that read a cube share its slices") {
  const fm::fcube x(2, 2, 500);
  std::vector<const fm::fmat*> seen[2];
  const auto read = [&](int thread) {
    for (uword i = 0; i < x.n_slices; ++i) seen[thread].push_back(&x.slice(i));
  };
  std::thread other(read, 1);
  read(0);
  other.join();
  CHECK(seen[0] == seen[1]);
}

TEST_CASE("a cube moves without touching the device") {
  static_assert(std::is_nothrow_move_constructible_v<fm::fcube>);
  const arma::fcube a = sample_cube(fm::size(3, 4, 2), 1);
  std::vector<fm::fcube> cubes(3);
  cubes[0] = a;
  CHECK_EQ(cubes[0].slice(1).n_cols, 4);
  const Usage usage;
  cubes[1] = std::move(cubes[0]);
  cubes.reserve(100);
  CHECK_EQ(usage.launches() + usage.bytes_at_peak(), 0);
  check_same_cube(cubes[0], {});
  check_same_cube(cubes[1], a);
}

TEST_CASE("random cubes hold the stream that a matrix would") {
  fm::arma_rng::set_seed(1);
  const arma::fmat expected = fm::fmat(3, 8, fm::fill::randn);
  fm::arma_rng::set_seed(1);
  check_same_cube(fm::fcube().randn(3, 2, 4), {expected.memptr(), 3, 2, 4});
  fm::fcube x(3, 5, 4);
  fm::arma_rng::set_seed(1);
  x.cols(1, 2).randn();
  check_same_cube<float>(x.cols(1, 2), {expected.memptr(), 3, 2, 4});
}

TEST_CASE("cubes cross to Armadillo, files and device memory") {
  const arma::fcube a = sample_cube(fm::size(3, 4, 2), 1);
  const fm::fcube x(a.slices(0, 1));
  check_same_cube(x, a);
  check_same_cube<float>(fm::fcube(x.get_dev_mem(), 3, 4, 2), a);
  check_same_cube<float>(static_cast<arma::fcube>(x + x), a + a);
  check_same_cube(fm::fcube(fm::conv_to<fm::fcube>::from(a)), fm::conv_to<arma::fcube>::from(x));
  CHECK_EQ(fm::conv_to<int>::from(fm::fcube(1, 1, 1, fm::fill::value(2.5))), 2);
  CHECK_THROWS_AS(fm::conv_to<int>::from(x), std::logic_error);

  std::stringstream file;
  REQUIRE(x.save(file, arma::arma_binary));
  fm::fcube loaded;
  REQUIRE(loaded.load(file));
  check_same_cube(loaded, a);
}
