// Questions about how a pass reads and writes memory.
#pragma once

#include <cstdint>

#include "api.hpp"
#include "types.hpp"

namespace fusemat::detail {

/// Room for operands, which unlike an array of them takes no time to make.
template <std::uint32_t capacity>
union OperandSlots {
  OperandSlots() {}
  Operand at[capacity];
};

/// Whether a square tile serves the operand better than a long column.
inline bool reads_along_rows(const Operand& x, const Pass& pass) {
  const auto length = [](uword step) { return step < 0 - step ? step : 0 - step; };
  if (x.buffer == nullptr || pass.n_cols == 1) return false;
  if (x.map != nullptr) return x.crossed != pass.turned;
  return length(x.row_step) > 1 && length(x.col_step) == 1;
}

/// Whether the two are one square matrix, of which `plain` is read down its columns and `turned`
/// along its rows.
inline bool are_partners(const Operand& plain, const Operand& turned, const Pass& pass) {
  return pass.n_rows == pass.n_cols && plain.map == nullptr && turned.map == nullptr &&
         plain.buffer == turned.buffer && plain.offset == turned.offset &&
         plain.type == turned.type && plain.row_step == 1 && turned.col_step == 1 &&
         plain.col_step == turned.row_step && plain.col_step > 1;
}

/// Null if the pass reads no memory.
inline Buffer* first_buffer(const Pass& pass) {
  for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
    if (pass.inputs[i].buffer != nullptr) return pass.inputs[i].buffer;
  }
  return pass.n_tables > 0 ? pass.tables[0] : nullptr;
}

/// Whether a pass is so large that its output would leave the cache before anything reads it.
inline bool outgrows_cache(const Pass& pass, const Operand& target) {
  constexpr uword cache_bytes = uword{24} << 20;
  uword bytes_per_element = size_of(target.type);
  if (bytes_per_element < 2) return false;  // a granule would not fill a cache line
  for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
    // An update in place has the line in cache already.
    if (pass.inputs[i].buffer == target.buffer) return false;
    bytes_per_element += size_of(pass.inputs[i].type);
  }
  return pass.n_rows * pass.n_cols * bytes_per_element > cache_bytes;
}

}  // namespace fusemat::detail
