// The trace of a product, without the product.
#pragma once

#include <algorithm>

#include "../eval/arrays.hpp"
#include "../eval/reduce.hpp"
#include "chain.hpp"

namespace fusemat::detail {

template <class T>
T trace_of(const Chain<T>& chain) {
  if (chain.has_empty_factor()) return 0;
  const auto [a, b] = chain.halves_for_diagonal();
  const auto total = [&](const auto& x) { return wrapping_product(chain.scale, reduce<Sum>(x)); };
  if (a.implicit || b.implicit) return total(diagonal_of(chain.product_of(a, b).leaf()));

  const uword n = std::min(a.size.n_rows, b.size.n_cols);
  Leaf<T> x = lines_of(a.leaf(), 0, 0, n);
  Leaf<T> y = lines_of(flipped(b.leaf()), 0, 0, n);
  if (lies_across(x)) {
    x = flipped(x);
    y = flipped(y);
  }
  return lies_across(y) ? total(binary<ops::times_op>("trace", x, transpose(flipped(y))))
                        : total(binary<ops::times_op>("trace", x, y));
}

}  // namespace fusemat::detail
