// An array of any objects, such as matrices of different sizes. The array itself is on the host.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <memory>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "../expr/size.hpp"
#include "cubes/box.hpp"
#include "dense.hpp"
#include "parts.hpp"
#include "print.hpp"

namespace fusemat {

template <class Object>
class field;
template <class Object>
class subview_field;

namespace detail {

/// A box in an array of objects: all of a field, or a view of one.
template <class Object>
struct ObjectBox {
  Object* first = nullptr;
  SizeCube size;
  uword col_step = 0;
  uword slice_step = 0;
};

/// What a field and a view of one share.
template <class Object, class Derived>
class Objects {
  using View = subview_field<Object>;

 protected:
  ObjectBox<Object> box_;
  PublicUword counts_[4] = {};

 public:
  using object_type = Object;
  using value_type = Object;

  const PublicUword& n_rows = counts_[0];
  const PublicUword& n_cols = counts_[1];
  const PublicUword& n_slices = counts_[2];
  const PublicUword& n_elem = counts_[3];

  Objects(const Objects&) = delete;
  Objects& operator=(const Objects&) = delete;

  template <class X, IfHostValue<X> = 0>
  operator X*() const {  // NOLINT(google-explicit-constructor): Rcpp wraps what converts
    return HostValue<X>::of_objects(*this);
  }

  PublicUword size() const { return n_elem; }
  bool empty() const { return n_elem == 0; }
  bool is_empty() const { return empty(); }

  bool in_range(uword i) const { return i < n_elem; }
  bool in_range(span elements) const { return fits(elements, n_elem); }
  bool in_range(uword row, uword col) const { return row < n_rows && col < n_cols; }
  bool in_range(span rows, span cols) const { return fits(rows, n_rows) && fits(cols, n_cols); }
  bool in_range(uword row, uword col, uword slice) const {
    return in_range(row, col) && slice < n_slices;
  }
  bool in_range(span rows, span cols, span slices) const {
    return fits(box_.size, rows, cols, slices);
  }

// Every form of access checks its indices.
#define FUSEMAT_OBJECT(name, parameters, ...)             \
  Object& name parameters { return object(__VA_ARGS__); } \
  const Object& name parameters const { return object(__VA_ARGS__); }
  FUSEMAT_OBJECT(operator[], (uword i), i)
  FUSEMAT_OBJECT(operator(), (uword i), i)
  FUSEMAT_OBJECT(at, (uword i), i)
  FUSEMAT_OBJECT(operator(), (uword row, uword col, uword slice = 0), row, col, slice)
  FUSEMAT_OBJECT(at, (uword row, uword col, uword slice = 0), row, col, slice)
  FUSEMAT_OBJECT(front, (), 0)
  FUSEMAT_OBJECT(back, (), n_elem - 1)
#undef FUSEMAT_OBJECT

  FUSEMAT_VIEW(View, row, (uword i), part(span(i), span::all, span::all))
  FUSEMAT_VIEW(View, col, (uword j), part(span::all, span(j), span::all))
  FUSEMAT_VIEW(View, slice, (uword k), part(span::all, span::all, span(k)))
  FUSEMAT_VIEW(View, rows, (uword first, uword last), part(span(first, last), span::all, span::all))
  FUSEMAT_VIEW(View, cols, (uword first, uword last), part(span::all, span(first, last), span::all))
  FUSEMAT_VIEW(View, slices, (uword first, uword last),
               part(span::all, span::all, span(first, last)))
  FUSEMAT_VIEW(View, subfield, (uword row, uword col, uword last_row, uword last_col),
               part(span(row, last_row), span(col, last_col), span::all))
  FUSEMAT_VIEW(View, subfield,
               (uword row, uword col, uword slice, uword last_row, uword last_col,
                uword last_slice),
               part(span(row, last_row), span(col, last_col), span(slice, last_slice)))

#define FUSEMAT_PARTS(name)                                                     \
  FUSEMAT_VIEW(View, name, (span rows, span cols, span slices = span::all),     \
               part(rows, cols, slices))                                        \
  FUSEMAT_VIEW(View, name, (uword row, uword col, SizeMat size),                \
               part(row, col, 0, SizeCube(size.n_rows, size.n_cols, n_slices))) \
  FUSEMAT_VIEW(View, name, (uword row, uword col, uword slice, SizeCube size),  \
               part(row, col, slice, size))
  FUSEMAT_PARTS(subfield)
  FUSEMAT_PARTS(operator())
#undef FUSEMAT_PARTS

