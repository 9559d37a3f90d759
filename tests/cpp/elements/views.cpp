// Submatrices, diagonals and transposes, as operands and as targets, with and without overlap.
#include <random>
#include <utility>

#include "oracle.hpp"

namespace {

const Cases<float> view_cases {
  CASE(Z = A.submat(1, 2, 9, 7); B = A.submat(span(2, 5), span::all); C = A(span(3), span(1, 4))),
      CASE(Z = A.submat(1, 2, Size(4, 3)); B = A(2, 1, Size(1, 5)); C = A(2, 1, Size(0, 5))),
      CASE(Z = A.row(3); B = A.col(4); C = A.rows(2, 8); A = A.cols(1, 6)),
      CASE(Z = A.diag(); B = A.diag(3); C = A.diag(-4); A = A.diag(A.n_cols - 1)),
      CASE(Z = A.submat(1, 2, 9, 9).rows(2, 6).cols(1, 3); B = A.cols(2, 9).row(4).cols(1, 5)),
      CASE(Z = step(A.submat(1, 2, 9, 7)).diag(-1); B = step(A.diag(1)).rows(2, 4)),
      CASE(Z = A.row(2).t(); B = A.diag(1).t(); C = A.submat(1, 2, 9, 7).t()),
      CASE(const Mat& x = A; Z = x.row(1) + x.row(2); B = x.diag(1).t() + x.diag(1).t()),
      CASE(Z.submat(1, 2, 9, 7) = A.submat(0, 1, 8, 6) + B.submat(2, 3, 10, 8)),
      CASE(Z.row(1) = A.row(2); Z.col(3) = A.col(0); Z.diag(1) = A.diag(1)),
      CASE(Z.diag() = A.diag().t(); B.cols(1, 9).rows(2, 3) = C.submat(0, 0, 8, 1).t()),
      CASE(Z.row(1).fill(2); A.diag(-1).zeros(); B.cols(1, 3).ones(); C.submat(1, 2, 5, 9).eye()),
      CASE(Z.diag() += A.diag().t()),
      CASE(Z.row(1) += A.row(2); A.diag() -= B.diag(); B.cols(1, 2) %= C.cols(3, 4)),
      CASE(Z.rows(1, 4) /= A.rows(2, 5); A.diag(2) += 1; B.row(3) *= 2; C.col(1) /= 3),
      CASE(auto view = Z.cols(1, 2); view = A.cols(3, 4); view -= 1; B = view),
};

const Cases<float> aliasing_cases {
  CASE(A = step(A.t() + A)), CASE(A = step(A.t())), CASE(A += step(A.t())),
      CASE(A = A.cols(1, 7); A = step(A.t())), CASE(A = A.row(1); A = step(A.t())),
      CASE(A = step(A.submat(1, 2, 9, 7))), CASE(A = step(A.diag())),
      CASE(A.diag() = step(A.col(0))), CASE(A.col(2) = step(A.diag())),
      CASE(A.row(3) = step(A.col(5).t())), CASE(A.diag(1) = step(A.diag(-1))),
      CASE(A.diag() += step(A.row(4).t())), CASE(A.submat(1, 1, 9, 9) = step(A.submat(0, 0, 8, 8))),
      CASE(A.submat(0, 0, 8, 8) += step(A.submat(1, 0, 9, 8))),
      CASE(A.cols(1, A.n_cols - 1) = step(A.cols(0, A.n_cols - 2))),
      CASE(A(span::all, span::all) = step(A.t())),
};

/// Assigns between random rectangles of one matrix, so that most of them overlap.
template <class T>
void check_random_assignments(fm::SizeMat shape, int n_rounds) {
  std::mt19937 random(shape.n_rows);
  const auto below = [&](uword n) { return random() % n; };
  const arma::Mat<T> start = sample<T>(shape, 1);
  for (int round = 0; round < n_rounds; ++round) {
    const bool turn = below(2) == 0;
    const uword side = std::min(shape.n_rows, shape.n_cols);
    const uword rows = 1 + below(turn ? side : shape.n_rows);
    const uword cols = 1 + below(turn ? side : shape.n_cols);
    const auto corner = [&](uword height, uword width) {
      return std::pair<uword, uword>{below(shape.n_rows - height + 1),
                                     below(shape.n_cols - width + 1)};
    };
    const auto to = corner(rows, cols);
    const auto from = turn ? corner(cols, rows) : corner(rows, cols);
    const bool add = below(2) == 0;
    const auto assign = [&](auto& x) {
      const auto part = [&](std::pair<uword, uword> at, uword height, uword width) {
        return x.submat(at.first, at.second, at.first + height - 1, at.second + width - 1);
      };
      if (turn && add) part(to, rows, cols) += step(part(from, cols, rows).t());
      if (turn && !add) part(to, rows, cols) = step(part(from, cols, rows).t());
      if (!turn && add) part(to, rows, cols) += step(part(from, rows, cols));
      if (!turn && !add) part(to, rows, cols) = step(part(from, rows, cols));
    };
    INFO("round ", round, " for ", shape);
    arma::Mat<T> expected = start;
    fm::Mat<T> got = to_device(start);
    assign(expected);
    assign(got);
    check_same(got, expected);
  }
}

}  // namespace

