// What a request does with one of its buffers.
#pragma once

#include <algorithm>

#include "../../abi/api.hpp"
#include "../../abi/pass.hpp"
#include "../../abi/types.hpp"
#include "../device.hpp"

namespace fusemat::detail {

/// The elements of an operand, or else any in the buffer.
struct Use {
  Use(Buffer*& any, bool is_read, bool is_written)
      : slot(&any), buffer(any), reads(is_read), writes(is_written) {}

  /// A broadcast has one row or column. A mapped operand may reach any element.
  Use(Operand& x, uword rows, uword cols, bool is_read, bool is_written)
      : Use(x.buffer, is_read || x.map != nullptr, is_written) {
    given = x;
    if (x.map != nullptr) return;
    operand = &x;
    n_rows = x.row_step != 0 ? rows : 1;
    n_cols = x.col_step != 0 ? cols : 1;
  }

  Buffer** slot;  // where the request names it
  Buffer* buffer;
  bool reads;
  bool writes;
  Operand* operand = nullptr;  // which a crossing may lay out anew
  Operand given{nullptr, 0, 0, 0, Type::u8, false};
  uword n_rows = 0;
  uword n_cols = 0;

  uword bytes() const {
    return operand != nullptr ? n_rows * n_cols * size_of(given.type) : buffer->bytes;
  }

  /// From its first element in memory to its last.
  Extent extent() const {
    if (operand == nullptr) return {0, buffer->bytes};
    uword first = given.offset;
    uword last = given.offset;
    for (const uword length : {(n_rows - 1) * given.row_step, (n_cols - 1) * given.col_step})
      (static_cast<sword>(length) < 0 ? first : last) += length;
    return {first * size_of(given.type), (last + 1) * size_of(given.type)};
  }

  uword extent_bytes() const {
    const Extent own = extent();
    return own.end - own.first;
  }

  bool has_gaps() const { return extent_bytes() > bytes(); }

  /// Whether it takes every element, so that no other thread may be writing one.
  bool is_all() const {
    return operand != nullptr && bytes() == buffer->bytes && extent_bytes() == buffer->bytes;
  }

  /// Whether both read one run of the same memory.
  bool reads_as(const Use& other) const {
    return buffer == other.buffer && !writes && !other.writes && !has_gaps() && !other.has_gaps() &&
           extent().first == other.extent().first && extent().end == other.extent().end;
  }

  /// Copies between the buffer's host memory and an array with no gaps.
  template <bool stores>
  void move(void* packed) const {
    with_word(given.type, [&](auto word) {
      move_packed<sizeof word, stores>(packed, buffer->block.memory, given, n_rows, n_cols);
    });
  }

  /// Has the request use a buffer that begins where `extent` does.
  void send_to(Buffer* other) const {
    *slot = other;
    if (operand != nullptr) operand->offset = given.offset - extent().first / size_of(given.type);
  }

  /// The same for one that `move` has laid out.
  void send_to_packed(Buffer* other) const {
    *slot = other;
    operand->offset = 0;
    operand->row_step = given.row_step != 0 ? 1 : 0;
    operand->col_step = given.col_step != 0 ? n_rows : 0;
  }

  void restore() const {
    *slot = buffer;
    if (operand != nullptr) *operand = given;
  }
};

}  // namespace fusemat::detail