  template <class F>
  Derived& for_each(F visit) {
    for (uword i = 0; i < n_elem; ++i) visit(object(i));
    return static_cast<Derived&>(*this);
  }
  template <class F>
  const Derived& for_each(F visit) const {
    for (uword i = 0; i < n_elem; ++i) visit(std::as_const(object(i)));
    return static_cast<const Derived&>(*this);
  }

  Derived& fill(const Object& value) {
    return for_each([&](Object& x) { x = value; });
  }

  void print(const std::string& header = "") const { print(console(), header); }
  void print(std::ostream& out, const std::string& header = "") const {
    if (!header.empty()) out << header << '\n';
    out << *this << std::flush;
  }

  friend std::ostream& operator<<(std::ostream& out, const Objects& x) {
    if (x.is_empty()) return out << "[field size: " << x.box_.size << "]\n";
    for (uword k = 0; k < x.n_slices; ++k) {
      if (x.n_slices > 1) out << "[field slice: " << k << "]\n";
      for (uword j = 0; j < x.n_cols; ++j) {
        out << "[field column: " << j << "]\n";
        for (uword i = 0; i < x.n_rows; ++i) out << x(i, j, k) << '\n';
        out << '\n';
      }
      if (x.n_slices > 1) out << '\n';
    }
    return out;
  }

 protected:
  Objects() noexcept = default;
  ~Objects() = default;

  void cover(const ObjectBox<Object>& box) noexcept {
    box_ = box;
    for (uword dim = 0; dim < 3; ++dim) counts_[dim] = box.size[dim];
    counts_[3] = n_rows * n_cols * n_slices;
  }

 private:
  Object& object(uword row, uword col, uword slice) const {
    return *part(row, col, slice, SizeCube(1, 1, 1)).first;
  }

  Object& object(uword i) const {
    if (i >= n_elem) refuse_part("object " + std::to_string(i));
    return object(i % n_rows, i / n_rows % n_cols, i / n_rows / n_cols);
  }

  ObjectBox<Object> part(uword row, uword col, uword slice, SizeCube size) const {
    if (!fits(box_.size, row, col, slice, size)) {
      refuse_part(to_text(size) + " at " + place_text(row, col, slice));
    }
    return {box_.first + row + col * box_.col_step + slice * box_.slice_step, size, box_.col_step,
            box_.slice_step};
  }

  ObjectBox<Object> part(span rows, span cols, span slices) const {
    if (!in_range(rows, cols, slices)) {
      refuse_part(to_text("rows", rows) + ", " + to_text("columns", cols) + ", " +
                  to_text("slices", slices));
    }
    const SizeCube size(length_of(rows, n_rows), length_of(cols, n_cols),
                        length_of(slices, n_slices));
    return n_elem == 0 ? ObjectBox<Object>{nullptr, size} : part(rows.a, cols.a, slices.a, size);
  }

  [[noreturn]] void refuse_part(const std::string& wanted) const {
    throw std::out_of_range("field(): " + wanted + " is outside a " + to_text(box_.size) +
                            " field");
  }
};

}  // namespace detail

template <class Object>
class field : public detail::Objects<Object, field<Object>> {
 public:
  using iterator = Object*;
  using const_iterator = const Object*;

  field() noexcept {}  // NOLINT(modernize-use-equals-default): a constant field needs a body
  field(const field& other) : field() { copy(other); }
  field(field&& other) noexcept : field() { swap(other); }
  ~field() = default;

  explicit field(uword n) : field() { set_size(n); }
  explicit field(uword rows, uword cols, uword slices = 1) : field() {
    set_size(rows, cols, slices);
  }
  explicit field(SizeMat size) : field() { set_size(size); }
  explicit field(SizeCube size) : field() { set_size(size); }

