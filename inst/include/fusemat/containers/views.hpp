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
  FUSEMAT_BRIEF explicit subview(detail::Region&& region) : subview::Dense(std::move(region)) {}
  explicit subview(const detail::Region& region) : subview(detail::Region(region)) {}
  subview(const subview& other) : subview(other.region_) {}
  ~subview() = default;

  subview& operator=(const subview& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    *this = other.node();
    return *this;
  }

  template <class E, detail::IfExpression<E> = 0>
  subview& operator=(E&& x) {
    detail::require_element_type<T, E>();
    auto node = fit(detail::lent_or_given(std::forward<E>(x)));
    detail::require_same_size("operator=", this->region_.size, node.size);
    if constexpr (detail::is_half<T>) {
      detail::assign_region(this->region_, detail::narrowed<T>(std::move(node)));
    } else {
      detail::assign_region(this->region_, node);
    }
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
  subview& update(const char* function, Node&& x) {
    return *this = detail::binary<Op>(function, detail::lent(*this), fit(std::forward<Node>(x)));
  }

  /// A diagonal takes a row as well as a column.
  template <class Node>
  FUSEMAT_BRIEF auto fit(Node&& x) const {
    const SizeMat size = this->region_.size;
    if constexpr (std::decay_t<Node>::form == detail::Form::cube) {
      return fit(detail::as_matrix(std::forward<Node>(x), size));
    } else {
      const SizeMat given = x.size;
      return detail::oriented(std::forward<Node>(x), this->region_.row_step != 1 ? size : given);
    }
  }
};

template <class T>
class subview_col : public detail::AsVector<subview<T>, detail::Form::column> {
 public:
  FUSEMAT_BRIEF explicit subview_col(detail::Region region)
      : subview_col::AsVector(std::move(region)) {}
  using subview_col::AsVector::operator=;
};

template <class T>
class subview_row : public detail::AsVector<subview<T>, detail::Form::row> {
 public:
  FUSEMAT_BRIEF explicit subview_row(detail::Region region)
      : subview_row::AsVector(std::move(region)) {}
  using subview_row::AsVector::operator=;
};

template <class T>
using diagview = subview_col<T>;

}  // namespace fusemat
