// The inverse of a triangle, and that of a matrix from its Cholesky factor. Both go by blocks of
// columns, each of which needs only some of the rows.
#pragma once

#include <algorithm>

#include "../eval/arrays.hpp"
#include "decompose.hpp"
#include "triangles.hpp"

namespace fusemat::detail {

inline uword triangle_block_width(uword n) { return round_up(divide_up(n, 8), 64); }

/// It reads only that half of the square `a`, and gives an array with zeros in the other.
template <class T>
Leaf<T> inverse_of_triangle(const Leaf<T>& a, bool upper, bool unit = false) {
  Leaf<T> x = identity_beside(a, a.size);
  const uword n = a.size.n_rows;
  const uword width = triangle_block_width(n);
  for (uword col = 0; col < n; col += width) {
    const uword n_cols = std::min(width, n - col);
    const uword row = upper ? 0 : col;
    const uword n_rows = upper ? col + n_cols : n - col;
    solve_triangle(block_of(a, row, row, n_rows, n_rows), {upper, false, unit},
                   block_of(x, row, col, n_rows, n_cols));
  }
  return x;
}

/// `u * u'` for an upper triangle with zeros below it. One product fills a GPU better than blocks.
template <class T>
Leaf<T> triangle_times_transpose(const Leaf<T>& u) {
  const uword n = u.size.n_rows;
  const uword width = triangle_block_width(n);
  if (n <= 2 * width || !is_on_host_side(u.buffer())) return times(u, flipped(u));
  Leaf<T> x = new_array_beside<T>(u, u.size);
  for (uword col = 0; col < n; col += width) {
    const uword n_cols = std::min(width, n - col);
    assign_region(block_of(x, 0, col, col + n_cols, n_cols).region,
                  product(block_of(u, 0, col, col + n_cols, n - col),
                          flipped(block_of(u, col, col, n_cols, n - col))));
  }
  prepare_fill_below<T>(x.region.operand(type_of<T>), x.size, Below::transpose, run_call);
  return x;
}

}  // namespace fusemat::detail
