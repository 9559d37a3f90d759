// Rectangles, rows, columns and diagonals of a matrix. Assigning to one writes into that matrix.
#pragma once

#include <initializer_list>
#include <utility>

#include "../eval/assign.hpp"
#include "../expr/indexing.hpp"
#include "as_vector.hpp"
#include "dense.hpp"
#include "literal.hpp"

namespace fusemat {

template <class T>
class subview : public detail::Dense<T, subview<T>> {
 public:
  explicit subview(detail::Region region) : subview::Dense(std::move(region)) {}
  subview(const subview& other) : subview::Dense(other.region_) {}
  ~subview() = default;

  subview& operator=(const subview& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    *this = other.node();
    return *this;
  }

  template <class E, detail::IfExpression<E> = 0>
  subview& operator=(E&& x) {
    detail::require_element_type<T, E>();
    auto node = fit(detail::as_node(std::forward<E>(x)));
    detail::require_same_size("operator=", this->region_.size, node.size);
    detail::assign_region(this->region_, detail::narrowed<T>(std::move(node)));
    return *this;
  }

  /// The view must be 1x1.
  subview& operator=(T value) { return load(&value, SizeMat(1, 1)); }

  subview& operator=(std::initializer_list<T> list) {
    return load(list.begin(),
                this->n_cols == 1 ? SizeMat(list.size(), 1) : SizeMat(1, list.size()));
  }
  subview& operator=(std::initializer_list<std::initializer_list<T>> rows) {
    const auto literal = detail::literal_from_rows<T>(rows);
    return load(literal.values.data(), literal.size);
  }

  /// Exchanges the elements of two views of one size.
  void swap(subview other) {
    detail::require_same_size("swap", this->region_.size, other.region_.size);
    this->swap_regions(this->node(), other.node());
  }

 private:
  friend class detail::Writable<T, subview>;

  subview& load(const T* values, SizeMat size) {
    detail::require_same_size("operator=", this->region_.size, size);
    return this->store(values);
  }

  using detail::Writable<T, subview>::update;
  template <class Op, class Node>
  subview& update(const char* function, Node x) {
    return *this = detail::binary<Op>(function, detail::lent(*this), fit(std::move(x)));
  }

  /// A diagonal takes a row as well as a column.
  template <class Node>
  auto fit(Node operand) const {
    const SizeMat size = this->region_.size;
    auto matrix = detail::as_matrix(std::move(operand), size);
    const SizeMat given = matrix.size;
    return detail::oriented(std::move(matrix), this->region_.row_step != 1 ? size : given);
  }
};

template <class T>
class subview_col : public detail::AsVector<subview<T>, detail::Form::column> {
 public:
  explicit subview_col(detail::Region region) : subview_col::AsVector(std::move(region)) {}
  using subview_col::AsVector::operator=;
};

template <class T>
class subview_row : public detail::AsVector<subview<T>, detail::Form::row> {
 public:
  explicit subview_row(detail::Region region) : subview_row::AsVector(std::move(region)) {}
  using subview_row::AsVector::operator=;
};

template <class T>
using diagview = subview_col<T>;

}  // namespace fusemat
