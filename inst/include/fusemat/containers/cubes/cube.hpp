// The dense cube, stored slice by slice.
#pragma once

#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../expr/cubes.hpp"
#include "../../expr/rearrange_cubes.hpp"
#include "../editing.hpp"
#include "../fill.hpp"
#include "../lazy.hpp"
#include "../mat.hpp"
#include "../selection.hpp"
#include "../vectors.hpp"
#include "each_slice.hpp"
#include "solid.hpp"
#include "views.hpp"

namespace fusemat {
namespace detail {

template <class X, class T>
using IfForeignCube = std::enable_if_t<Foreign<X>::form == Form::cube, IfForeign<X, T>>;

/// A cube that takes over the memory of a matrix with as many elements.
template <class T>
Cube<T> contain(Mat<T>&& values, SizeCube size);

}  // namespace detail

template <class T>
class Cube : public detail::Solid<T, Cube<T>, true> {
  using Solid = detail::Solid<T, Cube, true>;

  using Slices = std::vector<detail::Lazy<Mat<T>>>;

  template <class E>
  using IfOther = std::enable_if_t<!std::is_base_of_v<Cube, E>, int>;

 public:
  static constexpr bool is_contiguous = true;

  using iterator = T*;
  using slice_iterator = iterator;
  using const_iterator = const T*;
  using const_slice_iterator = const_iterator;

  Cube() noexcept {}  // NOLINT(modernize-use-equals-default): a constant cube needs a body
  Cube(const Cube& other) : Cube() { *this = other; }
  Cube(Cube&& other) noexcept : Solid(other.release()), values_(std::move(other.values_)) {
    show_size(this->box_.size);
  }
  ~Cube() = default;

  explicit Cube(uword rows, uword cols, uword slices) : Cube(rows, cols, slices, fill::zeros) {}
  explicit Cube(SizeCube size) : Cube(size, fill::zeros) {}

  template <class F, detail::IfFill<F> = 0>
  Cube(uword rows, uword cols, uword slices, F how) : Cube(SizeCube(rows, cols, slices), how) {}
  template <class F, detail::IfFill<F> = 0>
  Cube(SizeCube size, F how) : values_(detail::CubeShape(size), how) {
    static_assert(!std::is_same_v<F, fill::Form<fill::Kind::eye>>, "a cube has no fill::eye");
    show_size(size);
  }

  /// Works in the caller's memory unless it is to copy it. If `strict` it can never leave that.
  Cube(T* values, uword rows, uword cols, uword slices, bool copy_aux_mem = true,
       bool strict = false, bool /*prealloc_mat*/ = false)
      : values_(values, rows, detail::checked_count(SizeMat(cols, slices)), copy_aux_mem, strict) {
    show_size(SizeCube(rows, cols, slices));
  }

  /// Copies `rows * cols * slices` values, slice by slice.
  Cube(const T* values, uword rows, uword cols, uword slices)
      : Cube(const_cast<T*>(values), rows, cols, slices) {}

  /// The same from memory on the current device, once the caller's work on it has finished.
  Cube(device_memory values, uword rows, uword cols, uword slices)
      : values_(values, rows, detail::checked_count(SizeMat(cols, slices))) {
    show_size(SizeCube(rows, cols, slices));
  }

  /// Evaluates another library's expression or view.
  template <class X, class Host = typename detail::ForeignResult<X>::type,
            detail::IfForeignCube<Host, T> = 0, std::enable_if_t<!detail::is_foreign<X>, int> = 0>
  explicit Cube(const X& x) : Cube(Host(x)) {}

  // NOLINTBEGIN(google-explicit-constructor): these convert in Armadillo
  template <class X, detail::IfForeignCube<X, T> = 0>
  Cube(const X& x) : Cube(detail::Foreign<X>::values(x), detail::Foreign<X>::size(x)) {}

  template <class X, detail::IfForeignCube<X, T> = 0>
  operator X() const {
    return static_cast<X>(this->node());
  }

  template <class E, detail::IfCube<E> = 0, detail::IfExpressionOf<E, T> = 0, IfOther<E> = 0>
  Cube(const E& x) : Cube() {
    *this = x;
  }
  // NOLINTEND(google-explicit-constructor)

  Cube& operator=(const Cube& other) {
    if (this != &other) *this = other.node();
    return *this;
  }

  /// Throws if this must keep the caller's memory and the size does not suit that.
  Cube& operator=(Cube&& other) { return move_in(other, true); }
  Cube& operator=(detail::Result<Cube>&& result) {
    return move_in(result,
                   result.apart().holds_for(values_.region_.storage.get(), detail::Form::cube));
  }

