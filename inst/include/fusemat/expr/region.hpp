// The memory of a matrix, and a strided part of it.
#pragma once

#include <memory>
#include <stdexcept>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../abi/compiler.hpp"
#include "size.hpp"

namespace fusemat::detail {

/// A matrix shares this with the views and expressions that mention it. They therefore see what
/// is assigned to it later, and stay valid when it is gone.
struct Storage {
  OwnedBuffer buffer;
  SizeMat size;
};

/// How the program reached some elements. Armadillo's tests for aliasing depend on it.
enum class Naming : unsigned char { matrix, vectorised, view };

struct Region {
  std::shared_ptr<Storage> storage;  // may be null if `whole` has no elements
  SizeMat whole;                     // the matrix's size when the region was taken
  SizeMat size;
  uword offset;
  uword row_step;
  uword col_step;
  Naming naming = Naming::matrix;

  /// A rectangle inside this region, which the caller has checked.
  Region part(uword row, uword col, SizeMat part_size) const {
    return {storage,  whole,   part_size, offset + row * row_step + col * col_step,
            row_step, col_step};
  }

  /// The same with no share in the storage, whose count takes longer to change than a small matrix
  /// to compute.
  Region lent() const {
    return {{std::shared_ptr<Storage>(), storage.get()},
            whole,
            size,
            offset,
            row_step,
            col_step,
            naming};
  }

  Region transposed() const {
    return {storage, whole, detail::transposed(size), offset, col_step, row_step};
  }

  bool is_contiguous() const {
    return (size.n_rows <= 1 || row_step == 1) && (size.n_cols <= 1 || col_step == size.n_rows);
  }

  /// The elements of a contiguous region, as a matrix of another size.
  Region reshaped(SizeMat other) const { return {storage, whole, other, offset, 1, other.n_rows}; }

  Operand operand(Type type) const {
    if (storage && storage->size != whole) refuse_stale();
    return {storage ? storage->buffer.get() : nullptr, offset, row_step, col_step, type, false};
  }

  [[noreturn]] FUSEMAT_RARE void refuse_stale() const {
    throw std::logic_error("a matrix changed from " + to_text(whole) + " to " +
                           to_text(storage->size) + " while a view or expression referred to it");
  }
};

/// All of a buffer, as a matrix of the given size.
inline Operand whole_operand(Buffer* buffer, SizeMat size, Type type) {
  return {buffer, 0, 1, size.n_rows, type, false};
}

inline Operand transposed(const Operand& x) {
  return {x.buffer, x.offset, x.col_step, x.row_step, x.type, x.staged};
}

}  // namespace fusemat::detail