TEST_CASE("views agree with Armadillo") {
  check_cases(view_cases, {fm::size(11, 10), fm::size(33, 65), fm::size(130, 12)});
}

TEST_CASE("a target may be its own operand") {
  check_cases(aliasing_cases, {fm::size(10, 10), fm::size(67, 67)});
}

TEST_CASE("random overlapping assignments agree with Armadillo") {
  check_random_assignments<float>(fm::size(5, 6), 200);
  check_random_assignments<float>(fm::size(70, 41), 60);
  check_random_assignments<double>(fm::size(37, 70), 60);
}

LARGE_TEST_CASE("views and overlaps agree with Armadillo over many tiles") {
  check_cases(view_cases, large_shapes);
  check_cases(aliasing_cases, {fm::size(515, 515)});
  check_random_assignments<float>(fm::size(700, 611), 40);
  check_random_assignments<double>(fm::size(300, 911), 40);
  check_random_assignments<float>(fm::size(70001, 3), 20);
  check_random_assignments<float>(fm::size(3, 70001), 20);
}

LARGE_TEST_CASE("streaming stores reach unaligned targets and transposes") {
  check_cases<float>(
      {CASE(Z = A + B), CASE(Z = A + B.t()),
       CASE(Z.submat(3, 1, 1597, 1600) = A.submat(0, 0, 1594, 1599) + B.submat(5, 2, 1599, 1601))},
      {fm::size(1603, 1603)});
  check_cases<float>({CASE(Z.rows(3, 2100002) = A.rows(0, 2099999) + B.rows(5, 2100004))},
                     {fm::size(2100011, 1)});
  check_cases<double>({CASE(Z.submat(1, 1, 1299, 1300) = A.submat(0, 2, 1299, 1300).t())},
                      {fm::size(1301, 1301)});
}

TEST_CASE("a matrix may be read both plain and transposed") {
  // With tiles of 32 or of 8, these have one tile a side, an even number and an odd one.
  const Shapes shapes = tiny_sizes ? Shapes{fm::size(29, 29), fm::size(37, 37)}
                                   : Shapes{fm::size(29, 29), fm::size(64, 64), fm::size(131, 131),
                                            fm::size(180, 180)};
  check_cases<float>(
      {CASE(Z = 2 * (A.t() + B) + 2 * (A - B.t())), CASE(Z = 2 * (B.t() + Z) + 2 * (A - A.t())),
       CASE(Z = A - A.t()), CASE(Z = A - B.t()), CASE(A = A - A.t()),
       CASE(Z.submat(0, 1, A.n_rows - 3, A.n_rows - 2) =
                A.submat(2, 1, A.n_rows - 1, A.n_rows - 2) -
                A.submat(2, 1, A.n_rows - 1, A.n_rows - 2).t()),
       CASE(Z = A.submat(0, 0, 19, 19) - A.submat(1, 1, 20, 20).t())},
      shapes);
  check_cases<double>({CASE(Z = A - A.t())}, shapes);
}

LARGE_TEST_CASE("a large matrix may be read both plain and transposed") {
  check_cases<float>({CASE(Z = 2 * (A.t() + B) + 2 * (A - B.t())), CASE(Z = A - A.t())},
                     {fm::size(1536, 1536), fm::size(1603, 1603)});
  check_cases<double>({CASE(Z = A - A.t())}, {fm::size(1537, 1537)});
}

// Such results are streamed in whole cache lines, which begin at another row in each column. The
// last tile of 1,027 rows can end before its first line does.
LARGE_TEST_CASE("a large transpose fills its target and no more, wherever its columns begin") {
  const Shapes shapes{fm::size(1027, 2111), fm::size(1297, 1700)};
  check_cases<float>(
      {
        CASE(B = B.t(); Z = A - B.t()),
            CASE(B = B.t();
                 Z.rows(1, A.n_rows - 2) = A.rows(2, A.n_rows - 1) - B.cols(0, A.n_rows - 3).t())
      },
      shapes);
  check_cases<double>({CASE(Z = A.t())}, {fm::size(1601, 1027)});
}

COUNTING_TEST_CASE("parts that do not overlap are assigned in place") {
  fm::fmat x(20, 20, fm::fill::ones);
  const Usage usage;
  x.rows(0, 9) = x.rows(10, 19);
  x.cols(0, 4) += x.cols(5, 9);
  x += x;
  CHECK_EQ(usage.launches(), 3);
  CHECK_EQ(usage.bytes_at_peak(), 0);
}

TEST_CASE("expressions and views outlive their operands") {
  const arma::fmat a = sample<float>(fm::size(9, 9), 1);
  const auto sum = to_device(a) + to_device(a).t();
  const auto view = to_device(a).cols(1, 3);
  poison_pool(a.n_elem);
  check_same<float>(sum, a + a.t());
  check_same<float>(view, a.cols(1, 3));
}

TEST_CASE("a kept expression sees new values, and refuses a new size") {
  const arma::fmat a = sample<float>(fm::size(9, 9), 1);
  fm::fmat x(9, 9);
  const auto sum = x + x;
  auto view = x.col(8);
  x = to_device(a);
  check_same<float>(sum, a + a);
  x.set_size(2, 2);
  CHECK_THROWS_AS(sum.eval(), std::logic_error);
  CHECK_THROWS_AS(view.zeros(), std::logic_error);
}
