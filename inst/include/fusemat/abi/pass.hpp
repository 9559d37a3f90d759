// Questions about how a pass reads and writes memory.
#pragma once

#include <cstdint>
#include <cstring>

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

/// Whether elements with these steps lie side by side, column after column.
constexpr bool is_packed(uword n_rows, uword n_cols, uword row_step, uword col_step) {
  return (n_rows <= 1 || row_step == 1) && (n_cols <= 1 || col_step == n_rows);
}

/// The same for an unmapped operand.
inline bool is_packed(const Operand& x, uword n_rows, uword n_cols) {
  return is_packed(n_rows, n_cols, x.row_step, x.col_step);
}

/// Copies an unmapped operand from its buffer's host `memory` to `packed`, or with `stores` back.
template <uword bytes, bool stores>
void move_packed(void* packed, void* memory, const Operand& x, uword n_rows, uword n_cols) {
  char* next = static_cast<char*>(packed);
  const auto copy = [&](uword at, uword n_bytes) {
    char* const own = static_cast<char*>(memory) + at * bytes;
    std::memcpy(stores ? own : next, stores ? next : own, n_bytes);
    next += n_bytes;
  };
  if (n_rows * n_cols > 4 && is_packed(x, n_rows, n_cols))
    return copy(x.offset, n_rows * n_cols * bytes);
  const uword row_step = x.row_step;
  for (uword col = 0; col < n_cols; ++col) {
    uword at = x.offset + col * x.col_step;
    if (row_step == 1 && n_rows > 4) {
      copy(at, n_rows * bytes);
    } else {
#pragma GCC unroll 4
      for (uword row = 0; row < n_rows; ++row, at += row_step) copy(at, bytes);
    }
  }
}

/// Gives `action` an unsigned integer of the type's size.
template <class Action>
void with_word(Type type, const Action& action) {
  switch (size_of(type)) {
    case 8: return action(std::uint64_t{});
    case 4: return action(std::uint32_t{});
    case 2: return action(std::uint16_t{});
    default: return action(std::uint8_t{});
  }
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