  template <class E, detail::IfExpression<E> = 0, IfOther<E> = 0>
  Cube& operator=(const E& x) {
    static_assert(E::form == detail::Form::cube, "a matrix is assigned to a slice, not to a cube");
    const auto node = detail::as_node(x);
    return assign(node,
                  values_.may_leave_caller(detail::local_in_cube) &&
                      (detail::is_kept<E> || detail::is_built_apart(node, values_.storage())));
  }

  template <class X, detail::IfForeignCube<X, T> = 0>
  Cube& operator=(const X& x) {
    return *this = Cube(x);
  }

  /// Makes the cube 1x1x1.
  Cube& operator=(T value) { return *this = Cube(&value, 1, 1, 1); }

  /// Shares the cube's memory, and is valid until the cube changes size or is moved from.
  Mat<T>& slice(uword i) { return slice_matrix(i); }
  const Mat<T>& slice(uword i) const { return slice_matrix(i); }

  using Solid::each_slice;
  using Solid::slices;
  using Solid::operator();
  FUSEMAT_PICK((class I, detail::IfMatrix<I> = 0), elem, (const I& i), values_.elem(i))
  FUSEMAT_PICK((class I, detail::IfMatrix<I> = 0), operator(), (const I& i), values_.elem(i))
  FUSEMAT_PICK((class I, detail::IfMatrix<I> = 0), slices, (const I& i), pick_slices("slices", i))
  FUSEMAT_PICK((class I, detail::IfMatrix<I> = 0), each_slice, (const I& i),
               detail::each_picked<2>(this->node(), pick_slices("each_slice", i)))

  /// Keeps the memory if the number of elements is the same. Otherwise the values are unspecified.
  Cube& set_size(SizeCube size) {
    values_.set_size(detail::CubeShape(size));
    return show_size(size);
  }
  Cube& reset() { return set_size(SizeCube()); }
  void clear() { reset(); }

  template <class E, detail::IfCube<E> = 0>
  Cube& copy_size(const E& x) {
    return set_size(fusemat::size(x));
  }

  // These keep the values. What they add is 0.
  Cube& reshape(SizeCube size) {
    if (detail::checked_count(detail::CubeShape(size)) == this->n_elem) return set_size(size);
    return *this = fusemat::reshape(*this, size);
  }
  Cube& resize(SizeCube size) {
    return size == this->box_.size ? *this : *this = Cube(fusemat::resize(*this, size));
  }

  void swap(Cube& other) {
    using namespace detail;
    const auto holds = holds_on(values_.buffer()) | holds_on(other.values_.buffer());
    if ((holds & by_caller) != 0) {
      values_.checked_size(other.values_.region_.size);
      other.values_.checked_size(values_.region_.size);
      return swap_by_stealing(*this, other);
    }
    const SizeCube own = this->box_.size;
    values_.swap_with(other.values_, local_in_cube);
    show_size(other.box_.size);
    other.show_size(own);
  }
  void steal_mem(Cube& other) {
    values_.steal(other.values_, true, detail::local_in_cube);
    follow_move(other);
  }
  friend void swap(Cube& a, Cube& b) { a.swap(b); }

// These are defined in editing.hpp.
#define FUSEMAT_LINES(line, dim)                                                       \
  template <class E, detail::IfExpression<E> = 0>                                      \
  void insert_##line##s(uword before, const E& x) {                                    \
    static_assert((dim) == 2 || E::form == detail::Form::cube, "this inserts a cube"); \
    insert("insert_" #line "s", dim, before, detail::as_slices(detail::as_node(x)));   \
  }                                                                                    \
  void insert_##line##s(uword before, uword n, bool /*set_to_zero*/ = true) {          \
    insert_##line##s(before, blank(dim, n));                                           \
  }                                                                                    \
  void shed_##line(uword i) { shed("shed_" #line, dim, span(i)); }                     \
  void shed_##line##s(uword first, uword last) { shed("shed_" #line "s", dim, span(first, last)); }
  FUSEMAT_LINES(row, 0)
  FUSEMAT_LINES(col, 1)
  FUSEMAT_LINES(slice, 2)
#undef FUSEMAT_LINES
  template <class I, detail::IfMatrix<I> = 0>
  void shed_slices(const I& indices);

  FUSEMAT_DECLARE_FILES

  Cube& fill(T value) { return values_.fill(value), *this; }
  Cube& randu() { return values_.randu(), *this; }
  Cube& randn() { return values_.randn(), *this; }
  using Solid::ones;
  using Solid::zeros;

#define FUSEMAT_THREE_SIZES(name) \
  Cube& name(uword rows, uword cols, uword slices) { return name(SizeCube(rows, cols, slices)); }
#define FUSEMAT_SIZED(name)                                   \
  Cube& name(SizeCube size) { return set_size(size).name(); } \
  FUSEMAT_THREE_SIZES(name)

