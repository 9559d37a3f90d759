// Boxes in a cube: subcubes, tubes and runs of slices. Assigning to one writes into that cube.
#pragma once

#include <type_traits>
#include <utility>

#include "../../eval/assign.hpp"
#include "../../eval/transfer.hpp"
#include "../../expr/cubes.hpp"
#include "../../primitives/scatter/scatter.hpp"
#include "../mat.hpp"
#include "box.hpp"
#include "solid.hpp"

namespace fusemat {
namespace detail {

template <class T, bool even>
class CubeView : public Solid<T, CubeView<T, even>, even> {
 public:
  explicit CubeView(Box box) : CubeView::Solid(std::move(box)) {}
  CubeView(const CubeView& other) : CubeView::Solid(other.box_) {}
  ~CubeView() = default;

  /// Every view converts to a `subview_cube`.
  template <bool given, std::enable_if_t<given && !even, int> = 0>
  CubeView(const CubeView<T, given>& other)  // NOLINT(google-explicit-constructor)
      : CubeView::Solid(other.box_) {}

  CubeView& operator=(const CubeView& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    *this = other.node();
    return *this;
  }

  /// Takes a cube, or a matrix if the view has one row, column or slice.
  template <class E, IfExpression<E> = 0>
  CubeView& operator=(const E& x) {
    require_element_type<T, E>();
    const auto node = narrowed<T>(as_node(x));
    if constexpr (E::form == Form::cube) {
      require_same_size("operator=", CubeShape(this->box_.size), node.size);
      return write(node);
    } else {
      assign_region(plane_for("operator=", node.size), node);
      return *this;
    }
  }

  /// The view must be 1x1x1.
  CubeView& operator=(T value) {
    upload_to(plane_for("operator=", SizeMat(1, 1)), &value);
    return *this;
  }

  CubeView& fill(T value) { return write(constant(shape(), value)); }
  CubeView& randu() { return write(Mat<T>(shape(), fill::randu).node()); }
  CubeView& randn() { return write(Mat<T>(shape(), fill::randn).node()); }

 private:
  friend class Writable<T, CubeView, Form::cube>;
  friend class CubeView<T, !even>;

  SizeMat shape() const { return CubeShape(this->box_.size); }

  template <class Node>
  CubeView& write(const Node& x) {
    if constexpr (even) {
      assign_region(this->box_.flat(), x);
    } else {
      scatter(this->node(), x);
    }
    return *this;
  }

  using Writable<T, CubeView, Form::cube>::update;
  template <class Op, class Node>
  CubeView& update(const char* function, Node&& x) {
    if constexpr (std::decay_t<Node>::form == Form::cube) {
      return *this = binary<Op>(function, as_node(*this), std::forward<Node>(x));
    } else {
      const Leaf<T> own = this->leaf(plane_for(function, x.size));
      return *this = binary<Op>(function, widened(own), std::forward<Node>(x));
    }
  }

  /// The view as a matrix of the given size. A single row also takes a column.
  Region plane_for(const char* function, SizeMat given) const {
    const SizeCube size = this->box_.size;
    const Plane of_row{1, 2};
    const bool is_row = size.n_rows == 1 && of_row.size_in(size) == given;
    const Plane plane = is_row ? of_row : plane_of(function, size, given);
    if (plane.size_in(size) != given)
      refuse(function, "a matrix that fits a " + to_text(size) + " cube", given);
    return this->box_.region(plane);
  }
};

}  // namespace detail

template <class T>
using subview_cube = detail::CubeView<T, false>;

/// A closer match than `std::size`, which would give the number of elements.
template <class T, bool even>
SizeCube size(const detail::CubeView<T, even>& x) {
  return SizeCube(x.n_rows, x.n_cols, x.n_slices);
}

}  // namespace fusemat
