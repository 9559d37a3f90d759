// Finds elements and boxes in the memory of a cube, and refuses those that lie outside it.
#pragma once

#include <stdexcept>
#include <string>

#include "../../expr/cubes.hpp"
#include "../../expr/region.hpp"
#include "../../expr/size.hpp"
#include "../parts.hpp"

namespace fusemat::detail {

/// A box in a cube whose slices have `period` columns.
struct Box {
  Region first{nullptr, {}, {}, 0, 1, 0};  // its first slice
  SizeCube size;
  uword period = 0;

  /// A box inside this one, which the caller has checked.
  Box part(uword row, uword col, uword slice, SizeCube part_size) const {
    return {first.part(row, col + slice * period, slice_size(part_size)), part_size, period};
  }

  uword step(uword dim) const { return dim == 0 ? 1 : first.col_step * (dim == 1 ? 1 : period); }

  Region region(Plane plane) const {
    return {first.storage, first.whole,      plane.size_in(size),
            first.offset,  step(plane.down), step(plane.across)};
  }

  /// The slices side by side, for a box that has one column of the cube or all of them.
  Region flat() const {
    Region all = region({0, size.n_cols == 1 ? 2U : 1U});
    all.size = CubeShape(size);
    return all;
  }

  /// From the first column of the first slice to the last of the last.
  Region reach() const {
    const uword cols = size.n_slices > 0 ? (size.n_slices - 1) * period + size.n_cols : 0;
    return first.part(0, 0, SizeMat(size.n_rows, cols));
  }
};

inline std::string place_text(uword row, uword col, uword slice) {
  return "(" + std::to_string(row) + ", " + std::to_string(col) + ", " + std::to_string(slice) +
         ")";
}

constexpr bool fits(SizeCube size, span rows, span cols, span slices) {
  return fits(rows, size.n_rows) && fits(cols, size.n_cols) && fits(slices, size.n_slices);
}

constexpr bool fits(SizeCube size, uword row, uword col, uword slice, SizeCube part) {
  return fits(slice_size(size), row, col, slice_size(part)) && slice < size.n_slices &&
         part.n_slices <= size.n_slices - slice;
}

inline uword element_index(const Box& box, uword row, uword col, uword slice) {
  if (!fits(box.size, span(row), span(col), span(slice)))
    throw_out_of_range("operator()", "element " + place_text(row, col, slice), box.size);
  return row + col * box.step(1) + slice * box.step(2);
}

inline uword element_index(const Box& box, uword index) {
  const SizeCube size = box.size;
  if (index >= count(CubeShape(size)))
    throw_out_of_range("operator()", "element " + std::to_string(index), size);
  const uword col = index / size.n_rows;
  return element_index(box, index % size.n_rows, col % size.n_cols, col / size.n_cols);
}

inline uword checked_slice(const char* function, SizeCube size, uword index) {
  if (index >= size.n_slices) throw_out_of_range(function, "slice " + std::to_string(index), size);
  return index;
}

inline Box box_in(const char* function, const Box& box, span rows, span cols, span slices) {
  const SizeCube size = box.size;
  if (!fits(size, rows, cols, slices)) {
    throw std::out_of_range(std::string(function) + "(): " + to_text("rows", rows) + ", " +
                            to_text("columns", cols) + " and " + to_text("slices", slices) +
                            " are not a part of a " + to_text(size) + " cube");
  }
  return box.part(rows.a, cols.a, slices.a,
                  SizeCube(length_of(rows, size.n_rows), length_of(cols, size.n_cols),
                           length_of(slices, size.n_slices)));
}

/// Some rows, with `dim` 1 columns, and with 2 slices.
inline Box box_in(const char* function, const Box& box, uword dim, span lines) {
  return box_in(function, box, dim == 0 ? lines : span::all, dim == 1 ? lines : span::all,
                dim == 2 ? lines : span::all);
}

inline Box box_in(const char* function, const Box& box, uword row, uword col, uword slice,
                  SizeCube part) {
  if (!fits(box.size, row, col, slice, part)) {
    throw_out_of_range(function, "a " + to_text(part) + " part at " + place_text(row, col, slice),
                       box.size);
  }
  return box.part(row, col, slice, part);
}

/// One rectangle of every slice.
inline Box tubes(const Box& box, uword row, uword col, SizeMat part) {
  return {rectangle("tube", box.first, row, col, part),
          SizeCube(part.n_rows, part.n_cols, box.size.n_slices), box.period};
}

inline Box end_slices(const char* function, const Box& box, End end, uword n) {
  if (n > box.size.n_slices)
    throw_out_of_range(function, "a part of " + std::to_string(n) + " slices", box.size);
  return box.part(0, 0, end == End::head ? 0 : box.size.n_slices - n, with_length(box.size, 2, n));
}

}  // namespace fusemat::detail
