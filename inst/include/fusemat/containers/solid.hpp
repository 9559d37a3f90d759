// What a cube and a box in one share: size, elements, iterators and views.
#pragma once

#include <utility>

#include "../eval/assign.hpp"
#include "../expr/cubes.hpp"
#include "box.hpp"
#include "dense.hpp"
#include "each_slice.hpp"
#include "element.hpp"
#include "iterator.hpp"
#include "writable.hpp"

namespace fusemat::detail {

template <class T, bool even>
class CubeView;

/// `even`: the columns of all the slices are evenly spaced, so they are read without a map.
template <class T, class Derived, bool even>
class Solid : public Writable<T, Derived, Form::cube> {
  using AnyBox = CubeView<T, false>;
  using AllColumns = CubeView<T, even>;
  using OneColumn = CubeView<T, true>;

 protected:
  Box box_;
  uword n_elem_slice_ = 0;
  uword n_elem_ = 0;

 public:
  using value_type = T;
  using iterator = Iterator<T>;
  using slice_iterator = Iterator<T>;
  using const_iterator = Iterator<T>;
  using const_slice_iterator = Iterator<T>;

  const uword& n_rows = box_.size.n_rows;
  const uword& n_cols = box_.size.n_cols;
  const uword& n_slices = box_.size.n_slices;
  const uword& n_elem_slice = n_elem_slice_;
  const uword& n_elem = n_elem_;

  Solid(const Solid&) = delete;
  Solid& operator=(const Solid&) = delete;

  auto node() const {
    const CubeShape shape(box_.size);
    if constexpr (even) {
      return Leaf<T, Form::cube>{{}, shape, box_.flat()};
    } else {
      return as_cube(mapped<maps::Pages>(leaf(box_.reach()), shape, n_cols, box_.period),
                     box_.size);
    }
  }

  uword size() const { return n_elem; }
  bool empty() const { return n_elem == 0; }

  bool in_range(uword i) const { return i < n_elem; }
  bool in_range(span elements) const { return fits(elements, n_elem); }
  bool in_range(uword row, uword col, uword slice) const {
    return in_range(span(row), span(col), span(slice));
  }
  bool in_range(span rows, span cols, span slices) const {
    return fits(box_.size, rows, cols, slices);
  }
  bool in_range(uword row, uword col, uword slice, SizeCube part) const {
    return fits(box_.size, row, col, slice, part);
  }

  FUSEMAT_ELEMENT(operator(), (uword i), i)
  FUSEMAT_ELEMENT(operator(), (uword row, uword col, uword slice), row, col, slice)
  FUSEMAT_ELEMENT(operator[], (uword i), i)
  FUSEMAT_ELEMENT(at, (uword i), i)
  FUSEMAT_ELEMENT(at, (uword row, uword col, uword slice), row, col, slice)
  FUSEMAT_ELEMENT(front, (), uword{0})
  FUSEMAT_ELEMENT(back, (), n_elem - 1)

  Iterator<T> begin() const { return {in_order(), 0}; }
  Iterator<T> end() const { return {in_order(), n_elem}; }
  Iterator<T> cbegin() const { return begin(); }
  Iterator<T> cend() const { return end(); }
  Iterator<T> begin_slice(uword i) const { return slice_edge("begin_slice", i, 0); }
  Iterator<T> end_slice(uword i) const { return slice_edge("end_slice", i, 1); }

