// Permutes the dimensions of a cube.
#pragma once

#include <string>
#include <utility>

#include "../containers/cubes/cube.hpp"
#include "../containers/mat.hpp"
#include "../eval/arrays.hpp"
#include "../primitives/permute/permute.hpp"

namespace fusemat {

/// The dimensions of `a` that these three name become the rows, the columns and the slices.
template <class A, detail::IfCube<A> = 0>
auto permute(const A& a, uword rows, uword cols, uword slices) {
  using namespace detail;
  if (rows > 2 || cols > 2 || slices != 3 - rows - cols || rows == cols) {
    refuse("permute", "each of the dimensions 0, 1 and 2",
           std::to_string(rows) + ", " + std::to_string(cols) + " and " + std::to_string(slices));
  }
  const SizeCube from = size(a);
  const SizeCube to(from[rows], from[cols], from[slices]);
  const auto x = array_of(a);
  using T = ElementOf<A>;
  auto result = new_array_beside<T>(x, CubeShape(to));
  const uword steps[] = {1, from.n_rows, from.n_rows * from.n_cols};
  if (count(x.size) > 0) {
    pack_strided<sizeof(T)>(
        result.buffer(), x.buffer(),
        {0, {{to.n_rows, steps[rows]}, {to.n_cols, steps[cols]}, {to.n_slices, steps[slices]}}});
  }
  return contain(contain<Form::matrix>(std::move(result)), to);
}

}  // namespace fusemat
