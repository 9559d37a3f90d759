// The R package's second table of C functions, which turns R values into buffers and back. It has
// the version of the first, and the same rules.
#pragma once

#include <cstdint>

#include "../abi/api.hpp"

struct SEXPREC;

namespace fusemat::detail {

enum class ArrayKind : std::uint32_t { matrix, column, row, cube };

/// Elements in order from the start of a buffer, which is null if there are none.
struct Array {
  Buffer* buffer;
  Type type;
  ArrayKind kind;
  uword n_rows;
  uword n_cols;
  uword n_slices;
};

/// Both run on R's thread, and fail by R's long jump.
struct ObjectApi {
  /// Checks `value` against the array's `type` and `kind`, and fills in the rest with a buffer that
  /// the caller releases. Integers arrive in range, as `s32` or `f64`, and `type` says which.
  void (*read)(SEXPREC* value, Array* array);

  /// A gpu object with a twin of the buffer, whose type is a real one or `s32`.
  SEXPREC* (*make)(const Array* array);
};

}  // namespace fusemat::detail
