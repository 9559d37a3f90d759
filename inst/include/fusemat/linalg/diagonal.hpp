// A diagonal matrix as a factor, which scales rows or columns.
#pragma once

#include <memory>
#include <utility>

#include "../eval/arrays.hpp"
#include "../eval/assign.hpp"
#include "../expr/build.hpp"
#include "../expr/indexing.hpp"
#include "../expr/nodes.hpp"
#include "chain.hpp"

namespace fusemat::detail {

template <class T>
class DiagonalFactor final : public Implicit<T> {
 public:
  explicit DiagonalFactor(Leaf<T> column) : column_(std::move(column)) {}

  /// The diagonal of a square expression.
  template <class A>
  static Factor<T> of(const A& square) {
    const Leaf<T> column =
        copied(strided(square, SizeMat(square.size.n_rows, 1), {0, 1, 0, 0, 1, 0}));
    return {column.region.operand(type_of<T>), square.size, nullptr,
            std::make_shared<DiagonalFactor>(column)};
  }

  bool is_diagonal() const override { return true; }

  Leaf<T> formed() const override {
    const uword n = column_.size.n_rows;
    Leaf<T> result = filled_array<T>(device_of(column_.buffer()), SizeMat(n, n), 0);
    assign_region(diagonal_of(result).region, column_);
    return result;
  }

  void multiply(const Leaf<T>& x, uword dim, bool /*transposed*/, T alpha,
                const Operand& out) const override {
    const auto scale = [&](const auto& values) {
      const auto scales = spread(dim == 0 ? column_ : flipped(column_), x.size);
      write_to(out,
               with_scalar_after<ops::times_op>(binary<ops::times_op>("", scales, values), alpha));
    };
    lies_across(x) ? scale(transpose(flipped(x))) : scale(x);
  }

 private:
  Leaf<T> column_;
};

/// `diagmat(scales) * x` for `dim` 0, and `x * diagmat(scales)` for 1.
template <class T>
Leaf<T> scaled(const Leaf<T>& x, uword dim, const Leaf<T>& scales) {
  Leaf<T> result = new_array_beside<T>(x, x.size);
  if (count(x.size) > 0) {
    DiagonalFactor<T>(scales).multiply(x, dim, false, 1, result.region.operand(type_of<T>));
  }
  return result;
}

}  // namespace fusemat::detail
