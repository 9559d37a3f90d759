// Whether writing a target can change an operand before it is read.
#pragma once

#include <cstdint>

#include "../expr/size.hpp"
#include "../runtime/api.hpp"

namespace fusemat::detail {

/// Whether each element of one is the same element of the other.
inline bool same_elements(const Operand& a, const Operand& b, SizeMat size) {
  return a.buffer == b.buffer && a.offset == b.offset &&
         (size.n_rows == 1 || a.row_step == b.row_step) &&
         (size.n_cols == 1 || a.col_step == b.col_step);
}

/// Whether the rectangles around two parts of a matrix with `height` rows meet.
inline bool may_overlap(const Operand& a, const Operand& b, SizeMat size, uword height) {
  if (a.buffer != b.buffer) return false;
  const auto starts_beyond = [&](const Operand& x, const Operand& other) {
    const uword last =
        other.offset + (size.n_rows - 1) * other.row_step + (size.n_cols - 1) * other.col_step;
    return x.offset % height > last % height || x.offset / height > last / height;
  };
  return !starts_beyond(a, b) && !starts_beyond(b, a);
}

/// Whether the pass can write straight into `target`, which lies in a matrix of `height` rows.
inline bool safe_in_place(const Pass& pass, const Operand& target, uword height) {
  const SizeMat size(pass.n_rows, pass.n_cols);
  for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
    const Operand& input = pass.inputs[i];
    // A staged element is read by one work-item and written by another.
    const bool reads_itself = !input.staged && same_elements(input, target, size);
    if (!reads_itself && may_overlap(input, target, size, height)) return false;
  }
  return true;
}

}  // namespace fusemat::detail
