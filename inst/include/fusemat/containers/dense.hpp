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

// The same for one element, which the class finds with `element`.
#define FUSEMAT_ELEMENT(name, parameters, ...)                   \
  ElementRef<T> name parameters { return element(__VA_ARGS__); } \
  T name parameters const { return element(__VA_ARGS__); }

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

template <class T, class Derived>
class Dense : public Writable<T, Derived> {
 protected:
  Region region_;
  uword n_elem_;

 public:
  using value_type = T;
  using iterator = Iterator<T>;
  using col_iterator = Iterator<T>;
  using row_iterator = Iterator<T>;
  using const_iterator = Iterator<T>;
  using const_col_iterator = Iterator<T>;
  using const_row_iterator = Iterator<T>;

  const uword& n_rows = region_.size.n_rows;
  const uword& n_cols = region_.size.n_cols;
  const uword& n_elem = n_elem_;

  Dense(const Dense&) = delete;
  Dense& operator=(const Dense&) = delete;

  Leaf<T> node() const { return {{}, region_.size, region_}; }

  uword size() const { return n_elem; }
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
  FUSEMAT_ELEMENT(operator[], (uword i), i)
  FUSEMAT_ELEMENT(at, (uword i), i)
  FUSEMAT_ELEMENT(at, (uword row, uword col), row, col)
  FUSEMAT_ELEMENT(front, (), uword{0})
  FUSEMAT_ELEMENT(back, (), n_elem - 1)

  Iterator<T> begin() const { return {node(), 0}; }
  Iterator<T> end() const { return {node(), n_elem}; }
  Iterator<T> cbegin() const { return begin(); }
  Iterator<T> cend() const { return end(); }
  Iterator<T> begin_col(uword j) const {
    return {node(), checked_line("begin_col", region_.size, 1, j) * n_rows};
  }
  Iterator<T> end_col(uword j) const {
    return {node(), (checked_line("end_col", region_.size, 1, j) + 1) * n_rows};
  }
  Iterator<T> begin_row(uword i) const {
    return {flipped(node()), checked_line("begin_row", region_.size, 0, i) * n_cols};
  }
  Iterator<T> end_row(uword i) const {
    return {flipped(node()), (checked_line("end_row", region_.size, 0, i) + 1) * n_cols};
  }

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
  FUSEMAT_VIEW(subview_col<T>, diag, (sword k = 0), diagonal(region_, k))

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

// These give a function a copy of each column or row in turn, and keep what it changes.
#define FUSEMAT_EACH(name, Vector, n, line) \
  template <class F, IfFunction<F> = 0>     \
  Derived& name(F visit) {                  \
    for (uword i = 0; i < (n); ++i) {       \
      Vector copy = line(i);                \
      visit(copy);                          \
      line(i) = copy;                       \
    }                                       \
    return this->self();                    \
  }                                         \
  template <class F, IfFunction<F> = 0>     \
  const Derived& name(F visit) const {      \
    for (uword i = 0; i < (n); ++i) {       \
      const Vector copy = line(i);          \
      visit(copy);                          \
    }                                       \
    return this->get_ref();                 \
  }
  FUSEMAT_EACH(each_col, Col<T>, n_cols, col)
  FUSEMAT_EACH(each_row, Row<T>, n_rows, row)
#undef FUSEMAT_EACH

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
  explicit Dense(Region region) noexcept
      : region_(std::move(region)), n_elem_(count(region_.size)) {}
  ~Dense() = default;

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
  ElementRef<T> element(Index... index) const {
    const Operand x = region_.operand(type_of<T>);
    return {x.buffer, x.offset + element_index(region_.size, x.row_step, x.col_step, index...)};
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
