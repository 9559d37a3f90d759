// The QR decomposition for a device that has products and no solver. A tall matrix never leaves it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <utility>

#include "../eval/arrays.hpp"
#include "../eval/groups.hpp"
#include "householder_kernel.hpp"
#include "substitute.hpp"
#include "tasks.hpp"
#include "triangles.hpp"

namespace fusemat::detail::blocked {

inline constexpr uword reflectors_at_once = 64;

/// Applies the product of a panel's reflectors, which is `I - V * inv(S) * V'`. The triangle `S` is
/// that of `V' * V`, with the reciprocals of the scales on its diagonal (Puglisi, 1992). A scale of
/// 0 thus divides its part away.
template <class T>
void apply_reflectors(const Leaf<T>& panel, const Leaf<T>& scales, bool transposed,
                      const Leaf<T>& c) {
  if (count(c.size) == 0) return;
  const uword n = panel.size.n_cols;
  const Leaf<T> v = copied(panel);
  const Leaf<T> top = keep_triangle(lines_of(v, 0, 0, n), false);
  fill_operand(diagonal_of(top).region.operand(type_of<T>), SizeMat(n, 1), T(1));
  const Leaf<T> s = times(flipped(v), v);
  assign_region(diagonal_of(s).region,
                binary<ops::divide_op>("", constant(scales.size, T(1)), scales));
  const Leaf<T> weights = times(flipped(v), c);
  substitute(s, !transposed, false, weights);  // `s` is symmetric, and only one half is read
  subtract_product(c, v, weights);
}

template <class T>
void factor_on_host(const Leaf<T>& panel, const Leaf<T>& scales) {
  HostPanel<T> block(panel);
  HostPanel<T> own_scales(scales.size);
  perform({Method::qr, type_of<T>, block.panel(), {}, {}, own_scales.panel()});
  block.store(panel);
  own_scales.store(scales);
}

template <class T>
void factor_in_groups(const Leaf<T>& panel, const Leaf<T>& scales, uword size) {
  using Reflect = groups::Reflect<T>;
  const auto [rows, n] = panel.size;
  const T least = std::numeric_limits<T>::min();
  const auto largest = reduce<Max>(unary<ops::abs_op>(panel), Dim{0});
  const Leaf<T> units = copied(unary<ops::power_of_four_op>(with_scalar_after<ops::at_most_op>(
      with_scalar_after<ops::at_least_op>(largest, least), 1 / least)));
  const uword n_groups = std::min(divide_up(rows, size), size);
  Leaf<T> sums = new_array_beside<T>(panel, SizeMat(n_groups + 1, Reflect::widest));
  Leaf<T> old_sums = new_array_beside<T>(panel, sums.size);
  for (std::uint32_t column = 0; column <= n; ++column, std::swap(sums, old_sums)) {
    groups::run<Reflect>(
        n_groups, size, rows * (n + 1 - column),
        {panel.region.offset, panel.region.col_step, rows, scales.region.offset,
         static_cast<std::uint32_t>(n), column, static_cast<std::uint32_t>(n_groups)},
        {panel.buffer(), scales.buffer(), sums.buffer(), old_sums.buffer(), units.buffer()});
  }
}

/// A launch for each column pays only where the columns are long.
template <class T>
void qr(const Leaf<T>& a, const Leaf<T>& scales) {
  const auto [m, n] = a.size;
  const bool is_tall = m >= 1024 && m >= 4 * n;
  const uword size = is_tall ? groups::group_size<groups::Reflect<T>>(a.buffer()) : 0;
  const bool in_groups = size >= groups::items;
  const uword width = in_groups ? groups::Reflect<T>::widest : reflectors_at_once;
  for (uword first = 0; first < scales.size.n_rows; first += width) {
    const Leaf<T> own = lines_of(scales, 0, first, std::min(width, scales.size.n_rows - first));
    const uword next = first + own.size.n_rows;
    const Leaf<T> panel = block_of(a, first, first, m - first, next - first);
    in_groups ? factor_in_groups(panel, own, size) : factor_on_host(panel, own);
    apply_reflectors(panel, own, true, block_of(a, first, next, m - first, n - next));
  }
}

/// If `b` is the identity, a panel's reflectors leave the columns before it alone.
template <class T>
void apply_q(const Leaf<T>& a, const Leaf<T>& scales, bool transposed, const Leaf<T>& b,
             bool is_identity) {
  const uword n_panels = divide_up(scales.size.n_rows, reflectors_at_once);
  for (uword i = 0; i < n_panels; ++i) {
    const uword first = (transposed ? i : n_panels - 1 - i) * reflectors_at_once;
    const uword rows = a.size.n_rows - first;
    const uword n = std::min(reflectors_at_once, scales.size.n_rows - first);
    const uword col = is_identity ? first : 0;
    apply_reflectors(block_of(a, first, first, rows, n), lines_of(scales, 0, first, n), transposed,
                     block_of(b, first, col, rows, b.size.n_cols - col));
  }
}

}  // namespace fusemat::detail::blocked
