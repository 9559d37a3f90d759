// How a strided operand looks to any BLAS.
#pragma once

#include <climits>
#include <optional>

#include "../../abi/api.hpp"

namespace fusemat::detail {

struct BlasMatrix {
  bool transposed;
  int leading;
};

/// Empty if the strides are not those of a matrix or its transpose, or need more than 32 bits.
inline std::optional<BlasMatrix> as_blas_matrix(const Operand& x, uword rows, uword cols) {
  const auto fit = [](bool transposed, uword inner, uword inner_step, uword outer,
                      uword outer_step) -> std::optional<BlasMatrix> {
    const uword leading = outer == 1 ? inner : outer_step;
    if ((inner > 1 && inner_step != 1) || leading < inner) return std::nullopt;
    if (leading > INT_MAX || outer > INT_MAX) return std::nullopt;
    return BlasMatrix{transposed, static_cast<int>(leading)};
  };
  const auto plain = fit(false, rows, x.row_step, cols, x.col_step);
  return plain ? plain : fit(true, cols, x.col_step, rows, x.row_step);
}

/// A product with a vector. A row times a matrix is `swapped`: the transpose times a column.
struct BlasGemv {
  bool swapped;
  bool transposed;
  int rows;  // as stored
  int cols;
  int leading;
  int x_step;
  int y_step;
};

struct BlasProduct {
  int m;
  int n;
  int k;
  BlasMatrix a;
  BlasMatrix b;
  BlasMatrix c;

  std::optional<BlasGemv> as_gemv() const {
    if (m > 1 && n > 1) return std::nullopt;
    const bool column = n == 1;
    const BlasMatrix& matrix = column ? a : b;
    const BlasMatrix& vector = column ? b : a;
    const bool transposed = matrix.transposed == column;
    const int length = column ? m : n;
    return BlasGemv{!column,
                    transposed,
                    transposed ? k : length,
                    transposed ? length : k,
                    matrix.leading,
                    vector.transposed == column ? vector.leading : 1,
                    column ? 1 : c.leading};
  }
};

/// Empty if a BLAS cannot do the product. Given a zero `alpha` it would skip the factors, and so
/// lose their NaNs.
template <class T>
std::optional<BlasProduct> as_blas_product(const Gemm& gemm) {
  auto a = as_blas_matrix(gemm.a, gemm.m, gemm.k);
  const auto b = as_blas_matrix(gemm.b, gemm.k, gemm.n);
  const auto c = as_blas_matrix(gemm.c, gemm.m, gemm.n);
  if (!a || !b || !c || *static_cast<const T*>(gemm.alpha.data) == 0) return std::nullopt;
  // As one column a row is added in vectors, and not one term after another.
  if (gemm.m == 1 && gemm.n == 1 && a->leading == 1) a = BlasMatrix{true, static_cast<int>(gemm.k)};
  return BlasProduct{
      static_cast<int>(gemm.m), static_cast<int>(gemm.n), static_cast<int>(gemm.k), *a, *b, *c};
}

/// Whether a library that indexes with 32 bits can reach every element.
inline bool fits_32_bits(const Task& task) {
  for (const auto panel : task_panels) {
    if ((task.*panel).leading * (task.*panel).n_cols > INT_MAX) return false;
  }
  return true;
}

}  // namespace fusemat::detail
