// What a matrix and a rectangle of one share: size, elements, iterators and views.
#pragma once

#include <type_traits>
#include <utility>

#include "../abi/types.hpp"
#include "../eval/assign.hpp"
#include "../eval/transfer.hpp"
#include "../expr/indexing.hpp"
#include "../expr/nodes.hpp"
#include "../expr/operators.hpp"
#include "../expr/region.hpp"
#include "../primitives/random/random.hpp"
#include "each.hpp"
#include "element.hpp"
#include "iterator.hpp"
#include "parts.hpp"
#include "selection.hpp"
#include "writable.hpp"

// Defines a function that gives a view, and its twin for a constant matrix, whose views are
// constant.
#define FUSEMAT_VIEW(View, name, parameters, argument) \
  View name parameters { return View(argument); }      \
  const View name parameters const { return View(argument); }

// The same for views whose type depends on that of their indices.
#define FUSEMAT_PICK(Indices, name, parameters, ...) \
  template <FUSEMAT_UNWRAP Indices>                  \
  auto name parameters {                             \
    return __VA_ARGS__;                              \
  }                                                  \
  template <FUSEMAT_UNWRAP Indices>                  \
  decltype(auto) name parameters const {             \
    return detail::read_only(__VA_ARGS__);           \
  }
#define FUSEMAT_UNWRAP(...) __VA_ARGS__

// `save`, `load` and their twins that do not warn. They take the arguments of Armadillo's, and are
// defined in interop/files.hpp and interop/field_files.hpp.
#define FUSEMAT_DECLARE_FILES                      \
  template <class... Arguments>                    \
  bool save(Arguments&&... arguments) const;       \
  template <class... Arguments>                    \
  bool load(Arguments&&... arguments);             \
  template <class... Arguments>                    \
  bool quiet_save(Arguments&&... arguments) const; \
  template <class... Arguments>                    \
  bool quiet_load(Arguments&&... arguments);

namespace fusemat {

template <class T>
class subview;
template <class T>
class subview_col;
template <class T>
class subview_row;

namespace detail {

template <class F>
using IfFunction = std::enable_if_t<!is_expression<F>, long>;

template <class View>
std::add_const_t<View> read_only(View view) {
  return view;
}

/// Asks for a matrix that is a fixed part of other storage, such as a slice of a cube.
struct Borrowed {
  Region region;            // contiguous
  bool is_movable = false;  // a move hands on the part itself, and not a copy of its values
};

/// An index that Armadillo does not check. In a ported package it may be a matrix's end, as in
/// `std::sort(&v[0], &v[n])`.
struct IndexOrEnd {
  uword index;
  operator uword() const { return index; }  // NOLINT(google-explicit-constructor): for views
};
using LooseIndex = std::conditional_t<is_ported, IndexOrEnd, uword>;

template <class T, class Derived>
class Dense : public Writable<T, Derived> {
 protected:
  Region region_;
  PublicUword n_rows_ = 0;
  PublicUword n_cols_ = 0;
  PublicUword n_elem_ = 0;

 public:
  using value_type = T;
  using iterator = Iterator<T>;
  using col_iterator = Iterator<T>;
  using row_iterator = Iterator<T>;
  using row_col_iterator = Iterator<T>;
  using const_iterator = Iterator<const T>;
  using const_col_iterator = Iterator<const T>;
  using const_row_iterator = Iterator<const T>;
  using const_row_col_iterator = Iterator<const T>;

  const PublicUword& n_rows = n_rows_;
  const PublicUword& n_cols = n_cols_;
  const PublicUword& n_elem = n_elem_;

  Dense(const Dense&) = delete;
  Dense& operator=(const Dense&) = delete;

  FUSEMAT_BRIEF Leaf<T> node() const { return {{}, region_.size, region_}; }
  FUSEMAT_BRIEF SizeMat region_size() const { return region_.size; }
  FUSEMAT_BRIEF Region lent_region() const { return region_.lent(); }

