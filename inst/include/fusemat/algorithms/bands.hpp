// Matrices that are given by their diagonals, and the diagonals of a product.
#pragma once

#include <algorithm>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../containers/mat.hpp"
#include "../eval/arrays.hpp"
#include "../expr/structure.hpp"
#include "../linalg/trace.hpp"

namespace fusemat {

/// Column `i` of `values` goes on diagonal `which(i)`, where its element `j` lands in column `j`.
template <class A, class D, detail::IfMatrix<A, D> = 0>
auto diags(const A& values, const D& which, uword n_rows, uword n_cols) {
  using namespace detail;
  using T = ElementOf<A>;
  static_assert(std::is_integral_v<ElementOf<D>>, "diags() needs an ivec of diagonals");
  const Leaf<T> source = array_of(values);
  const auto diagonals = downloaded(as_node(which));
  if (!diagonals.empty()) require_vector("diags", size_of_expression(which));
  if (diagonals.size() != source.size.n_cols) {
    refuse("diags", "a column for each of " + std::to_string(diagonals.size()) + " diagonals",
           source.size);
  }
  const SizeMat size(n_rows, n_cols);
  checked_count(size);
  Leaf<T> out = filled_array<T>(device_beside(source, size), size, 0);
  for (uword i = 0; i < diagonals.size(); ++i) {
    const Corner corner(diagonals[i]);
    const uword n_given = source.size.n_rows - std::min(corner.col, source.size.n_rows);
    const uword n = std::min(corner.length_in("diags", size), n_given);
    if (n == 0) continue;
    assign_region(diagonal_of(block_of(out, corner.row, corner.col, n, n)).region,
                  block_of(source, corner.col, i, n, 1));
  }
  return contain<Form::matrix>(std::move(out));
}

/// Only that diagonal of the product is computed.
template <class A, class B>
auto diagvec(const detail::Product<A, B>& a, detail::PublicSword k = 0) {
  using namespace detail;
  const Corner corner(k);
  const uword n = corner.length_in("diagvec", a.size);
  return formed<Form::column>(
      diagonal_of(Factors<ElementOf<Product<A, B>>>::of(a), corner.row, corner.col, n));
}

}  // namespace fusemat
