// Sizes and index ranges, and the errors for those that do not fit.
#pragma once

#include <ostream>
#include <stdexcept>
#include <string>
#include <string_view>

#include "../runtime/api.hpp"

namespace fusemat {

struct SizeMat {
  uword n_rows = 0;
  uword n_cols = 0;

  // Not an aggregate, so that `mat({2, 3})` is a list of elements.
  constexpr SizeMat() = default;
  constexpr explicit SizeMat(uword rows, uword cols) : n_rows(rows), n_cols(cols) {}

  friend constexpr bool operator==(SizeMat a, SizeMat b) {
    return a.n_rows == b.n_rows && a.n_cols == b.n_cols;
  }
  friend constexpr bool operator!=(SizeMat a, SizeMat b) { return !(a == b); }
  friend std::ostream& operator<<(std::ostream& out, SizeMat size) {
    return out << size.n_rows << 'x' << size.n_cols;
  }
};

constexpr SizeMat size(uword n_rows, uword n_cols) { return SizeMat(n_rows, n_cols); }

/// The indices from `a` to `b`, both included.
struct span {
  struct All {};
  static constexpr All all{};

  constexpr span(All /*all*/) : whole(true) {}  // NOLINT(google-explicit-constructor)
  constexpr span() : whole(true) {}
  constexpr explicit span(uword index) : a(index), b(index) {}
  constexpr span(uword first, uword last) : a(first), b(last) {}

  uword a = 0;
  uword b = 0;
  bool whole = false;
};

namespace detail {

constexpr uword count(SizeMat size) { return size.n_rows * size.n_cols; }
constexpr SizeMat transposed(SizeMat size) { return SizeMat(size.n_cols, size.n_rows); }

inline std::string to_text(SizeMat size) {
  return std::to_string(size.n_rows) + "x" + std::to_string(size.n_cols);
}

/// `count`, for a size that has not been checked yet.
inline uword checked_count(SizeMat size) {
  uword n = 0;
  if (__builtin_mul_overflow(size.n_rows, size.n_cols, &n)) {
    throw std::logic_error("a " + to_text(size) + " matrix has too many elements to count");
  }
  return n;
}

[[noreturn]] inline void throw_size_mismatch(std::string_view function, SizeMat a, SizeMat b) {
  throw std::logic_error(std::string(function) + "(): the sizes must match, but are " + to_text(a) +
                         " and " + to_text(b));
}

inline void require_same_size(std::string_view function, SizeMat a, SizeMat b) {
  if (a != b) throw_size_mismatch(function, a, b);
}

inline SizeMat product_size(SizeMat a, SizeMat b) {
  if (a.n_cols != b.n_rows) {
    throw std::logic_error("matrix product: A is " + to_text(a) + ", so B needs " +
                           std::to_string(a.n_cols) + " rows, but it is " + to_text(b));
  }
  const SizeMat result(a.n_rows, b.n_cols);
  checked_count(result);
  return result;
}

[[noreturn]] inline void throw_out_of_range(std::string_view function, const std::string& wanted,
                                            SizeMat size) {
  throw std::out_of_range(std::string(function) + "(): " + wanted + " is outside a " +
                          to_text(size) + " matrix");
}

}  // namespace detail
}  // namespace fusemat
