// `permute` and `repcube`, against loops and against an Armadillo that has them.
#include <algorithm>
#include <array>
#include <stdexcept>
#include <vector>

#include "oracle.hpp"

namespace {

using Place = std::array<uword, 3>;

/// Each element tells its place, as far as its type can.
template <class T>
arma::Cube<T> numbered_cube(Place size) {
  arma::Cube<T> x(size[0], size[1], size[2]);
  for (uword k = 0; k < x.n_elem; ++k) x[k] = static_cast<T>(k % 1000003);
  return x;
}

/// `source` gives the place in `x` of each element of a result of this size.
template <class T, class Source>
arma::Cube<T> by_loops(const arma::Cube<T>& x, Place size, const Source& source) {
  arma::Cube<T> result(size[0], size[1], size[2]);
  for (uword k = 0; k < result.n_elem; ++k) {
    const Place at = source(Place{k % size[0], k / size[0] % size[1], k / size[0] / size[1]});
    result[k] = x(at[0], at[1], at[2]);
  }
  return result;
}

template <class T>
void check_cube_is(const fm::Cube<T>& got, const arma::Cube<T>& expected) {
  REQUIRE_EQ(fm::size(got), fm::size(expected.n_rows, expected.n_cols, expected.n_slices));
  const arma::Cube<T> values = fm::conv_to<arma::Cube<T>>::from(got);
  CHECK(std::equal(values.begin(), values.end(), expected.begin()));
}

template <class T>
void check_permutations(Place size) {
  const arma::Cube<T> x = numbered_cube<T>(size);
  const fm::Cube<T> own = x;
  Place order{0, 1, 2};
  do {
    const auto source = [&](Place to) {
      Place from{};
      for (const uword k : {0, 1, 2}) from[order[k]] = to[k];
      return from;
    };
    const fm::Cube<T> got = permute(own, order[0], order[1], order[2]);
    check_cube_is(got, by_loops(x, {size[order[0]], size[order[1]], size[order[2]]}, source));
#if ARMA_VERSION_MAJOR >= 15
    check_cube_is<T>(got, arma::permute(x, order[0], order[1], order[2]));
#endif
  } while (std::next_permutation(order.begin(), order.end()));
}

}  // namespace

TEST_CASE("permute moves each element to its place") {
  for (const Place size : std::vector<Place>{
           {1, 1, 1}, {2, 0, 3}, {5, 4, 3}, {1, 9, 70}, {67, 70, 2}, {3, 2, 1100}, {3, 700, 9}}) {
    check_permutations<float>(size);
  }
  check_permutations<double>({33, 65, 3});
  check_permutations<unsigned char>({33, 65, 3});
}

TEST_CASE("permute takes views, expressions and its own target, and refuses other orders") {
  const arma::fcube x = numbered_cube<float>({5, 4, 3});
  const auto swapped = [](Place at) { return Place{at[1], at[0], at[2]}; };
  fm::fcube own = x;
  check_cube_is<float>(permute(2 * own.cols(1, 2), 1, 0, 2),
                       by_loops<float>(2 * x.cols(1, 2), {2, 5, 3}, swapped));
  const fm::hcube narrow = permute(fm::conv_to<fm::hcube>::from(own), 1, 0, 2);
  own = permute(own, 1, 0, 2);
  check_cube_is(own, by_loops(x, {4, 5, 3}, swapped));
  check_cube_is<float>(fm::conv_to<fm::fcube>::from(narrow), by_loops(x, {4, 5, 3}, swapped));
  CHECK_THROWS_WITH(permute(own, 0, 2, 2),
                    "permute(): needs each of the dimensions 0, 1 and 2, but got 0, 2 and 2");
  CHECK_THROWS_AS(permute(own, 1, 1, 1), std::logic_error);
  CHECK_THROWS_AS(permute(own, 0, 3, 0), std::logic_error);
  CHECK_THROWS_AS(permute(own, 2, 2, ~uword{0}), std::logic_error);
}

TEST_CASE("repcube repeats a cube or a matrix in one pass") {
  for (const Place size : std::vector<Place>{{1, 1, 1}, {2, 0, 3}, {5, 4, 3}, {1, 37, 2}}) {
    for (const Place times : std::vector<Place>{{1, 1, 1}, {2, 3, 4}, {1, 2, 1}, {3, 0, 2}}) {
      const arma::fcube x = numbered_cube<float>(size);
      const fm::fcube own = x;
      const Usage usage;
      const fm::fcube got = repcube(own, times[0], times[1], times[2]);
      CHECK_LE(usage.launches(), 1);
      const auto source = [&](Place at) {
        return Place{at[0] % size[0], at[1] % size[1], at[2] % size[2]};
      };
      check_cube_is(
          got, by_loops(x, {size[0] * times[0], size[1] * times[1], size[2] * times[2]}, source));
#if ARMA_VERSION_MAJOR >= 15
      check_cube_is<float>(got, arma::repcube(x, times[0], times[1], times[2]));
#endif
    }
  }
  const arma::fcube x = numbered_cube<float>({5, 4, 3});
  fm::fcube own = x;
  const auto of_slice = [](Place at) { return Place{at[1] % 5, at[0] % 4, 1}; };
  check_cube_is<float>(repcube(own.slice(1).t(), 2, 1, 3), by_loops(x, {8, 5, 3}, of_slice));
  own = repcube(own.rows(1, 2), 1, 2, 2);
  const auto of_rows = [](Place at) { return Place{at[0] + 1, at[1] % 4, at[2] % 3}; };
  check_cube_is(own, by_loops(x, {2, 8, 6}, of_rows));
  CHECK_THROWS(repcube(own, 1ULL << 30, 1ULL << 30, 1ULL << 30));
}
