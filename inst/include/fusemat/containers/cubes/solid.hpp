// What a cube and a box in one share: size, elements, iterators and views.
#pragma once

#include <utility>

#include "../../eval/assign.hpp"
#include "../../expr/cubes.hpp"
#include "../dense.hpp"
#include "../element.hpp"
#include "../iterator.hpp"
#include "../writable.hpp"
#include "box.hpp"
#include "each_slice.hpp"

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
  PublicUword n_rows_ = 0;
  PublicUword n_cols_ = 0;
  PublicUword n_slices_ = 0;
  PublicUword n_elem_slice_ = 0;
  PublicUword n_elem_ = 0;

 public:
  using value_type = T;
  using iterator = Iterator<T>;
  using slice_iterator = Iterator<T>;
  using const_iterator = Iterator<const T>;
  using const_slice_iterator = Iterator<const T>;

  const PublicUword& n_rows = n_rows_;
  const PublicUword& n_cols = n_cols_;
  const PublicUword& n_slices = n_slices_;
  const PublicUword& n_elem_slice = n_elem_slice_;
  const PublicUword& n_elem = n_elem_;

  Solid(const Solid&) = delete;
  Solid& operator=(const Solid&) = delete;

  auto node() const {
    const CubeShape shape(box_.size);
    if constexpr (even) {
      Leaf<T, Form::cube> all{{}, shape, box_.flat()};
      all.region.naming = Derived::is_contiguous ? Naming::matrix : Naming::view;
      return all;
    } else {
      return as_cube(mapped<maps::Pages>(leaf(box_.reach()), shape, n_cols, box_.period),
                     box_.size);
    }
  }

  PublicUword size() const { return n_elem; }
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
  FUSEMAT_ELEMENT(back, (), uword{n_elem} - 1)

  FUSEMAT_ITERATOR(begin, (), by_columns, 0)
  FUSEMAT_ITERATOR(end, (), by_columns, n_elem)
  FUSEMAT_ITERATOR(begin_slice, (uword i), by_columns, slice_start("begin_slice", i))
  FUSEMAT_ITERATOR(end_slice, (uword i), by_columns, slice_start("end_slice", i) + n_elem_slice)
  auto cbegin() const { return begin(); }
  auto cend() const { return end(); }

  T* slice_colptr(uword slice, uword col) { return column_at(slice, col); }
  const T* slice_colptr(uword slice, uword col) const { return column_at(slice, col); }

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

#define FUSEMAT_EXTREME(name)                                            \
  using Base<T, Derived>::name;                                          \
  T name(PublicUword& row, PublicUword& col, PublicUword& slice) const { \
    const T value = name(row, col);                                      \
    slice = col / n_cols;                                                \
    col %= n_cols;                                                       \
    return value;                                                        \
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
    n_rows_ = box_.size.n_rows;
    n_cols_ = box_.size.n_cols;
    n_slices_ = box_.size.n_slices;
    n_elem_slice_ = n_rows * n_cols;
    n_elem_ = n_elem_slice_ * n_slices;
  }

  static Leaf<T> leaf(const Region& region) { return {{}, region.size, region}; }

  Buffer* buffer() const { return box_.first.operand(type_of<T>).buffer; }

  Region slice_region(const char* function, uword i) const {
    return box_.part(0, 0, checked_slice(function, box_.size, i), box_.size).first;
  }

  template <class U, class... Index>
  U& reference(Index... index) const {
    const uword own = box_.first.offset + element_index(box_, index...);
    return held<U>(buffer())[own];
  }

  template <class U>
  Iterator<U> by_columns(uword index) const {
    return {buffer(), walk(), index};
  }

 private:
  friend class Writable<T, Derived, Form::cube>;

  template <class... Index>
  ElementRef<T> proxy(Index... index) const {
    return {buffer(), box_.first.offset + element_index(box_, index...)};
  }

  Walk walk() const {
    return {box_.first.offset, n_rows, n_cols, n_slices, 1, box_.step(1), box_.step(2)};
  }

  T* column_at(uword slice, uword col) const {
    T* const memory = held<T>(buffer());
    if (memory == nullptr) return nullptr;
    return memory + box_.first.offset + col * box_.step(1) + slice * box_.step(2);
  }

  uword slice_start(const char* function, uword i) const {
    return checked_slice(function, box_.size, i) * n_elem_slice;
  }

  template <class U, class F>
  void visit_elements(F& function) const {
    visit_each<U>(buffer(), walk(), function);
  }
};

}  // namespace fusemat::detail
