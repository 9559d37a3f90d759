// Clears half of a matrix in place, or makes it the transpose of the other.
#pragma once

#include "../abi/api.hpp"
#include "../abi/types.hpp"
#include "../eval/routine.hpp"
#include "../expr/nodes.hpp"

// clang-format off

// Below the diagonal, writes zeros or with `copies` the transpose of what is above. A unit is a square tile.
// The matrix is an offset and two strides.
FUSEMAT_ROUTINE(FillBelow,

FUSEMAT_INLINE void run(u64 unit, ArrayT x, u64 offset, u64 row_step, u64 col_step, u64 n_rows,
                        u64 n_cols, u64 side, u32 copies) {
  const u64 tiles_down = (n_rows + side - 1) / side;
  const u64 row = unit % tiles_down * side;
  const u64 col = unit / tiles_down * side;
  const u64 end = lesser(row + side, n_rows);
  for (u64 j = col; j < lesser(col + side, n_cols); ++j) {
    for (u64 i = greater(row, j + 1); i < end; ++i) {
      x[offset + i * row_step + j * col_step] =
          copies != 0 ? x[offset + j * row_step + i * col_step] : (T)0;
    }
  }
}

)

// clang-format on

namespace fusemat::detail {

enum class Below { zeros, transpose };

/// Gives `use` the routine and its call. The matrix has elements.
template <class T, class Use>
void prepare_fill_below(const Operand& x, SizeMat size, Below what, const Use& use) {
  constexpr uword tile = 64;
  const uword side = is_on_host_side(x.buffer) ? tile : 1;
  Runner<routines::FillBelow<T>>::prepare(
      use, divide_up(size.n_rows, side) * divide_up(size.n_cols, side), side * side, x.buffer,
      x.offset, x.row_step, x.col_step, size.n_rows, size.n_cols, side, what == Below::transpose);
}

/// Clears what is outside the upper or the lower triangle.
template <class T>
const Leaf<T>& keep_triangle(const Leaf<T>& a, bool upper) {
  const Leaf<T> x = upper ? a : flipped(a);
  if (count(x.size) > 0)
    prepare_fill_below<T>(x.region.operand(type_of<T>), x.size, Below::zeros, run_call);
  return a;
}

}  // namespace fusemat::detail