  PublicUword size() const { return n_elem; }
  bool empty() const { return n_elem == 0; }

  bool in_range(uword i) const { return i < n_elem; }
  bool in_range(uword row, uword col) const { return row < n_rows && col < n_cols; }
  bool in_range(span elements) const { return fits(elements, n_elem); }
  bool in_range(span rows, span cols) const { return fits(rows, n_rows) && fits(cols, n_cols); }
  bool in_range(span rows, uword col) const { return in_range(rows, span(col)); }
  bool in_range(uword row, span cols) const { return in_range(span(row), cols); }
  bool in_range(uword row, uword col, SizeMat part) const {
    return fits(region_.size, row, col, part);
  }

  // Every form of access checks its indices.
  FUSEMAT_ELEMENT(operator(), (uword i), i)
  FUSEMAT_ELEMENT(operator(), (uword row, uword col), row, col)
  FUSEMAT_ELEMENT(operator[], (uword i), LooseIndex{i})
  FUSEMAT_ELEMENT(at, (uword i), LooseIndex{i})
  FUSEMAT_ELEMENT(at, (uword row, uword col), row, col)
  FUSEMAT_ELEMENT(front, (), uword{0})
  FUSEMAT_ELEMENT(back, (), uword{n_elem} - 1)

  FUSEMAT_ITERATOR(begin, (), by_columns, 0)
  FUSEMAT_ITERATOR(end, (), by_columns, n_elem)
  FUSEMAT_ITERATOR(begin_col, (uword j), by_columns, line_start("begin_col", 1, j))
  FUSEMAT_ITERATOR(end_col, (uword j), by_columns, line_start("end_col", 1, j) + n_rows)
  FUSEMAT_ITERATOR(begin_row, (uword i), by_rows, line_start("begin_row", 0, i))
  FUSEMAT_ITERATOR(end_row, (uword i), by_rows, line_start("end_row", 0, i) + n_cols)
  FUSEMAT_ITERATOR(begin_row_col, (), by_places, 0)
  FUSEMAT_ITERATOR(end_row_col, (), by_places, n_elem)
  auto cbegin() const { return begin(); }
  auto cend() const { return end(); }

  /// Programs cast `const` away to pass these to C, so both count as written.
  T* colptr(uword j) { return column_at(j); }
  const T* colptr(uword j) const { return column_at(j); }

  /// A vector in this matrix's own memory.
  Col<T> unsafe_col(uword j) { return Col<T>(Borrowed{col(j).node().region, true}); }
  const Col<T> unsafe_col(uword j) const { return Col<T>(Borrowed{col(j).node().region, true}); }

  FUSEMAT_VIEW(subview<T>, submat,
               (uword first_row, uword first_col, uword last_row, uword last_col),
               rectangle("submat", region_, span(first_row, last_row), span(first_col, last_col)))
  FUSEMAT_VIEW(subview<T>, submat, (span rows, span cols), rectangle("submat", region_, rows, cols))
  FUSEMAT_VIEW(subview<T>, operator(), (span rows, span cols),
               rectangle("submat", region_, rows, cols))
  FUSEMAT_VIEW(subview<T>, submat, (uword row, uword col, SizeMat part),
               rectangle("submat", region_, row, col, part))
  FUSEMAT_VIEW(subview<T>, operator(), (uword row, uword col, SizeMat part),
               rectangle("submat", region_, row, col, part))
  FUSEMAT_VIEW(subview<T>, rows, (uword first, uword last),
               rectangle("rows", region_, span(first, last), span::all))
  FUSEMAT_VIEW(subview<T>, cols, (uword first, uword last),
               rectangle("cols", region_, span::all, span(first, last)))
  FUSEMAT_VIEW(subview<T>, rows, (span rows), rectangle("rows", region_, rows, span::all))
  FUSEMAT_VIEW(subview<T>, cols, (span cols), rectangle("cols", region_, span::all, cols))
  FUSEMAT_VIEW(subview<T>, head_rows, (uword n), end_part("head_rows", region_, 0, End::head, n))
  FUSEMAT_VIEW(subview<T>, tail_rows, (uword n), end_part("tail_rows", region_, 0, End::tail, n))
  FUSEMAT_VIEW(subview<T>, head_cols, (uword n), end_part("head_cols", region_, 1, End::head, n))
  FUSEMAT_VIEW(subview<T>, tail_cols, (uword n), end_part("tail_cols", region_, 1, End::tail, n))
  FUSEMAT_VIEW(subview_row<T>, row, (uword i), rectangle("row", region_, span(i), span::all))
  FUSEMAT_VIEW(subview_row<T>, operator(), (uword i, span cols),
               rectangle("row", region_, span(i), cols))
  FUSEMAT_VIEW(subview_col<T>, col, (uword j), rectangle("col", region_, span::all, span(j)))
  FUSEMAT_VIEW(subview_col<T>, operator(), (span rows, uword j),
               rectangle("col", region_, rows, span(j)))
  FUSEMAT_VIEW(subview_col<T>, diag, (PublicSword k = 0), diagonal(region_, k))

