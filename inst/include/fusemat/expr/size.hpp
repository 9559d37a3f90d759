// Sizes and index ranges, and the errors for those that do not fit.
#pragma once

#include <ostream>
#include <stdexcept>
#include <string>
#include <string_view>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"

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

  uword operator[](uword dim) const { return dim == 0 ? n_rows : dim == 1 ? n_cols : 1; }
  detail::PublicUword operator()(uword dim) const {
    if (dim > 1)
      throw std::out_of_range("size(): a matrix has no dimension " + std::to_string(dim));
    return (*this)[dim];
  }
};

struct SizeCube {
  uword n_rows = 0;
  uword n_cols = 0;
  uword n_slices = 0;

  constexpr SizeCube() = default;
  constexpr explicit SizeCube(uword rows, uword cols, uword slices)
      : n_rows(rows), n_cols(cols), n_slices(slices) {}

  friend constexpr bool operator==(SizeCube a, SizeCube b) {
    return a.n_rows == b.n_rows && a.n_cols == b.n_cols && a.n_slices == b.n_slices;
  }
  friend constexpr bool operator!=(SizeCube a, SizeCube b) { return !(a == b); }
  friend std::ostream& operator<<(std::ostream& out, SizeCube size) {
    return out << size.n_rows << 'x' << size.n_cols << 'x' << size.n_slices;
  }

  uword operator[](uword dim) const { return dim == 2 ? n_slices : SizeMat(n_rows, n_cols)[dim]; }
  detail::PublicUword operator()(uword dim) const {
    if (dim > 2) throw std::out_of_range("size(): a cube has no dimension " + std::to_string(dim));
    return (*this)[dim];
  }
};

constexpr SizeMat size(uword n_rows, uword n_cols) { return SizeMat(n_rows, n_cols); }
constexpr SizeCube size(uword n_rows, uword n_cols, uword n_slices) {
  return SizeCube(n_rows, n_cols, n_slices);
}

// Arithmetic on sizes works on each dimension, and subtraction stops at 0.
#define FUSEMAT_SIZE_OPERATOR(symbol, formula)                                          \
  inline SizeMat operator symbol(SizeMat x, SizeMat y) {                                \
    const auto each = [](uword a, uword b) { return formula; };                         \
    return SizeMat(each(x.n_rows, y.n_rows), each(x.n_cols, y.n_cols));                 \
  }                                                                                     \
  inline SizeCube operator symbol(SizeCube x, SizeCube y) {                             \
    const auto each = [](uword a, uword b) { return formula; };                         \
    return SizeCube(each(x.n_rows, y.n_rows), each(x.n_cols, y.n_cols),                 \
                    each(x.n_slices, y.n_slices));                                      \
  }                                                                                     \
  inline SizeMat operator symbol(SizeMat x, uword y) { return x symbol SizeMat(y, y); } \
  inline SizeCube operator symbol(SizeCube x, uword y) { return x symbol SizeCube(y, y, y); }
FUSEMAT_SIZE_OPERATOR(+, a + b)
FUSEMAT_SIZE_OPERATOR(-, a > b ? a - b : 0)
FUSEMAT_SIZE_OPERATOR(*, a* b)
FUSEMAT_SIZE_OPERATOR(/, b > 0 ? a / b : throw std::domain_error("a size cannot be divided by 0"))
#undef FUSEMAT_SIZE_OPERATOR

