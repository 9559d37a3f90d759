// Decompositions for a device that has products and no solver. Narrow panels are factored by LAPACK
// on the host, and everything of order n^3 is a product on the device.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "../kernels/triangles.hpp"
#include "arrays.hpp"
#include "chain.hpp"
#include "routine.hpp"
#include "tasks.hpp"

namespace fusemat::detail::blocked {

inline constexpr uword panel_width = 64;
inline constexpr int substitution_rows = 32;

/// About half of `n`, in whole blocks.
constexpr uword first_half(uword n, uword block) { return round_up(n / 2, block); }

template <class T>
void subtract_product(const Leaf<T>& c, const Leaf<T>& a, const Leaf<T>& b) {
  multiply_pair<T>(Factor<T>::of(a), Factor<T>::of(b), -1, c.region.operand(type_of<T>), true);
}

/// Substitutes and never inverts a block, which would lose digits where the triangle is ill
/// conditioned. An upper triangle is a lower one read backwards.
template <class T>
void substitute(const Leaf<T>& a, bool upper, bool unit, const Leaf<T>& b) {
  const uword n = a.size.n_rows;
  if (n <= substitution_rows) {
    const Region& x = b.region;
    const Region& t = a.region;
    const uword start = upper ? n - 1 : 0;
    const uword way = upper ? backwards : 1;
    return run_routine<routines::Substitute<T, T, substitution_rows>>(
        b.size.n_cols, n * n / 2, b.buffer(), a.buffer(), x.offset + start * x.row_step,
        way * x.row_step, x.col_step, t.offset + start * (t.row_step + t.col_step),
        way * t.row_step, way * t.col_step, static_cast<unsigned>(n), unit);
  }
  const uword half = first_half(n, substitution_rows);
  const uword n_early = upper ? n - half : half;
  const uword n_late = n - n_early;
  const uword early = upper ? half : 0;
  const uword late = upper ? 0 : half;
  const Leaf<T> solved = lines_of(b, 0, early, n_early);
  const Leaf<T> rest = lines_of(b, 0, late, n_late);
  substitute(block_of(a, early, early, n_early, n_early), upper, unit, solved);
  subtract_product(rest, block_of(a, late, early, n_late, n_early), solved);
  substitute(block_of(a, late, late, n_late, n_late), upper, unit, rest);
}

/// `c -= x' * x` on and above the diagonal, and in large blocks little else.
template <class T>
void subtract_square(const Leaf<T>& c, const Leaf<T>& x) {
  const uword n = c.size.n_rows;
  if (n <= 2 * panel_width || n < x.size.n_rows / 4) return subtract_product(c, flipped(x), x);
  const uword half = first_half(n, panel_width);
  const Leaf<T> left = lines_of(x, 1, 0, half);
  const Leaf<T> right = lines_of(x, 1, half, n - half);
  subtract_square(block_of(c, 0, 0, half, half), left);
  subtract_product(block_of(c, 0, half, half, n - half), flipped(left), right);
  subtract_square(block_of(c, half, half, n - half, n - half), right);
}

template <class T>
bool cholesky(const Leaf<T>& a, bool upper) {
  const uword n = a.size.n_rows;
  if (n <= panel_width) {
    HostPanel<T> block(a);
    Task task{Method::cholesky, type_of<T>, block.panel()};
    task.upper = upper;
    if (perform(task) != Outcome::done) return false;
    block.store(a);
    return true;
  }
  const uword half = first_half(n, panel_width);
  const uword rest = n - half;
  if (!blocked::cholesky(block_of(a, 0, 0, half, half), upper)) return false;
  const Leaf<T> r = upper ? a : flipped(a);
  const Leaf<T> beside = block_of(r, 0, half, half, rest);
  substitute(flipped(block_of(r, 0, 0, half, half)), false, false, beside);
  subtract_square(block_of(r, half, half, rest, rest), beside);
  return blocked::cholesky(block_of(a, half, half, rest, rest), upper);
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

/// The product of a panel's reflectors, as `I - V * S * V'`.
template <class T>
class Reflectors {
 public:
  /// `block` is as `geqrf` leaves it.
  Reflectors(Device* device, HostPanel<T> block, T* scales) {
    const auto [rows, n] = block.size;
    for (uword j = 0; j < n; ++j) {
      std::fill_n(&block.values[j * rows], j, T(0));
      block.values[j * rows + j] = 1;
    }
    HostPanel<T> triangle(SizeMat(n, n));
    Task task{Method::block_reflector, type_of<T>, block.panel(), triangle.panel()};
    task.values = {nullptr, scales, 0, n, 1, n};
    perform(task);
    v_ = uploaded(device, block.values.data(), block.size);
    s_ = uploaded(device, triangle.values.data(), triangle.size);
  }

  void apply(const Leaf<T>& c, bool transposed) const {
    if (count(c.size) == 0) return;
    subtract_product(c, v_, times(transposed ? flipped(s_) : s_, times(flipped(v_), c)));
  }

 private:
  Leaf<T> v_{};
  Leaf<T> s_{};
};

/// The columns of a QR decomposition's panel, from the diagonal down.
template <class T>
Leaf<T> reflector_columns(const Leaf<T>& a, uword first, uword n_reflectors) {
  return block_of(a, first, first, a.size.n_rows - first,
                  std::min(panel_width, n_reflectors - first));
}

template <class T>
void qr(const Leaf<T>& a, const Leaf<T>& scales) {
  HostPanel<T> all_scales(scales.size);
  for (uword first = 0; first < scales.size.n_rows; first += panel_width) {
    const Leaf<T> columns = reflector_columns(a, first, scales.size.n_rows);
    const auto [rows, n] = columns.size;
    HostPanel<T> block(columns);
    Task task{Method::qr, type_of<T>, block.panel()};
    task.values = {nullptr, &all_scales.values[first], 0, n, 1, n};
    perform(task);
    block.store(columns);
    if (first + n == a.size.n_cols) break;
    Reflectors<T>(device_of(a.buffer()), std::move(block), &all_scales.values[first])
        .apply(block_of(a, first, first + n, rows, a.size.n_cols - first - n), true);
  }
  all_scales.store(scales);
}

/// If `b` is the identity, a panel's reflectors leave the columns before it alone.
template <class T>
void apply_q(const Leaf<T>& a, const Leaf<T>& scales, bool transposed, const Leaf<T>& b,
             bool is_identity) {
  HostPanel<T> all_scales(scales);
  const uword n_panels = divide_up(scales.size.n_rows, panel_width);
  for (uword i = 0; i < n_panels; ++i) {
    const uword first = (transposed ? i : n_panels - 1 - i) * panel_width;
    const uword col = is_identity ? first : 0;
    Reflectors<T>(device_of(a.buffer()),
                  HostPanel<T>(reflector_columns(a, first, scales.size.n_rows)),
                  &all_scales.values[first])
        .apply(block_of(b, first, col, b.size.n_rows - first, b.size.n_cols - col), transposed);
  }
}

}  // namespace fusemat::detail::blocked
