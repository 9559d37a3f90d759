// Finds elements, rectangles and diagonals in a region, and refuses those that lie outside it.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>

#include "../expr/region.hpp"
#include "../expr/size.hpp"

namespace fusemat::detail {

inline uword element_index(SizeMat size, uword row_step, uword col_step, uword row, uword col) {
  if (row >= size.n_rows || col >= size.n_cols) {
    throw_out_of_range("operator()",
                       "element (" + std::to_string(row) + ", " + std::to_string(col) + ")", size);
  }
  return row * row_step + col * col_step;
}

inline uword element_index(SizeMat size, uword row_step, uword col_step, uword index) {
  if (index >= count(size))
    throw_out_of_range("operator()", "element " + std::to_string(index), size);
  return index % size.n_rows * row_step + index / size.n_rows * col_step;
}

inline Region rectangle(const char* function, const Region& region, span rows, span cols) {
  const auto fits = [](span s, uword n) { return s.whole || (s.a <= s.b && s.b < n); };
  const auto length = [](span s, uword n) { return s.whole ? n : s.b - s.a + 1; };
  const auto text = [](const std::string& name, span s) {
    return s.whole ? "all " + name
                   : name + " " + std::to_string(s.a) + " to " + std::to_string(s.b);
  };
  const SizeMat size = region.size;
  if (!fits(rows, size.n_rows) || !fits(cols, size.n_cols)) {
    throw std::out_of_range(std::string(function) + "(): " + text("rows", rows) + " and " +
                            text("columns", cols) + " are not a part of a " + to_text(size) +
                            " matrix");
  }
  return region.part(rows.a, cols.a, SizeMat(length(rows, size.n_rows), length(cols, size.n_cols)));
}

inline Region rectangle(const Region& region, uword row, uword col, SizeMat part) {
  const SizeMat size = region.size;
  if (row >= size.n_rows || col >= size.n_cols || part.n_rows > size.n_rows - row ||
      part.n_cols > size.n_cols - col) {
    throw_out_of_range("submat",
                       "a " + to_text(part) + " part at (" + std::to_string(row) + ", " +
                           std::to_string(col) + ")",
                       size);
  }
  return region.part(row, col, part);
}

/// A column vector. Diagonals above the main one are positive.
inline Region diagonal(const Region& region, sword k) {
  const uword row = k < 0 ? uword{0} - static_cast<uword>(k) : 0;
  const uword col = k > 0 ? static_cast<uword>(k) : 0;
  const SizeMat size = region.size;
  if ((row > 0 && row >= size.n_rows) || (col > 0 && col >= size.n_cols)) {
    throw_out_of_range("diag", "diagonal " + std::to_string(k), size);
  }
  Region part = region.part(row, col, SizeMat(std::min(size.n_rows - row, size.n_cols - col), 1));
  part.row_step += part.col_step;
  return part;
}

}  // namespace fusemat::detail
