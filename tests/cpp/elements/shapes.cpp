// Reshapes, repeats, joins, structured matrices and generators: their values, and that they fuse.
#include "ported.hpp"

namespace {

// clang-format off
template <class T>
Ports<T> rearranging() {
  return {
    PORT(Z = vectorise(A); B = A.as_col(); A = vectorise(r)),
    PORT(Z = vectorise(A, 1)),
    PORT(Z = A.as_row()),
    PORT(v = vectorise(A.head_rows(A.n_rows / 2))),
    PORT(Z = reshape(A, A.n_cols, A.n_rows); B = reshape(A, 7, 11); A = reshape(A, size(3, 2))),
    PORT(Z = reshape(A + 1, 7, A.n_cols + 2)),
    PORT(Z = resize(A, 7, 11); A = resize(A, size(A) + 2)),
    PORT(Z = repmat(A, 2, 3); B = repmat(v, 1, 5); A = repmat(r, 70, 0)),
    PORT(Z = repelem(A, 2, 3); B = repelem(A, 1, 2); A = repelem(A, 0, 1)),
    PORT(Z = fliplr(A); B = flipud(A); A = reverse(A); v = reverse(v); r = reverse(r)),
    PORT(Z = reverse(A, 1); B = reverse(r, 0)),
    PORT(Z = shift(A, 2)),
    PORT(A = shift(A, -3, 1)),
    PORT(r = shift(r, 1)),
    PORT(Z = join_cols(A, B); A = join_rows(A, v); v = join_vert(v, v); r = join_horiz(r, r)),
    PORT(Z = join_cols(A, Mat<E>()); B = join_rows(Mat<E>(), A)),
    PORT(Z = join_cols(A, r, B)),
    PORT(Z = join_rows(A, v, B, v)),
    PORT(Z = join_rows(A, r)),
    PORT(Z = repelem(A, 11, 1); B = repelem(r, 1, 3); A = repelem(v, 70, 1)),
    PORT(B = repmat(A.head_rows(A.n_rows / 100 + 1), 17, 2); Z = repmat(r, 1, 3)),
    PORT(Z = join_cols(r, r); B = join_rows(resize(A, A.n_rows, A.n_cols + 2), B)),
    PORT(Z = join_rows(A, B).t(); B = resize(join_cols(A, r), size(A) + 3)),
    PORT(Z = repmat(A.t(), 2, 1).t()),
    PORT(Z = flipud(shift(reshape(A, A.n_cols, A.n_rows), 1)).t() + B),
  };
}

template <class T>
Ports<T> structuring() {
  return {
    PORT(Z = diagvec(A)),
    PORT(Z = diagvec(A, -2)),
    PORT(Z = diagmat(A); B = diagmat(v); A = diagmat(r)),
    PORT(Z = diagmat(A, 2)),
    PORT(Z = diagmat(v, -2); B = diagmat(r, 3)),
    PORT(Z = trimatu(A); A = trimatl(A)),
    PORT(Z = trimatu(A, -2); B = trimatl(A, 3); A = trimatu(A, 4)),
    PORT(Z = trimatl(A + 1, -1)),
    PORT(Z = symmatu(A); A = symmatl(A)),
    PORT(Z = toeplitz(v); B = toeplitz(v, r)),
    PORT(Z = circ_toeplitz(v); B = circ_toeplitz(r)),
    PORT(Z = toeplitz(A)),
    PORT(Z = symmatu(trimatl(A)); B = symmatu(join_rows(A.head_cols(1), A.tail_cols(A.n_cols - 1)))),
    PORT(Z = kron(A, B.head_cols(B.n_cols / 3)); A = kron(r, v)),
  };
}

template <class T>
Ports<T> generating() {
  return {
    PORT(Z = zeros<Mat<E>>(size(A)); B = ones<Mat<E>>(3, 0); v = ones<Col<E>>(5); r = zeros<Row<E>>(2)),
    PORT(Z = eye<Mat<E>>(size(A)); B = eye<Mat<E>>(2, 5)),
    PORT(Z = A + ones<Mat<E>>(size(A))),
    PORT(v = ones<Col<E>>(size(3, A.n_cols))),
    PORT(v = linspace<Col<E>>(-2, 5, A.n_rows); r = linspace<Row<E>>(9, 1); Z = linspace<Mat<E>>(3, 3, 4)),
    PORT(v = regspace<Col<E>>(2, 9); r = regspace<Row<E>>(5, -1); Z = regspace<Col<E>>(1, 3, 11)),
    PORT(v = regspace<Col<E>>(1, -1, 5); r = regspace<Row<E>>(9, -2, 0); Z = regspace<Col<E>>(1, 0, 5)),
  };
}
// clang-format on

}  // namespace

TEST_CASE("reshapes, repeats, flips and joins agree with Armadillo") {
  check_ports(rearranging<float>(), port_shapes);
}

LARGE_TEST_CASE("they agree where a pass has many tiles") {
  check_ports(rearranging<float>(), {fm::size(521, 300), fm::size(1, 70001)});
  check_ports(structuring<float>(), {fm::size(1, 300), fm::size(19, 19)});
}

TEST_CASE("diagonal, triangular, symmetric, Toeplitz and Kronecker matrices agree") {
  check_ports(structuring<float>(),
              {fm::size(0, 0), fm::size(1, 1), fm::size(1, 19), fm::size(9, 9), fm::size(5, 14)});
  check_ports<float>({PORT(Z = cross(A, B))}, {fm::size(3, 1), fm::size(1, 3), fm::size(2, 2)},
                     Values::whole, same_value);
}

TEST_CASE("generators agree with Armadillo") {
  check_ports(generating<float>(), port_shapes, Values::awkward, {4, 4, false});
  check_ports<float>({ PORT(v = logspace<fvec>(-1, 3, 9); r = regspace<frowvec>(0.5, 0.25, 3)) },
                     {fm::size(1, 1)}, Values::whole, {8, 0, false});
  check_ports<uword>({ PORT(k = regspace<uvec>(9, -2, 0); v = linspace<uvec>(9, 1, 5)) },
                     {fm::size(1, 1)});
}

COUNTING_TEST_CASE("a rearranged expression is one launch, with no temporary") {
  const fm::fmat A(30, 20, fm::fill::ones);
  const fm::fvec v(30, fm::fill::ones);
  fm::fmat Z(30, 21);
  fm::fmat square(30, 30);
  const Usage usage;
  Z = join_rows(A, v);
  square = diagmat(v);
  square = toeplitz(v);
  Z = reshape(A + 1, 30, 21);
  CHECK_EQ(usage.launches(), 4);
  CHECK_EQ(usage.bytes_at_peak(), 0);
}

TEST_CASE("a size that cannot be counted is refused") {
  const fm::fmat A(4, 4);
  const uword huge = uword{1} << 62;
  CHECK_THROWS_AS(repmat(A, huge, 1), std::logic_error);
  CHECK_THROWS_AS(reshape(A, huge, 8), std::logic_error);
  CHECK_THROWS_AS(fm::zeros(huge, huge), std::logic_error);
}

TEST_CASE("size is the matrix's even where std::size is in sight") {
  using std::size;
  const fm::fmat x(3, 2);
  CHECK_EQ(size(x), fm::size(3, 2));
  CHECK_EQ(size(x.row(1)), fm::size(1, 2));
  CHECK_EQ(size(sum(x)), fm::size(1, 2));
  const fm::fcube c(3, 2, 4);
  CHECK_EQ(size(c.slices(1, 2)), fm::size(3, 2, 2));
  CHECK_EQ(size(c.cols(0, 0)), fm::size(3, 1, 4));
}
