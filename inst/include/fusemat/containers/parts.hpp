// Finds elements, rectangles and diagonals in a region, and refuses those that lie outside it.
#pragma once

#include <stdexcept>
#include <string>

#include "../abi/compiler.hpp"
#include "../expr/region.hpp"
#include "../expr/size.hpp"
#include "../expr/structure.hpp"

namespace fusemat::detail {

[[noreturn]] FUSEMAT_RARE inline void refuse_element(SizeMat size, uword row, uword col) {
  throw_out_of_range("operator()",
                     "element (" + std::to_string(row) + ", " + std::to_string(col) + ")", size);
}

[[noreturn]] FUSEMAT_RARE inline void refuse_element(SizeMat size, uword index) {
  throw_out_of_range("operator()", "element " + std::to_string(index), size);
}

inline uword element_index(SizeMat size, uword row_step, uword col_step, uword row, uword col) {
  if (row >= size.n_rows || col >= size.n_cols) refuse_element(size, row, col);
  return row * row_step + col * col_step;
}

inline uword element_index(SizeMat size, uword row_step, uword col_step, uword index) {
  if (index >= count(size)) refuse_element(size, index);
  if (col_step == row_step * size.n_rows) return index * row_step;
  return index % size.n_rows * row_step + index / size.n_rows * col_step;
}

/// The index of a row, or with `dim` 1 of a column.
inline uword checked_line(const char* function, SizeMat size, uword dim, uword index) {
  if (index >= size[dim])
    throw_out_of_range(function, (dim == 0 ? "row " : "column ") + std::to_string(index), size);
  return index;
}

constexpr bool fits(span s, uword n) { return s.whole || (s.a <= s.b && s.b < n); }

constexpr bool fits(SizeMat size, uword row, uword col, SizeMat part) {
  return row < size.n_rows && col < size.n_cols && part.n_rows <= size.n_rows - row &&
         part.n_cols <= size.n_cols - col;
}

constexpr uword length_of(span s, uword n) { return s.whole ? n : s.b - s.a + 1; }

inline std::string to_text(const std::string& name, span s) {
  return s.whole ? "all " + name : name + " " + std::to_string(s.a) + " to " + std::to_string(s.b);
}

[[noreturn]] FUSEMAT_RARE inline void refuse_part(const char* function, SizeMat size, span rows,
                                                  span cols) {
  throw std::out_of_range(std::string(function) + "(): " + to_text("rows", rows) + " and " +
                          to_text("columns", cols) + " are not a part of a " + to_text(size) +
                          " matrix");
}

FUSEMAT_BRIEF Region rectangle(const char* function, const Region& region, span rows, span cols) {
  const SizeMat size = region.size;
  if (!fits(rows, size.n_rows) || !fits(cols, size.n_cols)) refuse_part(function, size, rows, cols);
  return region.part(rows.a, cols.a,
                     SizeMat(length_of(rows, size.n_rows), length_of(cols, size.n_cols)));
}

inline Region rectangle(const char* function, const Region& region, uword row, uword col,
                        SizeMat part) {
  if (!fits(region.size, row, col, part)) {
    throw_out_of_range(function,
                       "a " + to_text(part) + " part at (" + std::to_string(row) + ", " +
                           std::to_string(col) + ")",
                       region.size);
  }
  return region.part(row, col, part);
}

/// The first or last `n` rows, or with `dim` 1 columns.
inline Region end_part(const char* function, const Region& region, uword dim, End end, uword n) {
  const SizeMat size = region.size;
  if (n > size[dim])
    throw_out_of_range(function,
                       "a part of " + std::to_string(n) + (dim == 0 ? " rows" : " columns"), size);
  const uword first = end == End::head ? 0 : size[dim] - n;
  return dim == 0 ? region.part(first, 0, SizeMat(n, size.n_cols))
                  : region.part(0, first, SizeMat(size.n_rows, n));
}

/// A column vector.
inline Region diagonal(const Region& region, sword k) {
  const Corner corner(k);
  Region part =
      region.part(corner.row, corner.col, SizeMat(corner.length_in("diag", region.size), 1));
  part.row_step += part.col_step;
  return part;
}

}  // namespace fusemat::detail