  FUSEMAT_VIEW(AnyBox, subcube,
               (uword first_row, uword first_col, uword first_slice, uword last_row, uword last_col,
                uword last_slice),
               box_in("subcube", box_, span(first_row, last_row), span(first_col, last_col),
                      span(first_slice, last_slice)))
  FUSEMAT_VIEW(AnyBox, subcube, (span rows, span cols, span slices),
               box_in("subcube", box_, rows, cols, slices))
  FUSEMAT_VIEW(AnyBox, operator(), (span rows, span cols, span slices),
               box_in("subcube", box_, rows, cols, slices))
  FUSEMAT_VIEW(AnyBox, subcube, (uword row, uword col, uword slice, SizeCube part),
               box_in("subcube", box_, row, col, slice, part))
  FUSEMAT_VIEW(AnyBox, operator(), (uword row, uword col, uword slice, SizeCube part),
               box_in("subcube", box_, row, col, slice, part))
  FUSEMAT_VIEW(OneColumn, tube, (uword row, uword col),
               box_in("tube", box_, span(row), span(col), span::all))
  FUSEMAT_VIEW(AnyBox, tube, (uword first_row, uword first_col, uword last_row, uword last_col),
               box_in("tube", box_, span(first_row, last_row), span(first_col, last_col),
                      span::all))
  FUSEMAT_VIEW(AnyBox, tube, (span rows, span cols), box_in("tube", box_, rows, cols, span::all))
  FUSEMAT_VIEW(AnyBox, tube, (uword row, uword col, SizeMat part), tubes(box_, row, col, part))
  FUSEMAT_VIEW(AllColumns, row, (uword i), box_in("row", box_, 0, span(i)))
  FUSEMAT_VIEW(OneColumn, col, (uword j), box_in("col", box_, 1, span(j)))
  FUSEMAT_VIEW(subview<T>, slice, (uword i), slice_region("slice", i))
  FUSEMAT_VIEW(AllColumns, rows, (uword first, uword last),
               box_in("rows", box_, 0, span(first, last)))
  FUSEMAT_VIEW(AnyBox, cols, (uword first, uword last), box_in("cols", box_, 1, span(first, last)))
  FUSEMAT_VIEW(AllColumns, slices, (uword first, uword last),
               box_in("slices", box_, 2, span(first, last)))
  FUSEMAT_VIEW(AllColumns, head_slices, (uword n), end_slices("head_slices", box_, End::head, n))
  FUSEMAT_VIEW(AllColumns, tail_slices, (uword n), end_slices("tail_slices", box_, End::tail, n))

  /// Has a row for each slice.
  auto row_as_mat(uword i) const {
    return widened(leaf(box_in("row_as_mat", box_, 0, span(i)).region({2, 1})));
  }
  /// Has a column for each slice.
  auto col_as_mat(uword j) const {
    return widened(leaf(box_in("col_as_mat", box_, 1, span(j)).region({0, 2})));
  }

  EachSlice<Derived> each_slice() { return EachSlice<Derived>(this->self()); }
  EachSlice<const Derived> each_slice() const { return EachSlice<const Derived>(this->get_ref()); }

  // These give a function each slice in turn, as a `Mat`. A view's slices are copied for it.
  template <class F, IfFunction<F> = 0>
  Derived& each_slice(F visit, bool /*use_mp*/ = false) {
    for (uword i = 0; i < n_slices; ++i) {
      if constexpr (Derived::is_contiguous) {
        visit(this->self().slice(i));
      } else {
        Mat<T> copy = slice(i);
        visit(copy);
        slice(i) = copy;
      }
    }
    return this->self();
  }
  template <class F, IfFunction<F> = 0>
  const Derived& each_slice(F visit, bool /*use_mp*/ = false) const {
    for (uword i = 0; i < n_slices; ++i)
      visit(static_cast<const Mat<T>&>(this->get_ref().slice(i)));
    return this->get_ref();
  }

#define FUSEMAT_EXTREME(name)                          \
  using Base<T, Derived>::name;                        \
  T name(uword& row, uword& col, uword& slice) const { \
    const T value = name(row, col);                    \
    slice = col / n_cols;                              \
    col %= n_cols;                                     \
    return value;                                      \
  }
  FUSEMAT_EXTREME(min)
  FUSEMAT_EXTREME(max)
#undef FUSEMAT_EXTREME

 protected:
  Solid() noexcept = default;
  explicit Solid(Box box) noexcept { cover(std::move(box)); }
  ~Solid() = default;

  void cover(Box box) noexcept {
    box_ = std::move(box);
    n_elem_slice_ = n_rows * n_cols;
    n_elem_ = n_elem_slice_ * n_slices;
  }

  static Leaf<T> leaf(const Region& region) { return {{}, region.size, region}; }

  Buffer* buffer() const { return box_.first.operand(type_of<T>).buffer; }

  Region slice_region(const char* function, uword i) const {
    return box_.part(0, 0, checked_slice(function, box_.size, i), box_.size).first;
  }

 private:
  template <class... Index>
  ElementRef<T> element(Index... index) const {
    return {buffer(), box_.first.offset + element_index(box_, index...)};
  }

  auto in_order() const { return formed<Form::matrix>(node()); }

  /// Counts from the first slice, so that the end of one slice is the start of the next.
  Iterator<T> slice_edge(const char* function, uword i, uword past) const {
    return {in_order(), (checked_slice(function, box_.size, i) + past) * n_elem_slice};
  }
};

}  // namespace fusemat::detail