  FUSEMAT_PICK((class I, IfMatrix<I> = 0), elem, (const I& i), pick_elements(i))
  FUSEMAT_PICK((class I, IfMatrix<I> = 0), operator(), (const I& i), pick_elements(i))
  FUSEMAT_PICK((class I, IfMatrix<I> = 0), rows, (const I& i),
               pick<maps::PickRows>("rows", node(), i))
  FUSEMAT_PICK((class I, IfMatrix<I> = 0), cols, (const I& j),
               pick<maps::PickCols>("cols", node(), j))
  FUSEMAT_PICK((class I, class J, IfMatrix<I, J> = 0), submat, (const I& i, const J& j),
               pick_both(i, j))
  FUSEMAT_PICK((class I, class J, IfMatrix<I, J> = 0), elem, (const I& i, const J& j),
               pick_both(i, j))
  FUSEMAT_PICK((class I, class J, IfMatrix<I, J> = 0), operator(), (const I& i, const J& j),
               pick_both(i, j))
  FUSEMAT_PICK((class View = subview<T>), each_col, (), Each<View, 0>(View(region_)))
  FUSEMAT_PICK((class View = subview<T>), each_row, (), Each<View, 1>(View(region_)))
  FUSEMAT_PICK((class I, IfMatrix<I> = 0), each_col, (const I& j),
               each_picked<0>(node(), pick<maps::PickCols>("each_col", node(), j)))
  FUSEMAT_PICK((class I, IfMatrix<I> = 0), each_row, (const I& i),
               each_picked<1>(node(), pick<maps::PickRows>("each_row", node(), i)))

  // These give a function each column, or a copy of each row, which is then assigned to the row.
  template <class F, IfFunction<F> = 0>
  Derived& each_col(F function) {
    return each_line<Col<T>>(function), this->self();
  }
  template <class F, IfFunction<F> = 0>
  const Derived& each_col(F function) const {
    return each_line<const Col<T>>(function), this->get_ref();
  }
  template <class F, IfFunction<F> = 0>
  Derived& each_row(F function) {
    return each_line<Row<T>>(function), this->self();
  }
  template <class F, IfFunction<F> = 0>
  const Derived& each_row(F function) const {
    return each_line<const Row<T>>(function), this->get_ref();
  }

  Derived& fill(T value) {
    fill_operand(region_.operand(type_of<T>), region_.size, value);
    return this->self();
  }
  Derived& eye() {
    this->zeros().diag().ones();
    return this->self();
  }
  Derived& randu() {
    fill_random<T>(region_, false);
    return this->self();
  }
  Derived& randn() {
    fill_random<T>(region_, true);
    return this->self();
  }

  void swap_rows(uword i, uword j) { swap_regions(row(i).node(), row(j).node()); }
  void swap_cols(uword i, uword j) { swap_regions(col(i).node(), col(j).node()); }