// The longest or shortest side, and the first dimension that has it.
#define FUSEMAT_EXTREME_SIDE(name, Size, n_dims, beats) \
  inline detail::PublicUword index_##name(Size size) {  \
    uword best = 0;                                     \
    for (uword dim = 1; dim < (n_dims); ++dim) {        \
      if (size[dim] beats size[best]) best = dim;       \
    }                                                   \
    return best;                                        \
  }                                                     \
  inline detail::PublicUword name(Size size) { return size[index_##name(size)]; }
FUSEMAT_EXTREME_SIDE(min, SizeMat, 2, <)
FUSEMAT_EXTREME_SIDE(max, SizeMat, 2, >)
FUSEMAT_EXTREME_SIDE(min, SizeCube, 3, <)
FUSEMAT_EXTREME_SIDE(max, SizeCube, 3, >)
#undef FUSEMAT_EXTREME_SIDE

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

inline std::string to_text(SizeCube size) {
  return to_text(SizeMat(size.n_rows, size.n_cols)) + "x" + std::to_string(size.n_slices);
}

enum class End { head, tail };

constexpr bool is_vector(SizeMat size) { return size.n_rows == 1 || size.n_cols == 1; }

[[noreturn]] FUSEMAT_RARE inline void refuse_count(SizeMat size, const char* reason) {
  throw std::logic_error("a " + to_text(size) + " matrix " + reason);
}

/// `count`, for a size that has not been checked yet.
inline uword checked_count(SizeMat size) {
  uword n = 0;
  if (__builtin_mul_overflow(size.n_rows, size.n_cols, &n))
    refuse_count(size, "has too many elements to count");
  return n;
}

/// A container's `n_elem` must hold its number of elements.
inline void require_countable([[maybe_unused]] SizeMat size) {
  if constexpr (sizeof(PublicUword) < sizeof(uword)) {
    if (checked_count(size) >> 32 != 0) refuse_count(size, "needs ARMA_64BIT_WORD to be defined");
  }
}

/// In an expression a cube is the matrix of its slices side by side.
struct CubeShape : SizeMat {
  explicit CubeShape(SizeCube size)
      : SizeMat(size.n_rows, checked_count(SizeMat(size.n_cols, size.n_slices))), cube(size) {}
  SizeCube cube;
};

template <class Size>
[[noreturn]] FUSEMAT_RARE void throw_size_mismatch(std::string_view function, Size a, Size b) {
  throw std::logic_error(std::string(function) + "(): the sizes must match, but are " + to_text(a) +
                         " and " + to_text(b));
}

FUSEMAT_BRIEF void require_same_size(std::string_view function, SizeMat a, SizeMat b) {
  if (a != b) throw_size_mismatch(function, a, b);
}

inline void require_same_size(std::string_view function, const CubeShape& a, const CubeShape& b) {
  if (a.cube != b.cube) throw_size_mismatch(function, a.cube, b.cube);
}

/// Throws Armadillo's error for an argument that does not suit: `function(): needs ..., but got
/// ...`.
[[noreturn]] inline void refuse(std::string_view function, std::string_view needs,
                                const std::string& got) {
  throw std::logic_error(std::string(function) + "(): needs " + std::string(needs) + ", but got " +
                         got);
}

[[noreturn]] inline void refuse(std::string_view function, std::string_view needs, SizeMat got) {
  refuse(function, needs, "a " + to_text(got) + " matrix");
}

inline void require_dim(std::string_view function, uword dim) {
  if (dim > 1) refuse(function, "a dimension of 0 or 1", std::to_string(dim));
}

inline void require_square(std::string_view function, SizeMat size) {
  if (size.n_rows != size.n_cols) refuse(function, "a square matrix", size);
}

/// An empty matrix passes.
inline void require_vector(std::string_view function, SizeMat size) {
  if (count(size) > 0 && !is_vector(size)) refuse(function, "a vector", size);
}

inline void require_elements(std::string_view function, SizeMat size) {
  if (count(size) == 0) refuse(function, "at least one element", size);
}

[[noreturn]] FUSEMAT_RARE inline void refuse_product(SizeMat a, SizeMat b) {
  throw std::logic_error("matrix product: A is " + to_text(a) + ", so B needs " +
                         std::to_string(a.n_cols) + " rows, but it is " + to_text(b));
}

inline SizeMat product_size(SizeMat a, SizeMat b) {
  if (a.n_cols != b.n_rows) refuse_product(a, b);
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
