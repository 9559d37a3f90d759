// Linear indices: to and from subscripts, and those of a triangle.
#pragma once

#include <algorithm>
#include <string>
#include <type_traits>
#include <utility>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../eval/routine.hpp"
#include "../eval/transfer.hpp"
#include "../expr/operators.hpp"
#include "../expr/structure.hpp"
#include "../kernels/subscripts.hpp"

namespace fusemat {
namespace detail {

template <class Size>
inline constexpr uword n_dims_of = std::is_same_v<Size, SizeMat>    ? 2
                                   : std::is_same_v<Size, SizeCube> ? 3
                                                                    : 0;

template <class Size>
using IfSize = std::enable_if_t<(n_dims_of<Size> > 0), int>;

template <class Size>
void require_index(Size size, uword index) {
  const uword n = checked_count(SizeMat(checked_count(SizeMat(size[0], size[1])), size[2]));
  if (index >= n) {
    refuse("ind2sub", "indices below " + std::to_string(n), std::to_string(index));
  }
}

template <class Size>
void require_subscript(Size size, uword dim, uword subscript) {
  if (subscript >= size[dim]) {
    refuse("sub2ind", "subscripts within " + to_text(size),
           std::to_string(subscript) + " in dimension " + std::to_string(dim));
  }
}

template <class A>
auto index_array(const A& a) {
  static_assert(has_indices<A>, "indices and subscripts need uword elements");
  return array_of(cast<uword>(as_node(a)));
}

template <class Index, bool upper>
auto triangle_indices(const char* function, SizeMat size, sword k) {
  using List = routines::ListTriangle<Index, Index, upper>;
  Corner(k).length_in(function, size);
  const sword shift = upper ? 1 - k : -k;
  const uword n = checked_count(size) > 0 ? List().n_before(size.n_cols, size.n_rows, shift) : 0;
  auto indices = new_leaf<Index>(nullptr, SizeMat(n, 1));
  if (n > 0) {
    const uword longest = upper ? std::min(size.n_rows, size.n_cols - k) : size.n_rows;
    const uword span = span_on(indices.buffer(), longest);
    const uword n_spans = divide_up(longest, span);
    run_routine<List>(n_spans * size.n_cols, span, indices.buffer(), size.n_rows, shift, span,
                      n_spans);
  }
  return contain<Form::column>(public_indices(std::move(indices)));
}

}  // namespace detail

template <class Size, detail::IfSize<Size> = 0>
auto ind2sub(Size size, uword index) {
  using namespace detail;
  require_index(size, index);
  const IndexFor<Size> subscripts[] = {index % size[0], index / size[0] % size[1],
                                       index / size[0] / size[1]};
  return contain<Form::column>(
      public_indices(uploaded(nullptr, subscripts, SizeMat(n_dims_of<Size>, 1))));
}

/// A column of subscripts for each index.
template <class Size, class A, detail::IfSize<Size> = 0, detail::IfMatrix<A> = 0>
auto ind2sub(Size size, const A& indices) {
  using namespace detail;
  require_vector("ind2sub", size_of_expression(indices));
  const auto x = turned_for(1, as_column(index_array(indices)));
  auto out = new_array_beside<uword>(x, SizeMat(n_dims_of<Size>, x.size.n_cols));
  if (count(x.size) > 0) {
    require_index(size, reduce<Max>(x));
    run_routine<routines::SplitIndex<IndexFor<Size>, uword, n_dims_of<Size>>>(
        count(x.size), 2, out.buffer(), x.buffer(), size[0], size[1]);
  }
  return contain<Form::matrix>(public_indices(std::move(out)));
}

inline detail::PublicUword sub2ind(SizeMat size, uword row, uword col) {
  detail::require_subscript(size, 0, row);
  detail::require_subscript(size, 1, col);
  return row + size.n_rows * col;
}

inline detail::PublicUword sub2ind(SizeCube size, uword row, uword col, uword slice) {
  detail::require_subscript(size, 0, row);
  detail::require_subscript(size, 1, col);
  detail::require_subscript(size, 2, slice);
  return row + size.n_rows * (col + size.n_cols * slice);
}

/// An index for each column of subscripts.
template <class Size, class A, detail::IfSize<Size> = 0, detail::IfMatrix<A> = 0>
auto sub2ind(Size size, const A& subscripts) {
  using namespace detail;
  constexpr uword n_dims = n_dims_of<Size>;
  const auto x = index_array(subscripts);
  if (x.size.n_rows != n_dims) refuse("sub2ind", std::to_string(n_dims) + " rows", x.size);
  auto indices = new_array_beside<uword>(x, SizeMat(x.size.n_cols, 1));
  run_routine<routines::JoinSubscripts<IndexFor<Size>, uword, n_dims>>(
      x.size.n_cols, 2, indices.buffer(), x.buffer(), size[0], size[1], size[2]);
  if (reduce<Max>(indices) == highest<uword>) {
    for (uword dim = 0; dim < n_dims; ++dim)
      require_subscript(size, dim, reduce<Max>(lines_of(x, 0, dim, 1)));
  }
  return contain<Form::column>(public_indices(std::move(indices)));
}

/// The indices on and above diagonal `k`. A template, so that its kernels wait until it is used.
template <class Index = uword>
auto trimatu_ind(SizeMat size, detail::PublicSword k = 0) {
  return detail::triangle_indices<Index, true>("trimatu_ind", size, k);
}

template <class Index = uword>
auto trimatl_ind(SizeMat size, detail::PublicSword k = 0) {
  return detail::triangle_indices<Index, false>("trimatl_ind", size, k);
}

}  // namespace fusemat
