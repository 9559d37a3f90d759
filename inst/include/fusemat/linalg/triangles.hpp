// Clears half of a matrix in place, or makes it the transpose of the other.
#pragma once

#include "../abi/api.hpp"
#include "../abi/types.hpp"
#include "../eval/routine.hpp"
#include "../expr/size.hpp"
#include "triangle_routines.hpp"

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

template <class T>
void clear_below(const Operand& x, SizeMat size) {
  if (count(size) > 0) prepare_fill_below<T>(x, size, Below::zeros, run_call);
}

}  // namespace fusemat::detail