  // NOLINTBEGIN(google-explicit-constructor): these convert in Armadillo
  field(const subview_field<Object>& part) : field() { copy(part); }
  field(const std::vector<Object>& column) : field(column.size()) {
    std::copy(column.begin(), column.end(), begin());
  }
  field(std::initializer_list<Object> row) : field(1, row.size()) {
    std::copy(row.begin(), row.end(), begin());
  }
  field(std::initializer_list<std::initializer_list<Object>> rows) : field() {
    uword width = 0;
    for (const auto& row : rows) width = std::max<uword>(width, row.size());
    set_size(rows.size(), width);
    for (uword i = 0; i < rows.size(); ++i) {
      const auto& row = rows.begin()[i];
      for (uword j = 0; j < row.size(); ++j) (*this)(i, j) = row.begin()[j];
    }
  }
  // NOLINTEND(google-explicit-constructor)

  field& operator=(field other) noexcept {
    swap(other);
    return *this;
  }

  void swap(field& other) noexcept {
    objects_.swap(other.objects_);
    const auto own = this->box_;
    this->cover(other.box_);
    other.cover(own);
  }

  /// Keeps the objects if their number is the same.
  field& set_size(SizeCube size) {
    const uword n = detail::checked_count(detail::CubeShape(size));
    if (n != this->n_elem) objects_ = n > 0 ? std::make_unique<Object[]>(n) : nullptr;
    this->cover({objects_.get(), size, size.n_rows, size.n_rows * size.n_cols});
    return *this;
  }

  /// Keeps the objects in order.
  field& reshape(SizeCube size) {
    field next(size);
    std::move(begin(), begin() + std::min(this->n_elem, next.n_elem), next.begin());
    return *this = std::move(next);
  }

  /// Keeps each object in its place.
  field& resize(SizeCube size) {
    field next(size);
    for (uword k = 0; k < std::min<uword>(this->n_slices, size.n_slices); ++k) {
      for (uword j = 0; j < std::min<uword>(this->n_cols, size.n_cols); ++j) {
        for (uword i = 0; i < std::min<uword>(this->n_rows, size.n_rows); ++i) {
          next(i, j, k) = std::move((*this)(i, j, k));
        }
      }
    }
    return *this = std::move(next);
  }

#define FUSEMAT_SIZED(name)                                   \
  field& name(uword rows, uword cols = 1, uword slices = 1) { \
    return name(SizeCube(rows, cols, slices));                \
  }                                                           \
  field& name(SizeMat size) { return name(size.n_rows, size.n_cols); }
  FUSEMAT_SIZED(set_size)
  FUSEMAT_SIZED(reshape)
  FUSEMAT_SIZED(resize)
#undef FUSEMAT_SIZED

  template <class Other>
  field& copy_size(const field<Other>& other) {
    return set_size(other.n_rows, other.n_cols, other.n_slices);
  }

  void reset() { *this = field(); }
  void clear() { reset(); }
  void reset_objects() { *this = field(this->box_.size); }

  Object* begin() { return objects_.get(); }
  Object* end() { return begin() + this->n_elem; }
  const Object* begin() const { return objects_.get(); }
  const Object* end() const { return begin() + this->n_elem; }
  const Object* cbegin() const { return begin(); }
  const Object* cend() const { return end(); }

  FUSEMAT_DECLARE_FILES

 private:
  template <class Source>
  void copy(const Source& source) {
    set_size(source.n_rows, source.n_cols, source.n_slices);
    for (uword i = 0; i < source.n_elem; ++i) objects_[i] = source(i);
  }

  std::unique_ptr<Object[]> objects_;
};

/// It is valid until its field changes size or is assigned to.
template <class Object>
class subview_field : public detail::Objects<Object, subview_field<Object>> {
 public:
  explicit subview_field(const detail::ObjectBox<Object>& box) { this->cover(box); }
  subview_field(const subview_field& other) : subview_field(other.box_) {}
  ~subview_field() = default;

  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it copies first
  subview_field& operator=(const subview_field& other) {
    *this = field<Object>(other);
    return *this;
  }

  subview_field& operator=(field<Object> values) {
    const SizeCube given(values.n_rows, values.n_cols, values.n_slices);
    if (given != this->box_.size) detail::throw_size_mismatch("operator=", this->box_.size, given);
    for (uword i = 0; i < this->n_elem; ++i) (*this)(i) = std::move(values(i));
    return *this;
  }
};

template <class Object>
SizeMat size(const field<Object>& x) {
  return SizeMat(x.n_rows, x.n_cols);
}

}  // namespace fusemat