  FUSEMAT_THREE_SIZES(set_size)
  FUSEMAT_THREE_SIZES(reshape)
  FUSEMAT_THREE_SIZES(resize)
  FUSEMAT_SIZED(zeros)
  FUSEMAT_SIZED(ones)
  FUSEMAT_SIZED(randu)
  FUSEMAT_SIZED(randn)
#undef FUSEMAT_SIZED
#undef FUSEMAT_THREE_SIZES

  // As for a matrix.
  T* memptr() { return values_.memptr(); }
  const T* memptr() const { return values_.memptr(); }
  const detail::MemoryOf<T, Cube> mem{*this};
  T* slice_memptr(uword i) { return this->slice_colptr(i, 0); }
  const T* slice_memptr(uword i) const { return this->slice_colptr(i, 0); }
  Cube& to_device() { return values_.to_device(), *this; }
  void copy_to(T* host) const { values_.copy_to(host); }
  device_memory get_dev_mem() const { return values_.get_dev_mem(); }

 private:
  friend Solid;
  friend class detail::Writable<T, Cube, detail::Form::cube>;
  friend Cube detail::contain<T>(Mat<T>&& values, SizeCube size);

  Cube(const T* values, SizeCube size) : Cube(values, size.n_rows, size.n_cols, size.n_slices) {}

  template <class Node>
  void splice(uword dim, uword first, uword n_removed, const Node& added);
  template <class Node>
  void insert(const char* function, uword dim, uword before, const Node& added);
  void shed(const char* function, uword dim, span lines);

  /// `n` rows, columns or slices of zeros.
  auto blank(uword dim, uword n) const {
    const SizeCube size = detail::with_length(this->box_.size, dim, n);
    return detail::as_cube(detail::constant<T>(detail::CubeShape(size), 0), size);
  }

  template <class U>
  U& reference(uword i) const {
    if (i >= this->n_elem_) detail::element_index(this->box_, i);
    return values_.template elements<U>()[i];
  }
  template <class U>
  U& reference(uword row, uword col, uword slice) const {
    const uword index = detail::element_index(this->box_, row, col, slice);
    return values_.template elements<U>()[index];
  }

  template <class U>
  U* by_columns(uword index) const {
    return values_.template memory<U>() + index;
  }

  template <class I>
  auto pick_slices(const char* function, const I& indices) const {
    using namespace detail;
    const auto columns = picked<maps::PickCols>(
        function, this->box_.first,
        narrowed<T>(refolded(*this, slices_as_columns(this->box_.size))), indices);
    const SizeCube size = with_length(this->box_.size, 2, columns.size.n_cols);
    return Selection(as_cube(refolded(columns, CubeShape(size)), size));
  }

  Mat<T>& slice_matrix(uword i) const {
    detail::checked_slice("slice", this->box_.size, i);
    auto& all = slices_.get([&] { return std::make_unique<Slices>(this->n_slices); });
    return all[i].get(
        [&] { return std::make_unique<Mat<T>>(detail::Borrowed{this->slice_region("slice", i)}); });
  }

  /// Follows a change to `values_`. At the same size they keep their storage, and so do the slices.
  Cube& show_size(SizeCube size) noexcept {
    if (size != this->box_.size) slices_.reset();
    this->cover({values_.node().region.part(0, 0, detail::slice_size(size)), size, size.n_cols});
    return *this;
  }

  template <class Node>
  Cube& assign(const Node& node, bool leaves) {
    values_.assign(values_.node_for(detail::formed<detail::Form::matrix>(node)), leaves);
    return show_size(node.size.cube);
  }
  template <class Node>
  Cube& change(const Node& node) {
    return assign(node, false);
  }

  Cube& move_in(Cube& other, bool may_take) {
    values_.move_in(other.values_, may_take, detail::local_in_cube);
    return follow_move(other);
  }

  /// Follows a move of the other's `values_`.
  Cube& follow_move(Cube& other) {
    const SizeCube size = other.box_.size;
    other.show_size(other.values_.is_empty() && other.n_elem > 0 ? SizeCube() : size);
    return show_size(size);
  }

  /// Lets go of the storage, so that `values_` moves without allocating. Only the size is returned.
  detail::Box release() noexcept {
    detail::Box old;
    old.size = this->box_.size;
    slices_.reset();
    this->cover({});
    return old;
  }

  Mat<T> values_;  // the slices side by side
  detail::Lazy<Slices> slices_;
};

template <class T>
Cube<T> detail::contain(Mat<T>&& values, SizeCube size) {
  Cube<T> result;
  result.values_.swap(values);
  result.set_size(size);
  return result;
}

#define FUSEMAT_NAME(prefix, T) using prefix##cube = Cube<T>;
FUSEMAT_SHORT_NAMES(FUSEMAT_NAME)
#undef FUSEMAT_NAME

}  // namespace fusemat
