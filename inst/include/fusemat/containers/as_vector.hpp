// Turns a matrix or a view into a vector: its type says so, and it has a vector's own views.
#pragma once

#include "../expr/indexing.hpp"
#include "../expr/rearrange.hpp"
#include "dense.hpp"
#include "parts.hpp"

namespace fusemat::detail {

template <class Parent, Form given>
class AsVector : public Parent {
  using T = typename Parent::elem_type;
  using Part = std::conditional_t<given == Form::row, subview_row<T>, subview_col<T>>;
  using RowsPart = std::conditional_t<given == Form::column, Part, subview<T>>;
  using ColsPart = std::conditional_t<given == Form::row, Part, subview<T>>;

 public:
  static constexpr Form form = given;
  static constexpr bool is_col = given == Form::column;
  static constexpr bool is_row = given == Form::row;
  static constexpr bool is_xvec = given == Form::vector;

  using Parent::operator=;

  FUSEMAT_BRIEF Leaf<T, form> node() const { return {{}, this->region_.size, this->region_}; }

  auto t() const { return trans(*this); }
  auto st() const { return t(); }
  auto ht() const { return t(); }
  auto as_col() const { return flattened<Form::column>(*this); }
  auto as_row() const { return flattened<Form::row>(*this); }
  decltype(auto) eval() const { return evaluated(*this); }

  template <class X, IfHostValue<X> = 0>
  operator X*() const {  // NOLINT(google-explicit-constructor)
    return HostValue<X>::of(*this);
  }

  using Parent::operator();
  using Parent::cols;
  using Parent::rows;
  FUSEMAT_VIEW(Part, operator(), (span elements), vector_part("subvec", elements))
  FUSEMAT_VIEW(Part, subvec, (span elements), vector_part("subvec", elements))
  FUSEMAT_VIEW(Part, subvec, (uword first, uword last), vector_part("subvec", span(first, last)))
  FUSEMAT_VIEW(Part, subvec, (uword first, SizeMat part),
               rectangle("subvec", this->region_, dim == 0 ? first : 0, dim == 0 ? 0 : first,
                         size_in_form(form, part)))
  FUSEMAT_VIEW(Part, head, (uword n), end_part("head", this->region_, dim, End::head, n))
  FUSEMAT_VIEW(Part, tail, (uword n), end_part("tail", this->region_, dim, End::tail, n))

// The matrix's views that leave a vector one.
#define FUSEMAT_KEPT(View, name, parameters, ...) \
  FUSEMAT_VIEW(View, name, parameters, Parent::name(__VA_ARGS__).node().region)
  FUSEMAT_KEPT(RowsPart, rows, (uword first, uword last), first, last)
  FUSEMAT_KEPT(ColsPart, cols, (uword first, uword last), first, last)
  FUSEMAT_KEPT(RowsPart, rows, (span part), part)
  FUSEMAT_KEPT(ColsPart, cols, (span part), part)
  FUSEMAT_KEPT(RowsPart, head_rows, (uword n), n)
  FUSEMAT_KEPT(RowsPart, tail_rows, (uword n), n)
  FUSEMAT_KEPT(ColsPart, head_cols, (uword n), n)
  FUSEMAT_KEPT(ColsPart, tail_cols, (uword n), n)
#undef FUSEMAT_KEPT

 protected:
  explicit AsVector(Form own) noexcept : Parent(own) {}
  AsVector(Borrowed part, Form own) : Parent(std::move(part), own) {}
  FUSEMAT_BRIEF explicit AsVector(Region&& region) : Parent(std::move(region)) {}

 private:
  static constexpr uword dim = form == Form::row ? 1 : 0;

  Region vector_part(const char* function, span elements) const {
    static_assert(form != Form::vector, "assign this result to a vec or rowvec first");
    return rectangle(function, this->region_, dim == 0 ? elements : span::all,
                     dim == 0 ? span::all : elements);
  }
};

}  // namespace fusemat::detail
