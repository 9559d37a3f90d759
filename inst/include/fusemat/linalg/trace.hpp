// The trace of a product, or a diagonal, without the product.
#pragma once

#include <algorithm>

#include "../eval/arrays.hpp"
#include "../eval/reduce.hpp"
#include "chain.hpp"

namespace fusemat::detail {

/// Gives `total` the terms of `n` elements of the product, from (row, col) down the diagonal, and
/// the dimension along which each one's lie. The chain's scale is left out.
template <class T, class Total>
auto with_diagonal_terms(const Chain<T>& chain, uword row, uword col, uword n, const Total& total) {
  const auto [a, b] = chain.halves_for_diagonal();
  if (a.implicit || b.implicit)
    return total(diagonal_of(block_of(chain.product_of(a, b).leaf(), row, col, n, n)), 1);

  Leaf<T> x = lines_of(a.leaf(), 0, row, n);
  Leaf<T> y = lines_of(flipped(b.leaf()), 0, col, n);
  const uword dim = lies_across(x) ? 0 : 1;
  if (dim == 0) {
    x = flipped(x);
    y = flipped(y);
  }
  return lies_across(y) ? total(binary<ops::times_op>("trace", x, transpose(flipped(y))), dim)
                        : total(binary<ops::times_op>("trace", x, y), dim);
}

template <class T>
T trace_of(const Chain<T>& chain) {
  if (chain.has_empty_factor()) return 0;
  const uword n = std::min(chain.factors[0].size.n_rows, chain.factors.back().size.n_cols);
  return with_diagonal_terms(chain, 0, 0, n, [&](const auto& terms, uword /*dim*/) {
    return wrapping_product(chain.scale, reduce<Sum>(terms));
  });
}

/// As a column.
template <class T>
Leaf<T> diagonal_of(const Chain<T>& chain, uword row, uword col, uword n) {
  if (chain.has_empty_factor()) return filled_array<T>(chain.device(), SizeMat(n, 1), 0);
  const Leaf<T> sums = with_diagonal_terms(chain, row, col, n, [](const auto& terms, uword dim) {
    return as_column(reduce<Sum>(terms, Dim{dim}));
  });
  return chain.scale == 1 ? sums : copied(with_scalar_after<ops::times_op>(sums, chain.scale));
}

}  // namespace fusemat::detail
