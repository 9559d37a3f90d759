// The members of `Cube` that insert and shed rows, columns and slices.
#pragma once

#include <string>
#include <utility>

#include "../../expr/cubes.hpp"
#include "../editing.hpp"
#include "box.hpp"
#include "cube.hpp"

namespace fusemat {

/// Puts `added` in the place of `n_removed` rows, columns or slices from `first`.
template <class T>
template <class Node>
void Cube<T>::splice(uword dim, uword first, uword n_removed, const Node& added) {
  using namespace detail;
  const SizeCube old = this->box_.size;
  const uword n_added = added.size.cube[dim];
  const SizeCube size = with_length(old, dim, old[dim] - n_removed + n_added);
  Leaf<T> result = new_array_beside<T>(values_.node(), CubeShape(size));
  if (count(result.size) > 0) {
    // With the dimensions up to `dim` folded into one, any of them is a band of rows.
    const uword unit = dim == 0 ? 1 : dim == 1 ? old.n_rows : this->n_elem_slice;
    const uword breadth = count(result.size) / (unit * size[dim]);
    const auto band = [&](uword n) { return SizeMat(n * unit, breadth); };
    splice_into(with_size(result, band(size[dim])), with_size(values_.node(), band(old[dim])), 0,
                first * unit, n_removed * unit, refolded(added, band(n_added)));
  }
  *this = detail::contain<T>(detail::contain<Form::matrix>(std::move(result)), size);
}

template <class T>
template <class Node>
void Cube<T>::insert(const char* function, uword dim, uword before, const Node& added) {
  using namespace detail;
  require_element_type<T, Node>();
  const SizeCube own = this->box_.size;
  const SizeCube given = added.size.cube;
  if (before > own[dim]) throw_out_of_range(function, "place " + std::to_string(before), own);
  const SizeCube needed = with_length(own, dim, given[dim]);
  if (given != needed) refuse(function, "a " + to_text(needed) + " cube", given);
  if (given[dim] > ~own[dim]) refuse(function, "fewer elements", given);
  if (given[dim] > 0) splice(dim, before, 0, added);
}

template <class T>
void Cube<T>::shed(const char* function, uword dim, span lines) {
  splice(dim, lines.a, detail::box_in(function, this->box_, dim, lines).size[dim], blank(dim, 0));
}

template <class T>
template <class I, detail::IfMatrix<I>>
void Cube<T>::shed_slices(const I& indices) {
  using namespace detail;
  require_vector("shed_slices", fusemat::size(indices));
  *this = slices(all_but(indices, this->n_slices, device_of(this->buffer()), [&](uword index) {
    return checked_slice("shed_slices", this->box_.size, index);
  }));
}

}  // namespace fusemat
