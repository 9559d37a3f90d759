// Cholesky and LU decompositions for a device that has products and no solver. LU's narrow panels
// are factored by LAPACK on the host, and everything of order n^3 is a product on the device.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "../eval/arrays.hpp"
#include "../eval/routine.hpp"
#include "cholesky_kernel.hpp"
#include "substitute.hpp"
#include "tasks.hpp"

// clang-format off

// Exchanges row `first + i` with row `partners[i]`, for each `i` in turn. A unit is a column.
FUSEMAT_ROUTINE(ExchangeRows,

FUSEMAT_INLINE void run(u64 unit, ArrayT x, Indices partners, u64 n_rows, u64 first, u64 n) {
  ArrayT column = x + unit * n_rows;
  for (u64 i = 0; i < n; ++i) {
    const T value = column[first + i];
    column[first + i] = column[partners[i]];
    column[partners[i]] = value;
  }
}

)

// clang-format on

namespace fusemat::detail::blocked {

inline constexpr uword panel_width = 128;

/// `c -= x' * x` on and above the diagonal, and in large blocks little else.
template <class T>
void subtract_square(const Leaf<T>& c, const Leaf<T>& x) {
  const uword n = c.size.n_rows;
  if (n <= panel_width || n < x.size.n_rows / 4) return subtract_product(c, flipped(x), x);
  const uword half = first_half(n, panel_width);
  const Leaf<T> left = lines_of(x, 1, 0, half);
  const Leaf<T> right = lines_of(x, 1, half, n - half);
  subtract_square(block_of(c, 0, 0, half, half), left);
  subtract_product(block_of(c, 0, half, half, n - half), flipped(left), right);
  subtract_square(block_of(c, half, half, n - half, n - half), right);
}

/// Reads and writes the upper triangle, with no wait. If it fails, the diagonal is not all
/// positive.
template <class T>
void cholesky(const Leaf<T>& r) {
  using Kernel = groups::Cholesky<T>;
  const uword n = r.size.n_rows;
  if (n <= Kernel::widest) {
    const Region& own = r.region;
    return groups::run<Kernel>(
        1, groups::group_size<Kernel>(r.buffer()), n * n * n,
        {own.offset, own.col_step, own.row_step, static_cast<std::uint32_t>(n)}, {r.buffer()});
  }
  const uword half = first_half(n, Kernel::widest);
  const uword rest = n - half;
  blocked::cholesky(block_of(r, 0, 0, half, half));
  const Leaf<T> beside = block_of(r, 0, half, half, rest);
  substitute(flipped(block_of(r, 0, 0, half, half)), false, false, beside);
  subtract_square(block_of(r, half, half, rest, rest), beside);
  blocked::cholesky(block_of(r, half, half, rest, rest));
}

/// Factors `n` columns from `first` on. Rows are exchanged across the whole array at once.
template <class T>
void lu_columns(const Leaf<T>& a, uword first, uword n, int* pivots) {
  const uword rows = a.size.n_rows - first;
  const uword n_pivots = std::min(rows, n);
  if (n <= panel_width) {
    const Leaf<T> columns = block_of(a, first, first, rows, n);
    HostPanel<T> block(columns);
    Task task{Method::lu, type_of<T>, block.panel()};
    task.pivots = pivots + first;
    perform(task);
    std::vector<uword> partners(n_pivots);
    for (uword i = 0; i < n_pivots; ++i) {
      partners[i] = (task.pivots[i] += static_cast<int>(first)) - 1;
    }
    run_routine<routines::ExchangeRows<T>>(a.size.n_cols, n_pivots, a.buffer(),
                                           column_beside(a, partners).buffer(), a.size.n_rows,
                                           first, n_pivots);
    return block.store(columns);
  }
  const uword half = std::min(first_half(std::max(n_pivots, uword{2}), panel_width), rows);
  const uword next = first + half;
  lu_columns(a, first, half, pivots);
  const Leaf<T> beside = block_of(a, first, next, half, n - half);
  substitute(block_of(a, first, first, half, half), false, true, beside);
  if (half == rows) return;
  subtract_product(block_of(a, next, next, rows - half, n - half),
                   block_of(a, next, first, rows - half, half), beside);
  lu_columns(a, next, n - half, pivots);
}

}  // namespace fusemat::detail::blocked
