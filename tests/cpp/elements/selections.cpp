// Views by index vectors, views of vectors, `each_col` and `each_row`.
#include "ported.hpp"

namespace {

// clang-format off
template <class T>
Ports<T> picks() {
  return {
    PORT(Z = A.elem(k); B = A(k); v = v.elem(i); A = A.elem(k)),
    PORT(Z = A.rows(i); B = A.cols(j); A = A.submat(i, j)),
    PORT(Z = A.rows(reverse(i)); B = A(repmat(i, 2, 1), j)),
    PORT(s = accu(A.elem(k) > 1)),
    PORT(Z.elem(k) = A.elem(k)),
    PORT(Z.elem(k) = A.elem(k).eval().t()),
    PORT(Z.elem(k).fill(3); A.rows(i).zeros(); B(i, j).ones()),
    PORT(Z.elem(k) += 2; A.elem(k) *= 3),
    PORT(Z.rows(i) = A.rows(i); B.cols(j) = A.head_cols(j.n_elem)),
    PORT(Z(i, j) -= A(i, j)),
    PORT(A.elem(k) = A.elem(reverse(k))),
    PORT(A.cols(j) = A.tail_cols(j.n_elem)),
    PORT(k.elem(regspace<uvec>(0, 1)) = k.tail(2)),
    PORT(k = {2, 0, 1}; k.elem(k).zeros()),
  };
}

template <class T>
Ports<T> parts() {
  return {
    PORT(Z = A.head_rows(2); B = A.tail_rows(1)),
    PORT(Z = A.head_cols(0); B = A.tail_cols(0)),
    PORT(A.tail_cols(3) = B.head_cols(3)),
    PORT(Z = A.rows(span(1, 3)); B = A.cols(span::all)),
    PORT(s = accu(A(span(1, 3), 0) > 0)),
    PORT(Z = A(0, span(1, 3))),
    PORT(Z = v.head(3); B = v.tail(2); A = v.subvec(1, 2); v = v(span(0, 1))),
    PORT(Z = r.head(3); B = r.tail(2); A = r.subvec(1, size(1, 2)); r = r.cols(1, 2)),
    PORT(v.head(3) = A.col(0).tail(3); A.col(0).subvec(1, 2).zeros()),
    PORT(A.row(0).tail(3) += r.head(3)),
    PORT(A.col(0).head(3) = {1, 2, 3}),
    PORT(A.submat(0, 0, 1, 1) = {{1, 2}, {3, 4}}),
    PORT(A.submat(0, 0, 0, 0) = 5),
    PORT(A.col(0) = r),
    PORT(A.row(0).t().eval().swap(v)),
    PORT(U = {A.in_range(8), A.in_range(4, 12), A.in_range(span(0, 8)), A.in_range(span::all, span(2, 9)), A.in_range(1, 1, size(8, 8))}),
  };
}

template <class T>
Ports<T> broadcasts() {
  return {
    PORT(A.each_col() += v; B.each_row() += r; Z.each_col() = v),
    PORT(A.each_row() %= r; B.each_col() /= v; Z.each_row() -= r),
    PORT(Z = A.each_col() + v; B = r - A.each_row(); A = A.each_row() / r),
    PORT(A.each_col() += A.col(0)),
    PORT(A.each_row() += B.row(0) + r),
    PORT(A.tail_cols(2).each_col() += v),
    PORT(A.each_col(j) += v; B.each_row(i) = r),
    PORT(Z = A.each_col(j) + v),
    PORT(A.each_col([](Col<E>& x) { x += 2; }); B.each_row([](Row<E>& x) { x = reverse(x); })),
    PORT(A.each_col() += r),
  };
}
// clang-format on

}  // namespace

TEST_CASE("elements, rows and columns by index agree with Armadillo") {
  check_ports(picks<float>(), port_shapes);
}

LARGE_TEST_CASE("they agree where a pass has many tiles") {
  check_ports(picks<float>(), {fm::size(521, 300)});
}

TEST_CASE("heads, tails and parts of vectors agree with Armadillo") {
  check_ports(parts<float>(), port_shapes);
}

TEST_CASE("each_col and each_row agree with Armadillo") {
  check_ports(broadcasts<float>(), port_shapes);
}

LARGE_TEST_CASE("each_col and each_row agree for columns longer than a staged piece") {
  check_ports(broadcasts<float>(), {fm::size(1, 1), fm::size(1301, 67), fm::size(70001, 3)});
}

TEST_CASE("an index out of range throws, and nothing is written") {
  // clang-format off
  check_refusals<float>({
    PORT(Z = A.elem(uvec{1, 20})), PORT(A.elem(uvec{1, 20}).zeros()), PORT(Z = A.rows(uvec{4})),
    PORT(A.cols(uvec{0, 5}) = B.head_cols(2)), PORT(Z = A.elem(umat(2, 2))), PORT(A.elem(k) = B),
    PORT(A.rows(i) = B.t()), PORT(A.each_col(uvec{5}) += v), PORT(A.each_row() += v),
  }, fm::size(4, 5));
  // clang-format on
  const fm::fvec x(4);
  CHECK_THROWS_WITH(fm::fvec(x.elem(fm::uvec{9, 1})),
                    "elem(): the indices must be below 4, but one is 9");
}

COUNTING_TEST_CASE("each_col is one launch in place") {
  fm::fmat A(30, 20, fm::fill::ones);
  const fm::fvec v(30, fm::fill::ones);
  const Usage usage;
  A.each_col() += v;
  CHECK_EQ(usage.launches(), 1);
  CHECK_EQ(usage.bytes_at_peak(), 0);
}

TEST_CASE("a view of a constant matrix cannot be assigned to") {
  fm::fmat A;
  const fm::fmat& fixed = A;
  const fm::uvec i;
  CHECK(std::is_assignable_v<decltype(A.elem(i)), fm::fvec>);
  CHECK_FALSE(std::is_assignable_v<decltype(fixed.elem(i)), fm::fvec>);
  CHECK_FALSE(std::is_assignable_v<decltype(fixed.each_col()), fm::fvec>);
  CHECK_FALSE(std::is_assignable_v<decltype(fixed.col(0).head(0)), fm::fvec>);
}
