// What matrices and views share: size, element access, views, fills and compound assignment.
#pragma once

#include <utility>

#include "../eval/assign.hpp"
#include "../expr/nodes.hpp"
#include "../expr/operators.hpp"
#include "../expr/region.hpp"
#include "../runtime/types.hpp"
#include "element.hpp"
#include "parts.hpp"

namespace fusemat {

template <class T>
class subview;

namespace detail {

/// `Derived` supplies `operator=` for expressions.
template <class T, class Derived>
class Dense : public Base<T, Derived> {
  static_assert(is_element<T>, "elements must be float, double, or 32- or 64-bit integers");

 protected:
  Region region_;
  uword n_elem_;

 public:
  static constexpr bool is_node = false;

  const uword& n_rows = region_.size.n_rows;
  const uword& n_cols = region_.size.n_cols;
  const uword& n_elem = n_elem_;

  Dense(const Dense&) = delete;
  Dense& operator=(const Dense&) = delete;

  Leaf<T> node() const { return {{}, region_.size, region_}; }

  uword size() const { return n_elem; }
  bool empty() const { return n_elem == 0; }
  bool is_empty() const { return n_elem == 0; }
  bool is_vec() const { return n_rows == 1 || n_cols == 1; }
  bool is_colvec() const { return n_cols == 1; }
  bool is_rowvec() const { return n_rows == 1; }
  bool is_square() const { return n_rows == n_cols; }

  // Every form of access checks its indices.
  ElementRef<T> operator()(uword i) { return element(i); }
  ElementRef<T> operator()(uword row, uword col) { return element(row, col); }
  ElementRef<T> operator[](uword i) { return element(i); }
  ElementRef<T> at(uword i) { return element(i); }
  ElementRef<T> at(uword row, uword col) { return element(row, col); }
  T operator()(uword i) const { return element(i); }
  T operator()(uword row, uword col) const { return element(row, col); }
  T operator[](uword i) const { return element(i); }
  T at(uword i) const { return element(i); }
  T at(uword row, uword col) const { return element(row, col); }

// A view of a constant matrix is constant.
#define FUSEMAT_VIEW(name, parameters, region)              \
  subview<T> name parameters { return subview<T>(region); } \
  const subview<T> name parameters const { return subview<T>(region); }

  FUSEMAT_VIEW(submat, (uword first_row, uword first_col, uword last_row, uword last_col),
               rectangle("submat", region_, span(first_row, last_row), span(first_col, last_col)))
  FUSEMAT_VIEW(submat, (span rows, span cols), rectangle("submat", region_, rows, cols))
  FUSEMAT_VIEW(operator(), (span rows, span cols), rectangle("submat", region_, rows, cols))
  FUSEMAT_VIEW(submat, (uword row, uword col, SizeMat part), rectangle(region_, row, col, part))
  FUSEMAT_VIEW(operator(), (uword row, uword col, SizeMat part), rectangle(region_, row, col, part))
  FUSEMAT_VIEW(row, (uword i), rectangle("row", region_, span(i), span::all))
  FUSEMAT_VIEW(col, (uword j), rectangle("col", region_, span::all, span(j)))
  FUSEMAT_VIEW(rows, (uword first, uword last),
               rectangle("rows", region_, span(first, last), span::all))
  FUSEMAT_VIEW(cols, (uword first, uword last),
               rectangle("cols", region_, span::all, span(first, last)))
  FUSEMAT_VIEW(diag, (sword k = 0), diagonal(region_, k))
#undef FUSEMAT_VIEW

  Derived& fill(T value) {
    fill_operand(region_.operand(type_of<T>), region_.size, value);
    return self();
  }
  Derived& zeros() { return fill(0); }
  Derived& ones() { return fill(1); }
  Derived& eye() {
    zeros().diag().ones();
    return self();
  }

#define FUSEMAT_COMPOUND(assignment, symbol)                                          \
  template <class E, IfExpression<E> = 0>                                             \
  Derived& operator assignment(E&& x) {                                               \
    return self() = node() symbol Derived::fit(region_, as_node(std::forward<E>(x))); \
  }
#define FUSEMAT_COMPOUND_SCALAR(assignment, symbol) \
  Derived& operator assignment(T value) { return self() = node() symbol value; }

  FUSEMAT_COMPOUND(+=, +)
  FUSEMAT_COMPOUND(-=, -)
  FUSEMAT_COMPOUND(%=, %)
  FUSEMAT_COMPOUND(/=, /)
  FUSEMAT_COMPOUND_SCALAR(+=, +)
  FUSEMAT_COMPOUND_SCALAR(-=, -)
  FUSEMAT_COMPOUND_SCALAR(*=, *)
  FUSEMAT_COMPOUND_SCALAR(/=, /)
#undef FUSEMAT_COMPOUND
#undef FUSEMAT_COMPOUND_SCALAR

  template <class E, IfExpression<E> = 0>
  Derived& operator*=(E&& x) {
    return self() = node() * std::forward<E>(x);
  }

 protected:
  explicit Dense(Region region) noexcept
      : region_(std::move(region)), n_elem_(count(region_.size)) {}
  ~Dense() = default;

  /// An operand as it is combined with this region. Views have their own.
  template <class Node>
  static Node fit(const Region& /*region*/, Node operand) {
    return operand;
  }

  template <class E>
  static constexpr void require_element_type() {
    static_assert(std::is_same_v<ElementOf<E>, T>,
                  "the two sides of an assignment need one element type: use conv_to");
  }

 private:
  Derived& self() { return static_cast<Derived&>(*this); }

  template <class... Index>
  ElementRef<T> element(Index... index) const {
    const Operand x = region_.operand(type_of<T>);
    return {x.buffer, x.offset + element_index(region_.size, x.row_step, x.col_step, index...)};
  }
};

}  // namespace detail

/// A rectangle or a diagonal of a matrix. Assigning to it writes into that matrix.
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
    this->template require_element_type<E>();
    const auto node = fit(this->region_, detail::as_node(std::forward<E>(x)));
    detail::require_same_size("operator=", this->region_.size, node.size);
    detail::assign_region(this->region_, node);
    return *this;
  }

 private:
  friend class detail::Dense<T, subview>;

  /// A diagonal takes a row as well as a column.
  template <class Node>
  static detail::Oriented<Node> fit(const detail::Region& region, Node operand) {
    const bool turn = region.row_step != 1 && operand.size == detail::transposed(region.size);
    return {{}, turn ? region.size : operand.size, std::move(operand)};
  }
};

}  // namespace fusemat
