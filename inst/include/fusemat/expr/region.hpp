// The memory of a matrix, and a strided part of it.
#pragma once

#include <stdexcept>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../abi/compiler.hpp"
#include "../abi/pass.hpp"
#include "counted.hpp"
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
  Counted<Storage> storage;  // may be null if `whole` has no elements
  SizeMat whole;             // the matrix's size when the region was taken
  SizeMat size;
  uword offset = 0;
  uword row_step = 0;
  uword col_step = 0;
  Naming naming = Naming::matrix;

  Region() = default;
  FUSEMAT_BRIEF Region(Counted<Storage> own, SizeMat all, SizeMat part, uword first, uword down,
                       uword across, Naming how = Naming::matrix)
      : storage(std::move(own)),
        whole(all),
        size(part),
        offset(first),
        row_step(down),
        col_step(across),
        naming(how) {}
  FUSEMAT_BRIEF Region(const Region&) = default;
  FUSEMAT_BRIEF Region(Region&&) = default;
  Region& operator=(const Region&) = default;
  Region& operator=(Region&&) = default;
  FUSEMAT_BRIEF ~Region() = default;

  /// A rectangle inside this region, which the caller has checked.
  FUSEMAT_BRIEF Region part(uword row, uword col, SizeMat part_size) const {
    return {storage,  whole,   part_size, offset + row * row_step + col * col_step,
            row_step, col_step};
  }

  /// The same with no share in the storage.
  FUSEMAT_BRIEF Region lent() const {
    return {storage.lent(), whole, size, offset, row_step, col_step, naming};
  }

  Region transposed() const {
    return {storage, whole, detail::transposed(size), offset, col_step, row_step};
  }

  bool is_contiguous() const { return is_packed(size.n_rows, size.n_cols, row_step, col_step); }

  /// The elements of a contiguous region, as a matrix of another size.
  Region reshaped(SizeMat other) const { return {storage, whole, other, offset, 1, other.n_rows}; }

  /// Null if it has none, or the matrix has changed its size.
  FUSEMAT_BRIEF Buffer* current_buffer() const {
    return storage && storage->size == whole ? storage->buffer.get() : nullptr;
  }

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
