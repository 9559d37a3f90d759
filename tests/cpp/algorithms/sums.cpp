// accu: its values, its accuracy, and that it reads an expression directly.
#include <cmath>
#include <numeric>
#include <vector>

#include "oracle.hpp"

namespace {

template <class T>
void check_sums(const Cases<T>& cases, const Shapes& shapes) {
  for (const fm::SizeMat shape : shapes) {
    check_cases(cases, sample_operands<T>(shape, Values::whole), same_value);
  }
}

void check_all_sums(const Shapes& shapes) {
  check_sums<float>(
      {
        CASE(Z = accu(A)), CASE(Z = accu(A % B)), CASE(Z = accu(A + 1)),
            CASE(B = B.t(); Z = accu(A % B.t())), CASE(Z = accu(A > 0)), CASE(Z = accu(A.diag())),
            CASE(Z = accu(A.cols(0, A.n_cols / 2)))
      },
      shapes);
  check_sums<double>({CASE(Z = accu(A))}, shapes);
  check_sums<s32>({CASE(Z = accu(A))}, shapes);
}

}  // namespace

TEST_CASE("accu agrees with Armadillo") {
  check_all_sums(small_shapes);
  check_sums<float>(
      {CASE(Z = accu(A.submat(1, 2, 30, 9))), CASE(Z = accu(A.row(3))), CASE(Z = accu(A.t() * B))},
      {fm::size(33, 65), fm::size(130, 12)});
}

LARGE_TEST_CASE("accu agrees with Armadillo over many tiles") {
  check_all_sums(large_shapes);
  check_sums<float>({CASE(Z = accu(A.rows(1, A.n_rows - 2)))},
                    {fm::size(1025, 1023), fm::size(66, 5000), fm::size(5, 70001)});
}

TEST_CASE("accu keeps a NaN or an infinity, wherever it is") {
  for (const uword index : {0, 1000, 2144}) {
    for (const float special : {fm::fdatum::nan, -fm::fdatum::inf}) {
      auto operands = sample_operands<float>(fm::size(33, 65), Values::whole);
      operands.A(index) = special;
      check_cases<float>({CASE(Z = accu(A))}, operands);
    }
  }
}

TEST_CASE("accu reads nothing past the end") {
  poison_pool(4160);
  CHECK_EQ(accu(fm::fvec(4097, fm::fill::ones)), 4097);
}

LARGE_TEST_CASE("accu reads nothing past the end of many tiles") {
  for (const uword n : {uword{160000}, (uword{1} << 20) + 1}) {
    poison_pool(n + 63);
    poison_pool(n);
    poison_pool(64);
    CHECK_EQ(accu(fm::fvec(n, fm::fill::ones)), n);
  }
}

LARGE_TEST_CASE("accu counts past the point where one running float stops") {
  CHECK_EQ(accu(fm::fvec(30000000, fm::fill::ones)), 3e7F);
}

// Each term differs from its neighbours, so one that was left out or taken twice would show.
LARGE_TEST_CASE("sums of products that outgrow the cache take each term once") {
  constexpr uword n_rows = 100003, n_cols = 17;
  std::vector<double> values(n_rows * n_cols);
  std::iota(values.begin(), values.end(), 1.0);
  std::vector<double> totals(n_cols);
  for (uword i = 0; i < values.size(); ++i) totals[i / n_rows] += 3 * values[i];
  const double total = std::accumulate(totals.begin(), totals.end(), 0.0);

  const fm::mat x(values.data(), n_rows, n_cols);
  const fm::mat threes(n_rows, n_cols, fm::fill::value(3));
  CHECK_EQ(accu(x % threes), total);
  CHECK_EQ(accu(x.tail_rows(n_rows - 1) % threes.head_rows(n_rows - 1)),
           total - 3 * accu(x.row(0)));
  check_values<double>(sum(x % threes, 0), totals);
}

LARGE_TEST_CASE("accu is accurate, and gives the same bits each time") {
  const fm::fmat x(1025, 1023, fm::fill::randu);
  const std::vector<float> values = values_of(x);
  const long double exact = std::accumulate(values.begin(), values.end(), 0.0L);
  const float sum = accu(x);
  CHECK_LE(std::fabs(sum - exact), 4 * fm::fdatum::eps * exact);
  for (int i = 0; i < 10; ++i) CHECK_EQ(accu(x), sum);
}

LARGE_TEST_CASE("accu of an expression makes no temporary matrix") {
  const fm::fmat x(1025, 1025, fm::fill::ones);
  const Usage usage;
  CHECK_EQ(accu(x % x.t()), x.n_elem);
  CHECK_LE(usage.launches(), 2);  // the second adds up partial sums
  CHECK_LT(usage.bytes_at_peak(), x.n_elem * sizeof(float) / 1000);
  CHECK_EQ(usage.bytes_downloaded(), sizeof(float));
}