  using Writable<T, Derived>::operator*=;
  template <class E, IfExpression<E> = 0>
  Derived& operator*=(const E& x) {
    return this->self() = widened(node()) * as_matrix(as_node(x), Form::matrix);
  }

 protected:
  FUSEMAT_BRIEF explicit Dense(Region&& region) noexcept : region_(std::move(region)) {
    region_.naming = Derived::is_contiguous ? Naming::matrix : Naming::view;
    show_own_size();
  }
  ~Dense() = default;

  void show_own_size() noexcept {
    n_rows_ = region_.size.n_rows;
    n_cols_ = region_.size.n_cols;
    n_elem_ = count(region_.size);
  }

  Buffer* buffer() const { return region_.operand(type_of<T>).buffer; }

  template <class U, class... Index>
  U& reference(Index... index) const {
    const uword own = place(index...);
    return held<U>(buffer())[own];
  }

  /// A single row is one run too.
  template <class U>
  Iterator<U> by_columns(uword index) const {
    return n_rows == 1 ? by_rows<U>(index) : by_places<U>(index);
  }

  Derived& store(const T* values) {
    upload_to(region_, values);
    return this->self();
  }

  template <class Node>
  static void swap_regions(const Node& a, const Node& b) {
    const auto first = copied(a);
    assign_region(a.region, b);
    assign_region(b.region, first);
  }

 private:
  friend class Writable<T, Derived>;

  template <class... Index>
  uword place(Index... index) const {
    return region_.offset +
           element_index(region_.size, region_.row_step, region_.col_step, index...);
  }

  template <class... Index>
  ElementRef<T> proxy(Index... index) const {
    return {buffer(), place(index...)};
  }

  T* column_at(uword j) const {
    T* const memory = held<T>(buffer());
    return memory != nullptr ? memory + region_.offset + j * region_.col_step : nullptr;
  }

  template <class U>
  Iterator<U> by_places(uword index) const {
    return {buffer(), Walk::over(region_), index};
  }
  template <class U>
  Iterator<U> by_rows(uword index) const {
    return {buffer(), Walk::over(region_.transposed()), index};
  }

  /// How many elements come before a row, or with `dim` 1 a column.
  uword line_start(const char* function, uword dim, uword index) const {
    return checked_line(function, region_.size, dim, index) * region_.size[1 - dim];
  }

  template <class U, class F>
  void visit_elements(F& function) const {
    visit_each<U>(buffer(), Walk::over(region_), function);
  }

  template <class Vector, class F>
  void each_line(F& function) const {
    constexpr bool is_column = Vector::is_col;
    for (uword i = 0; i < (is_column ? n_cols : n_rows); ++i) {
      const Region line = is_column ? region_.part(0, i, SizeMat(n_rows, 1))
                                    : region_.part(i, 0, SizeMat(1, n_cols));
      if (is_column && line.is_contiguous()) {
        Vector own(Borrowed{line});
        function(own);
        continue;
      }
      Vector copy = Leaf<T>{{}, line.size, line};
      function(copy);
      if constexpr (!std::is_const_v<Vector>) subview<T>{line} = copy;
    }
  }

  template <class Map, class A, class I>
  auto pick(const char* function, A a, const I& indices) const {
    return Selection(picked<Map>(function, region_, std::move(a), indices));
  }

  template <class I>
  auto pick_elements(const I& indices) const {
    const SizeMat column(n_elem, 1);
    const auto pick_from = [&](const auto& all) {
      return formed<Form::column>(picked<maps::PickRows>("elem", region_, all, indices));
    };
    if constexpr (Derived::is_contiguous) {
      return subview_elem1<T>(pick_from(Leaf<T>{{}, column, region_.reshaped(column)}));
    } else {
      return Selection(pick_from(refolded(node(), column)));
    }
  }

  template <class I, class J>
  auto pick_both(const I& rows, const J& cols) const {
    return pick<maps::PickRows>("submat", picked<maps::PickCols>("submat", region_, node(), cols),
                                rows);
  }
};

}  // namespace detail
}  // namespace fusemat
