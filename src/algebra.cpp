// Records transposes and products. Each gives NULL for a case that it leaves to base R.
#include <string>
#include <utility>

#include "arrays.h"
#include "object/idle.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

bool is_factor(const Object& x) { return x.is_numeric && (x.is_matrix() || x.is_mat_or_vec()); }

/// One side of a product, which is `x` as a matrix of `size`, perhaps transposed.
struct Multiplicand {
  const Object& x;
  SizeMat size;
  bool is_transposed = false;

  SizeMat used_size() const { return is_transposed ? transposed(size) : size; }
  Side side(int which) const { return Side::of(x, is_transposed ? 1 - which : which); }
};

/// A vector is a row or a column, whichever base R would make it.
std::pair<SizeMat, SizeMat> factor_sizes(const Object& x, const Object& y) {
  const SizeMat x_row(1, x.length());
  const SizeMat y_row(1, y.length());
  if (x.is_matrix() && y.is_matrix()) return {x.size, y.size};
  if (x.is_matrix())
    return {x.size, y.length() != x.size.n_cols && x.size.n_cols == 1 ? y_row : y.size};
  if (y.is_matrix())
    return {x.length() != y.size.n_rows && y.size.n_rows == 1 ? x.size : x_row, y.size};
  return {x_row, x.length() == 1 ? y_row : y.size};
}

/// The same object on both sides is one node, whose square is known to be symmetric.
RObject matrix_product(const Multiplicand& a, const Multiplicand& b) {
  const Element element = (CommonType(Element::real) << a.x << b.x).get();
  if (is_for_base_r(element, a.x, b.x)) return R_NilValue;
  const NodePtr node = with_memory(a.x.bytes() + b.x.bytes(), [&] {
    const NodePtr left = a.x.node_as(element, b.x.device);
    const NodePtr right = a.x.value == b.x.value ? left : b.x.node_as(element, left->device);
    const auto used = [](const NodePtr& own, const Multiplicand& factor) {
      const NodePtr shaped = make_reshape(own, factor.size);
      return factor.is_transposed ? make_transpose(shaped) : shaped;
    };
    return make_product(used(left, a), used(right, b));
  });
  const bool has_labels = a.side(0).labels != R_NilValue || b.side(1).labels != R_NilValue;
  return gpu_object(node,
                    Attributes::matrix(has_labels ? dimnames_of(a.side(0), b.side(1)) : RObject()));
}

}  // namespace

// [[Rcpp::export(rng = false)]]
RObject native_transpose(const Object& x) {
  if (!is_factor(x)) return R_NilValue;
  RObject labels;
  if (x.dimnames() != R_NilValue) labels = dimnames_of(Side::of(x, 1), Side::of(x, 0));
  if (!x.is_matrix() && x.names() != R_NilValue) labels = dimnames_of({}, {x.names()});
  Attributes attributes = Attributes::matrix(labels);
  attributes.owners[0] = x.value;
  if (x.handle != nullptr) attributes.plain = x.handle->plain;
  return gpu_object(
      with_memory(x.bytes(), [&] { return make_transpose(x.node_as(x.stored, x.device)); }),
      attributes);
}

// For the method of `%*%`.
// [[Rcpp::export(rng = false)]]
RObject native_product(const Object& x, const Object& y) {
  count_dispatch(x.handle, x.value);
  count_dispatch(y.handle, y.value);
  if (!is_factor(x) || !is_factor(y)) return R_NilValue;
  const auto [left, right] = factor_sizes(x, y);
  if (left.n_cols != right.n_rows) {
    refuse_call("non-conformable arguments: x is " + to_text(left) + ", so y needs " +
                std::to_string(left.n_cols) + " rows, but it is " + to_text(right));
  }
  return matrix_product({x, left}, {y, right});
}

// A vector is a column. Where that does not conform, base R may find another way.
// [[Rcpp::export(rng = false)]]
RObject native_crossprod(const Object& x, const Object& y) {
  if (!x.is_mat_or_vec() || !y.is_mat_or_vec() || x.size.n_rows != y.size.n_rows) return R_NilValue;
  return matrix_product({x, x.size, true}, {y, y.size});
}

// [[Rcpp::export(rng = false)]]
RObject native_tcrossprod(const Object& x, const Object& y) {
  if (!x.is_mat_or_vec() || !y.is_mat_or_vec()) return R_NilValue;
  const bool is_row = !x.is_matrix() && y.is_matrix() && x.length() == y.size.n_cols;
  const SizeMat left = is_row ? transposed(x.size) : x.size;
  if (left.n_cols != y.size.n_cols) return R_NilValue;
  return matrix_product({x, left}, {y, y.size, true});
}
