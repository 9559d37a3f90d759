// The members that change a matrix in place, iteration, and memory that belongs to others.
#include <algorithm>
#include <numeric>

#include "ported.hpp"

namespace {

// clang-format off
template <class T>
Ports<T> edits() {
  return {
    PORT(Z.reshape(A.n_cols, A.n_rows); A.reshape(4, 7); B.reshape(size(0, 2))),
    PORT(Z.resize(4, 7); A.resize(size(A) + 1); v.resize(8); r.resize(1)),
    PORT(v.reshape(1, v.n_elem)),
    PORT(Z.copy_size(r); Z.zeros(); A.clear(); v.reset(); r.clear()),
    PORT(A.insert_rows(0, B); Z.insert_cols(Z.n_cols, v)),
    PORT(A.insert_rows(1, r)),
    PORT(A.insert_cols(1, A)),
    PORT(A.insert_cols(0, 2); B.insert_rows(0, 3); v.insert_rows(0, 2); r.insert_cols(0, 1)),
    PORT(Z.reset(); Z.insert_cols(0, A); B.insert_rows(0, Mat<E>())),
    PORT(A.insert_cols(0, r)),
    PORT(A.shed_row(0); v.shed_row(0)),
    PORT(A.shed_cols(1, 3); r.shed_cols(0, r.n_elem - 1)),
    PORT(A.shed_rows(i); B.shed_cols(reverse(j)); v.shed_rows(i)),
    PORT(A.swap_rows(0, 2)),
    PORT(A.swap_cols(3, 0); B.swap_cols(1, 1)),
    PORT(A.swap(r)),
    PORT(swap(A, Z); ++A; B--),
    PORT(inplace_trans(A); inplace_strans(B); Z = strans(Z); v = htrans(r)),
    PORT(A.replace(1, 7); B.replace(Datum<E>::nan, 2); Z.tail_cols(Z.n_cols / 2).replace(0, 3)),
    PORT(A.clamp(-1, 2); Z = clamp(B, 0, 1)),
    PORT(A.clean(1)),
    PORT(A.transform([](E x) { return x + 1; }); B.for_each([](E& x) { x = 2; })),
    PORT(E n = 0; A.imbue([&] { return ++n; }); B.head_rows(B.n_rows / 2).imbue([&] { return ++n; })),
    PORT(E n = 0; for (const E x : A) n += x > 1; s = n),
    PORT(v = Col<E>(std::vector<E>(A.begin_col(1), A.end_col(1)))),
    PORT(const Mat<E>& x = A; if (x.n_cols > 0) v = Col<E>(std::vector<E>(x.begin_row(1), x.end_row(1)))),
  };
}
// clang-format on

}  // namespace

TEST_CASE("editing members agree with Armadillo") { check_ports(edits<float>(), port_shapes); }

TEST_CASE("they refuse what Armadillo refuses, and leave the matrix whole") {
  // clang-format off
  check_refusals<float>({
    PORT(A.insert_rows(5, 1)), PORT(A.insert_rows(0, v)), PORT(A.shed_cols(2, 1)), PORT(A.shed_col(5)),
    PORT(A.shed_rows(uvec{1, 4})), PORT(A.clamp(2, 1)), PORT(v.resize(2, 2)), PORT(v.swap(A)),
    PORT(v.insert_cols(0, 1)), PORT(inplace_trans(v)),
  }, fm::size(4, 5));
  // clang-format on
}

TEST_CASE("reshaping to as many elements moves nothing") {
  fm::fmat A(6, 4);
  const Usage usage;
  A.reshape(3, 8);
  CHECK_EQ(usage.launches(), 0);
  CHECK_EQ(fm::size(A), fm::size(3, 8));
}

TEST_CASE("iterators download at most once, and suit the standard algorithms") {
  const fm::fmat A{{1, 9, 3}, {4, 5, 6}};
  const Usage usage;
  CHECK_EQ(std::accumulate(A.begin(), A.end(), 0.0F), 28);
  CHECK_LE(usage.bytes_downloaded(), 6 * sizeof(float));
  CHECK_EQ(std::max_element(A.cbegin(), A.cend()) - A.begin(), 2);
  CHECK_EQ(*std::make_reverse_iterator(A.end()), 6);
  CHECK_EQ(A.front() + A.back(), 7);
  const auto& largest = *std::max_element(A.begin(), A.end());
  CHECK_EQ(largest, 9);
}

TEST_CASE("an element is updated as a reference to it would be") {
  const auto update = [](auto A) {
    A(0) *= 1.5;
    A(1) /= 0.5;
    A(2) /= 256 + 2;
    A(3) += A(0);
    A(4) -= 0.5;
    return A;
  };
  const arma::Mat<fm::u8> start{10, 20, 200, 250, 7};
  check_same<fm::u8>(update(to_device(start)), update(start));
}

TEST_CASE("the ends of a signed type are far from each other and from 0") {
  const fm::Mat<s32> low{std::numeric_limits<s32>::min()};
  CHECK_FALSE(approx_equal(low, fm::Mat<s32>{2000000000}, "absdiff", 0));
  CHECK_FALSE(low.is_zero());
}

COUNTING_TEST_CASE("a matrix copies device memory without the host") {
  fm::fmat A{{1, 2, 3}, {4, 5, 6}};
  A += 1;
  const Usage usage;
  const fm::fmat B(A.get_dev_mem(), 3, 2);
  const fm::fvec v(A.get_dev_mem(), 4);
  CHECK_EQ(usage.bytes_uploaded() + usage.bytes_downloaded(), 0);
  A.zeros();
  check_values<float>(B, {2, 5, 3, 6, 4, 7});
  check_values<float>(v, {2, 5, 3, 6});
  CHECK_THROWS_WITH(fm::fmat(fm::device_memory{nullptr}, 1, 1), "Mat(): the device memory is null");
}
