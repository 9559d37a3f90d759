// Triangular solves for a device that has no library for them.
#pragma once

#include <algorithm>

#include "../eval/arrays.hpp"
#include "../eval/groups.hpp"
#include "chain.hpp"
#include "substitute_kernel.hpp"

namespace fusemat::detail::blocked {

/// About half of `n`, in whole blocks.
constexpr uword first_half(uword n, uword block) { return round_up(n / 2, block); }

template <class T>
void subtract_product(const Leaf<T>& c, const Leaf<T>& a, const Leaf<T>& b) {
  multiply_pair<T>(Factor<T>::of(a), Factor<T>::of(b), -1, c.region.operand(type_of<T>), true);
}

/// An upper triangle is a lower one read backwards.
template <class T>
void substitute_block(const Leaf<T>& a, bool upper, bool unit, const Leaf<T>& b, uword size) {
  using Substitute = groups::Substitute<T>;
  const uword n = a.size.n_rows;
  const uword start = upper ? n - 1 : 0;
  const uword way = upper ? backwards : 1;
  uword width = Substitute::widest;
  while (width > size || width * width > groups::items * size) width /= 2;

  const Region& t = a.region;
  groups::Lines rows = groups::lines_in_tiles(a.size, 1, size, width);
  rows.offset = t.offset + start * (t.row_step + t.col_step);
  rows.step = way * t.col_step;
  rows.line_step = way * t.row_step;
  rows.across = t.row_step == 1 ? 1 : 0;

  const Region& x = b.region;
  groups::Lines columns = groups::lines_in_tiles(b.size, 0, size);
  columns.offset = x.offset + start * x.row_step;
  columns.step = way * x.row_step;
  columns.line_step = x.col_step;
  columns.across = x.row_step == 1 ? 0 : 1;
  groups::run<Substitute>(columns, {rows, columns, unit ? 1U : 0U}, {b.buffer(), a.buffer()});
}

/// Substitutes and never inverts a block, which would lose digits where the triangle is ill
/// conditioned. Every group reads the whole of a block, so for many columns products do more.
template <class T>
void substitute(const Leaf<T>& a, bool upper, bool unit, const Leaf<T>& b) {
  const uword n = a.size.n_rows;
  const uword size = groups::group_size<groups::Substitute<T>>(b.buffer());
  const uword block = std::min<uword>(b.size.n_cols <= 256 ? 512 : 128, groups::items * size);
  if (n <= block) return substitute_block(a, upper, unit, b, size);
  const uword half = first_half(n, block);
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

}  // namespace fusemat::detail::blocked
