// Leaves whose values lie in order from the start of a buffer, which is how routines take them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include "../expr/build.hpp"
#include "../expr/indexing.hpp"
#include "../expr/maps.hpp"
#include "../expr/nodes.hpp"
#include "assign.hpp"
#include "reduce.hpp"
#include "search.hpp"
#include "transfer.hpp"

namespace fusemat::detail {

/// `uword`, in a way that makes a template wait for its `T` before it instantiates a kernel.
template <class T>
using IndexFor = std::conditional_t<std::is_void_v<T>, T, uword>;
template <class T>
using PublicIndexFor = std::conditional_t<std::is_void_v<T>, T, PublicUword>;

/// The same for the integers that a GPU's atomics work on.
template <class T>
using CountFor = std::conditional_t<std::is_void_v<T>, T, std::uint32_t>;

template <class E>
uword default_dim(const E& x) {
  return default_dim(E::form, size_of_expression(x));
}

/// The values of a matrix, view or expression. They may be the matrix's own.
template <class E>
Leaf<ElementOf<E>> array_of(const E& x) {
  return stored(formed<Form::matrix>(as_node(x)));
}

/// Whether `stored` would give the expression as it is, with no copy.
template <class E>
bool is_array([[maybe_unused]] const E& x) {
  if constexpr (is_leaf<E>) {
    return x.region.offset == 0 && x.region.is_contiguous();
  } else {
    return false;
  }
}

/// Whether no matrix, twin or other leaf refers to the array, so that it may be overwritten.
template <class T>
bool is_spare(const Leaf<T>& x) {
  return x.region.storage.is_only_owner() &&
         (x.buffer() == nullptr || api().is_reusable(x.buffer()));
}

/// Where to make an array from `x`. A large one does not stay on the host because `x` is small.
template <class T>
Device* device_beside(const Leaf<T>& x, SizeMat size) {
  Device* const own = device_of(x.buffer());
  const bool outgrows = has_small_matrices && count(x.size) <= most_modest_elements &&
                        count(size) > 2 * most_modest_elements;
  return outgrows && own == small_device() ? current_device() : own;
}

template <class U, class T>
Leaf<U> new_array_beside(const Leaf<T>& x, SizeMat size) {
  return new_leaf<U>(device_beside(x, size), size);
}

/// Indices or counts, in the type of a program's `uvec`.
template <class T>
auto public_indices(Leaf<T> x) {
  return stored(cast<PublicUword>(std::move(x)));
}

template <class T>
Leaf<T> filled_array(Device* device, SizeMat size, T value) {
  Leaf<T> result = new_leaf<T>(device, size);
  fill_operand(result.region.operand(type_of<T>), size, value);
  return result;
}

template <class T, class U>
Leaf<U> column_beside(const Leaf<T>& x, const std::vector<U>& values) {
  return uploaded(device_of(x.buffer()), values.data(), SizeMat(values.size(), 1));
}

/// The same values in a size that has as many.
template <class T>
Leaf<T> with_size(Leaf<T> x, SizeMat size) {
  x.region = x.region.reshaped(size);
  x.size = size;
  return x;
}

template <class T>
Leaf<T> as_column(Leaf<T> x) {
  const SizeMat size(count(x.size), 1);
  return with_size(std::move(x), size);
}

/// Transposes if `dim` is 1, which makes columns of the lines along it, and undoes that.
template <class T>
Leaf<T> turned_for(uword dim, Leaf<T> x) {
  if (dim == 0) return x;
  const SizeMat size = transposed(x.size);
  return is_vector(size) ? with_size(std::move(x), size) : copied(transpose(std::move(x)));
}

// Parts of a leaf are no arrays, but share the kernels of whole matrices.

template <class T>
Leaf<T> block_of(const Leaf<T>& x, uword row, uword col, uword n_rows, uword n_cols) {
  const SizeMat size(n_rows, n_cols);
  return {{}, size, x.region.part(row, col, size)};
}

/// `n` rows, or with `dim` 1 columns.
template <class T>
Leaf<T> lines_of(const Leaf<T>& x, uword dim, uword first, uword n) {
  return dim == 0 ? block_of(x, first, 0, n, x.size.n_cols)
                  : block_of(x, 0, first, x.size.n_rows, n);
}

template <class T>
Leaf<T> diagonal_of(const Leaf<T>& x) {
  Leaf<T> result = block_of(x, 0, 0, std::min(x.size.n_rows, x.size.n_cols), 1);
  result.region.row_step += x.region.col_step;
  return result;
}

/// Whether it is read faster as the transpose of its flipped self.
template <class T>
bool lies_across(const Leaf<T>& x) {
  return !is_vector(x.size) && x.region.row_step != 1 && x.region.col_step == 1;
}

/// A new array with the values of any leaf.
template <class T>
Leaf<T> packed(const Leaf<T>& x) {
  return lies_across(x) ? copied(transpose(flipped(x))) : copied(x);
}

template <class T>
void make_identity(const Leaf<T>& x) {
  const Leaf<T> ones = diagonal_of(x);
  fill_operand(x.region.operand(type_of<T>), x.size, T(0));
  fill_operand(ones.region.operand(type_of<T>), ones.size, T(1));
}

template <class T>
Leaf<T> identity_beside(const Leaf<T>& x, SizeMat size) {
  Leaf<T> result = new_array_beside<T>(x, size);
  make_identity(result);
  return result;
}

template <class T>
Leaf<T> times(const Leaf<T>& a, const Leaf<T>& b) {
  return copied(product(a, b));
}

/// The rows of `x` that a column of indices names, which are known to be in range.
template <class T>
Leaf<T> rows_at(const Leaf<T>& x, const Leaf<uword>& indices) {
  const SizeMat size(count(indices.size), x.size.n_cols);
  return copied(Picked<maps::PickRows, Leaf<T>>{{}, size, x, indices, nullptr});
}

/// Whether each element of a column is above the one before it.
template <class T>
bool increases(const Leaf<T>& x) {
  const uword n = count(x.size);
  return n < 2 ||
         !ever_not(binary<ops::less_op>("", lines_of(x, 0, 0, n - 1), lines_of(x, 0, 1, n - 1)));
}

template <class T>
void require_no_nan([[maybe_unused]] std::string_view function, [[maybe_unused]] const Leaf<T>& x) {
  if constexpr (std::is_floating_point_v<T>) {
    if (reduce<Max>(unary<ops::is_nan_op>(x)) > 0) {
      refuse(function, "values that can be ordered", "NaN");
    }
  }
}

}  // namespace fusemat::detail
