// Whether writing a target can change an operand before it is read.
#pragma once

#include <algorithm>
#include <cstdint>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../expr/size.hpp"

namespace fusemat::detail {

/// Whether each element of one is the same element of the other.
inline bool same_elements(const Operand& a, const Operand& b, SizeMat size) {
  return a.buffer == b.buffer && a.offset == b.offset && a.map == nullptr && b.map == nullptr &&
         (size.n_rows == 1 || a.row_step == b.row_step) &&
         (size.n_cols == 1 || a.col_step == b.col_step);
}

/// The rectangle around an operand, in a matrix of `height` rows.
struct Bounds {
  uword first_row = 0;
  uword last_row = ~uword{0};
  uword first_col = 0;
  uword last_col = ~uword{0};

  Bounds(const Operand& x, SizeMat size, uword height) {
    if (x.map != nullptr || static_cast<sword>(x.row_step | x.col_step) < 0) return;
    const uword down = size.n_rows - 1;
    const uword across = size.n_cols - 1;
    first_col = x.offset / height;
    last_col = (x.offset + down * x.row_step + across * x.col_step) / height;
    const uword bottom =
        x.offset % height + x.row_step % height * down + x.col_step % height * across;
    if (bottom >= height) return;  // it runs on from one column into the next
    first_row = x.offset % height;
    last_row = bottom;
  }

  bool starts_beyond(const Bounds& other) const {
    return first_row > other.last_row || first_col > other.last_col;
  }
};

inline bool may_overlap(const Operand& a, const Operand& b, SizeMat size, uword height) {
  if (a.buffer != b.buffer) return share_memory(a.buffer, b.buffer);
  const Bounds one(a, size, height);
  const Bounds other(b, size, height);
  return !one.starts_beyond(other) && !other.starts_beyond(one);
}

inline bool has_table_in(const Pass& pass, const Buffer* buffer) {
  return std::any_of(pass.tables, pass.tables + pass.n_tables,
                     [&](const Buffer* table) { return share_memory(table, buffer); });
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
  return !has_table_in(pass, target.buffer);
}

}  // namespace fusemat::detail
