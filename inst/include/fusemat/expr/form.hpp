// What an expression's type says about its shape. `sum(v)` is a number, and `sum(A)` a vector.
#pragma once

#include <stdexcept>
#include <type_traits>

#include "size.hpp"

namespace fusemat::detail {

/// A `vector` is a column or a row, and which is known only at run time.
enum class Form { matrix, column, row, vector, cube };

template <Form form>
using Shape = std::conditional_t<form == Form::cube, CubeShape, SizeMat>;

constexpr bool is_vector(Form form) { return form != Form::matrix && form != Form::cube; }

constexpr Form transposed(Form form) {
  return form == Form::column ? Form::row : form == Form::row ? Form::column : form;
}

/// The form of two operands that have one size.
constexpr Form common_form(Form a, Form b) {
  return a == Form::matrix || (a == Form::vector && b != Form::matrix) ? b : a;
}

constexpr Form product_form(Form a, Form b) {
  return b == Form::column ? b : a == Form::row ? a : Form::matrix;
}

constexpr SizeMat vector_size(Form form, uword n) {
  return form == Form::row ? SizeMat(1, n) : SizeMat(n, 1);
}

constexpr SizeMat empty_size(Form form) {
  return form == Form::column || form == Form::row ? vector_size(form, 0) : SizeMat();
}

[[noreturn]] FUSEMAT_RARE inline void refuse_form(const char* needed, SizeMat size) {
  throw std::logic_error(needed + (", but is " + to_text(size)));
}

/// The size that a container of this form takes for `size`.
FUSEMAT_BRIEF SizeMat size_in_form(Form form, SizeMat size) {
  if (size == SizeMat()) return empty_size(form);
  if (form == Form::column && size.n_cols != 1) refuse_form("Col(): the size must be Nx1", size);
  if (form == Form::row && size.n_rows != 1) refuse_form("Row(): the size must be 1xN", size);
  return size;
}

/// The dimension that `sort(X)` and its kin work along when they are given none.
constexpr uword default_dim(Form form, SizeMat size) {
  return form == Form::row || (form == Form::vector && size.n_rows == 1) ? 1 : 0;
}

}  // namespace fusemat::detail
