// The dense matrix, stored column by column.
#pragma once

#include <initializer_list>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../abi/client.hpp"
#include "../eval/assign.hpp"
#include "../eval/transfer.hpp"
#include "../expr/region.hpp"
#include "../expr/size.hpp"
#include "dense.hpp"
#include "fill.hpp"
#include "fixed.hpp"
#include "literal.hpp"
#include "owner.hpp"
#include "result.hpp"
#include "stealing.hpp"
#include "views.hpp"

namespace fusemat {
namespace detail {

template <class F>
using IfFill = std::enable_if_t<fill::is_fill<F>, int>;

template <class E, class T>
using IfExpressionOf = std::enable_if_t<is_expression<E> && can_hold<T, ElementOf<E>>, int>;

}  // namespace detail

/// Memory that a driver owns: a `CUdeviceptr` or a `cl_mem`, and on `cpu` a host pointer.
struct device_memory {
  void* handle;
};

template <class T>
class Mat : public detail::Owner<T> {
  using Owner = detail::Owner<T>;
  using Dense = detail::Dense<T, Mat>;

 public:
  static constexpr bool is_contiguous = true;

  using iterator = T*;
  using col_iterator = iterator;
  using const_iterator = const T*;
  using const_col_iterator = const_iterator;

  template <uword rows, uword cols>
  using fixed = detail::Fixed<Mat, rows, cols>;

  Mat() noexcept : Mat(detail::Form::matrix) {}
  Mat(const Mat& other) : Mat() { *this = other; }
  Mat(Mat&& other) noexcept : Mat() { this->take(other); }
  explicit Mat(detail::Borrowed part) : Mat(std::move(part), detail::Form::matrix) {}
  ~Mat() = default;

  explicit Mat(uword rows, uword cols) : Mat(rows, cols, fill::zeros) {}
  explicit Mat(SizeMat size) : Mat(size, fill::zeros) {}

  template <class F, detail::IfFill<F> = 0>
  Mat(uword rows, uword cols, F how) : Mat() {
    set_size(rows, cols).fill_with(how);
  }
  template <class F, detail::IfFill<F> = 0>
  Mat(SizeMat size, F how) : Mat(size.n_rows, size.n_cols, how) {}

  /// Works in the caller's memory unless it is to copy it. If `strict` it can never leave that.
  Mat(T* values, uword rows, uword cols, bool copy_aux_mem = true, bool strict = false) : Mat() {
    use_memory(values, SizeMat(rows, cols), copy_aux_mem, strict);
  }

  /// Copies `rows * cols` values, column by column.
  Mat(const T* values, uword rows, uword cols) : Mat() { copy_from(values, SizeMat(rows, cols)); }

  /// The same from memory on the current device, once the caller's work on it has finished.
  Mat(device_memory values, uword rows, uword cols) : Mat() {
    copy_from(values, SizeMat(rows, cols));
  }

  /// Evaluates another library's expression or view.
  template <class X, class Host = typename detail::ForeignResult<X>::type,
            detail::IfForeign<Host, T> = 0, std::enable_if_t<!detail::is_foreign<X>, int> = 0>
  explicit Mat(const X& x) : Mat(Host(x)) {}

  // NOLINTBEGIN(google-explicit-constructor): these convert in Armadillo
  Mat(std::initializer_list<T> row) : Mat() { *this = row; }
  Mat(std::initializer_list<std::initializer_list<T>> rows) : Mat() { *this = rows; }
  Mat(const std::vector<T>& column) : Mat() { *this = column; }
  Mat(const std::string& text) : Mat() { *this = text; }
  Mat(const char* text) : Mat() { *this = text; }

  template <class X, detail::IfForeign<X, T> = 0>
  Mat(const X& x) : Mat() {
    *this = x;
  }

  template <class X, detail::IfHostSequence<X> = 0>
  Mat(const X& x) : Mat() {
    *this = x;
  }

  template <class X, detail::IfForeign<X, T> = 0>
  operator X() const {
    return static_cast<X>(this->node());
  }

  template <class E, detail::IfExpressionOf<E, T> = 0,
            std::enable_if_t<!std::is_base_of_v<Mat, std::decay_t<E>>, int> = 0>
  Mat(E&& x) : Mat() {  // NOLINT(bugprone-forwarding-reference-overload)
    change(std::forward<E>(x));
  }
  // NOLINTEND(google-explicit-constructor)

  Mat& operator=(const Mat& other) {  // NOLINT(bugprone-unhandled-self-assignment): it tests
    if (this != &other) change(detail::lent(other));
    return *this;
  }

  /// Throws if this is a `Col` or `Row` and the size does not suit it.
  Mat& operator=(Mat&& other) { return move_in(other, this->suits(other.form_)); }

  template <class C, std::enable_if_t<std::is_base_of_v<Mat, C>, int> = 0>
  Mat& operator=(detail::Result<C>&& result) {
    return move_in(result, result.apart().holds_for(this->region_.storage.get(), form_));
  }

  template <class E, detail::IfExpression<E> = 0,
            std::enable_if_t<!std::is_base_of_v<Mat, std::decay_t<E>>, int> = 0>
  Mat& operator=(E&& x) {
    const auto& node = node_for(std::forward<E>(x));
    if constexpr (detail::is_kept<std::decay_t<E>>) {
      return assign(node, this->may_leave_caller() && this->suits(std::decay_t<E>::returned_form));
    } else {
      return assign(node, this->may_leave_caller() && detail::is_built_apart(node, storage()));
    }
  }

  template <class X, detail::IfForeign<X, T> = 0>
  Mat& operator=(const X& x) {
    return copy_from(detail::Foreign<X>::values(x), detail::Foreign<X>::size(x));
  }

  template <class X, detail::IfHostSequence<X> = 0>
  Mat& operator=(const X& x) {
    return *this = detail::HostSequence<X>::template read<T>(x, form_);
  }

  /// Makes the matrix 1x1.
  Mat& operator=(T value) { return copy_from(&value, SizeMat(1, 1)); }

  Mat& operator=(std::initializer_list<T> list) {
    if (list.size() == 0) return reset();
    const auto form = form_ == detail::Form::column ? form_ : detail::Form::row;
    return copy_from(list.begin(), detail::vector_size(form, list.size()));
  }
  Mat& operator=(std::initializer_list<std::initializer_list<T>> rows) {
    const auto literal = detail::literal_from_rows<T>(rows);
    return copy_from(literal.values.data(), literal.size);
  }
  Mat& operator=(const std::vector<T>& values) {
    return copy_from(values.data(), detail::vector_size(form_, values.size()));
  }
  Mat& operator=(const std::string& text) {
    const auto literal = detail::literal_from_text<T>(text);
    if (form_ == detail::Form::matrix || !detail::is_vector(literal.size))
      return copy_from(literal.values.data(), literal.size);
    const SizeMat size = detail::vector_size(form_, literal.values.size());
    return *this = Mat(literal.values.data(), size.n_rows, size.n_cols);
  }
  Mat& operator=(const char* text) { return *this = std::string(text); }

  /// Keeps the memory if the number of elements is the same. Otherwise the values are unspecified.
  Mat& set_size(uword rows, uword cols) {
    const SizeMat size = checked_size(SizeMat(rows, cols));
    if (borrowed_) return *this;
    if (detail::checked_count(size) != detail::count(storage().size)) {
      storage().buffer = detail::allocate(nullptr, detail::type_of<T>, detail::count(size));
    }
    return take_size(size);
  }
  Mat& set_size(SizeMat size) { return set_size(size.n_rows, size.n_cols); }
  Mat& set_size(uword n) { return set_size(detail::vector_size(form_, n)); }
  Mat& reset() { return set_size(0, 0); }
  void clear() { reset(); }

  template <class E, detail::IfMatrix<E> = 0>
  Mat& copy_size(const E& x) {
    return set_size(detail::size_of_expression(x));
  }

  // `A << 1 << 2 << endr << 3 << 4` assigns those rows at the end of the statement.
  detail::Injector<Mat> operator<<(T value) { return {*this, value}; }
  detail::Injector<Mat> operator<<(detail::EndOfRow end) { return {*this, end}; }

  // These keep the values, and are defined in editing.hpp. What they add is 0.
  Mat& reshape(uword rows, uword cols);
  Mat& reshape(SizeMat size) { return reshape(size.n_rows, size.n_cols); }
  Mat& resize(uword rows, uword cols);
  Mat& resize(SizeMat size) { return resize(size.n_rows, size.n_cols); }
  Mat& resize(uword n) { return resize(detail::vector_size(form_, n)); }
  void swap(Mat& other) { swap_with(other, detail::local_in_matrix); }
  void push_back(T value);

  /// A move. As in Armadillo, a matrix with pointers to it that had to be copied stays as it is.
  void steal_mem(Mat& other) { steal(other, this->suits(other.form_), detail::local_in_matrix); }

#define FUSEMAT_LINES(line, dim)                                                           \
  template <class E, detail::IfMatrix<E> = 0>                                              \
  void insert_##line##s(uword before, const E& x) {                                        \
    insert("insert_" #line "s", dim, before, detail::as_node(x));                          \
  }                                                                                        \
  void insert_##line##s(uword before, uword n, bool /*set_to_zero*/ = true) {              \
    const SizeMat size = (dim) == 0 ? SizeMat(n, this->n_cols) : SizeMat(this->n_rows, n); \
    insert_##line##s(before, detail::constant<T>(size, 0));                                \
  }                                                                                        \
  void shed_##line(uword i) { shed("shed_" #line, dim, span(i)); }                         \
  void shed_##line##s(uword first, uword last) {                                           \
    shed("shed_" #line "s", dim, span(first, last));                                       \
  }                                                                                        \
  template <class E, detail::IfMatrix<E> = 0>                                              \
  void shed_##line##s(const E& indices) {                                                  \
    shed<dim>("shed_" #line "s", indices);                                                 \
  }
  FUSEMAT_LINES(row, 0)
  FUSEMAT_LINES(col, 1)
#undef FUSEMAT_LINES

  FUSEMAT_DECLARE_FILES

  using Dense::eye;
  using Dense::ones;
  using Dense::randn;
  using Dense::randu;
  using Dense::zeros;

// Each fill also takes the arguments of `set_size`.
#define FUSEMAT_SIZED(name)                                                 \
  Mat& name(uword n) { return set_size(n).name(); }                         \
  Mat& name(uword rows, uword cols) { return set_size(rows, cols).name(); } \
  Mat& name(SizeMat size) { return set_size(size).name(); }

  FUSEMAT_SIZED(zeros)
  FUSEMAT_SIZED(ones)
  FUSEMAT_SIZED(eye)
  FUSEMAT_SIZED(randu)
  FUSEMAT_SIZED(randn)
#undef FUSEMAT_SIZED

  // A pointer holds the matrix in host memory, and shows its values for as long as Armadillo's.
  T* memptr() { return this->template memory<T>(); }
  const T* memptr() const { return this->template memory<T>(); }
  const detail::MemoryOf<T, Mat> mem{*this};

  /// Hands the matrix back to the current device. Pointers and references to it are then invalid.
  Mat& to_device() {
    if (borrowed_) throw std::logic_error("to_device(): a part has no memory of its own");
    if (!this->is_empty()) detail::check(detail::api().settle(buffer()));
    return show_size(this->region_.size);
  }

  /// Downloads all `n_elem` values, column by column, and leaves the matrix where it is.
  void copy_to(T* host) const {
    detail::download(buffer(), this->region_.offset, host, this->n_elem);
  }

  /// The matrix's memory on its device, once queued work has finished. Assignment may replace it.
  device_memory get_dev_mem() const {
    if (borrowed_) throw std::logic_error("get_dev_mem(): a slice has no memory of its own");
    device_memory memory{nullptr};
    if (this->is_empty()) return memory;
    if (detail::device_of(buffer()) != detail::host_device()) const_cast<Mat*>(this)->to_device();
    detail::check(detail::api().memory_of(buffer(), &memory.handle));
    synchronise();
    return memory;
  }

 protected:
  explicit Mat(detail::Form form) noexcept : Owner(form) {}
  Mat(detail::Borrowed part, detail::Form form) : Owner(std::move(part), form) {}

  template <class E>
  Mat& change(E&& x) {
    return assign(node_for(std::forward<E>(x)), false);
  }

  Mat& move_in(Mat& other, bool may_take, uword n_local = detail::local_in_matrix) {
    this->move_from(other, may_take, n_local);
    if (this != &other) other.let_go();
    return *this;
  }

  Mat& copy_from(const T* values, SizeMat size) {
    set_size(size);
    detail::upload(buffer(), this->region_.offset, values, this->n_elem);
    return *this;
  }

  void use_memory(T* values, SizeMat size, bool copies, bool strict) {
    if (copies) return static_cast<void>(copy_from(values, size));
    detail::require_countable(size);
    storage().buffer = detail::wrapped(values, detail::checked_count(size));
    take_size(size);
    fit_ = strict ? detail::Fit::count : detail::Fit::any;
  }

  Mat& copy_from(device_memory values, SizeMat size) {
    const uword n = detail::checked_count(size);
    storage().buffer = detail::allocate(detail::current_device(), detail::type_of<T>, n);
    take_size(size);
    if (n > 0) detail::check(detail::api().copy_in(buffer(), values.handle));
    return *this;
  }

  template <fill::Kind kind>
  void fill_with(fill::Form<kind> /*how*/) {
    if constexpr (kind == fill::Kind::zeros) zeros();
    if constexpr (kind == fill::Kind::ones) ones();
    if constexpr (kind == fill::Kind::eye) eye();
    if constexpr (kind == fill::Kind::randu) randu();
    if constexpr (kind == fill::Kind::randn) randn();
  }

  template <class U>
  void fill_with(fill::Constant<U> how) {
    this->fill(static_cast<T>(how.value));
  }

 private:
  friend Dense;
  friend Owner;
  friend class detail::Writable<T, Mat>;
  friend class detail::Injector<Mat>;
  friend class Cube<T>;
  using Dense::buffer;
  using Owner::borrowed_;
  using Owner::checked_size;
  using Owner::fit_;
  using Owner::form_;
  using Owner::show_size;
  using Owner::storage;
  using Owner::take_size;

  friend void detail::take_over<T>(Mat& matrix, detail::Leaf<T>&& values);

  template <class E>
  FUSEMAT_BRIEF decltype(auto) node_for(E&& x) const {
    using namespace detail;
    require_element_type<T, E>();
    if constexpr (is_half<T> || std::decay_t<E>::form == Form::cube) {
      return narrowed<T>(as_matrix(as_node(std::forward<E>(x)), form_));
    } else {
      return lent(x);
    }
  }

  void steal(Mat& other, bool may_take, uword n_local) {
    this->move_from(other, may_take && other.fit_ != detail::Fit::count, n_local);
    if (this != &other && detail::holds_on(other.buffer()) == 0) other.let_go();
  }

  /// If it `leaves`, the caller's memory stays as it is.
  template <class Node>
  FUSEMAT_BRIEF Mat& assign(const Node& node, bool leaves) {
    const bool fits = !leaves && node.size == this->region_.size;
    return fits && detail::assigned_few(this->region_, node) ? *this : assign_anew(node, leaves);
  }

  template <class Node>
  __attribute__((noinline)) Mat& assign_anew(const Node& node, bool leaves) {
    const SizeMat size = checked_size(node.size);
    if (borrowed_) {
      detail::assign_region(this->region_, node);
      return *this;
    }
    detail::Storage fresh;
    detail::assign(leaves ? fresh : storage(), node);
    if (leaves) storage() = std::move(fresh);
    return take_size(size);
  }

  template <class Node>
  void splice(uword dim, uword first, uword n_removed, const Node& added);
  template <class Node>
  void insert(const char* function, uword dim, uword before, const Node& added);
  void shed(const char* function, uword dim, span lines);
  void swap_with(Mat& other, uword n_local);
  template <uword dim, class Indices>
  void shed(const char* function, const Indices& indices);

  template <class U>
  FUSEMAT_BRIEF U& reference(uword i) const {
    if (i >= this->n_elem_) detail::refuse_element(this->region_.size, i);
    return this->template elements<U>()[i];
  }
  template <class U>
  FUSEMAT_BRIEF U& reference(detail::IndexOrEnd i) const {
    if (i > this->n_elem_) detail::refuse_element(this->region_.size, i);
    return this->template memory<U>()[i.index];
  }
  template <class U>
  FUSEMAT_BRIEF U& reference(uword row, uword col) const {
    const SizeMat size = this->region_.size;
    const uword index = detail::element_index(size, 1, size.n_rows, row, col);
    return this->template elements<U>()[index];
  }

  template <class U>
  U* by_columns(uword index) const {
    return this->template memory<U>() + index;
  }
};

template <class T>
void detail::take_over(Mat<T>& matrix, Leaf<T>&& values) {
  Region& region = values.region;
  if (!region.storage.is_only_owner() || count(region.whole) != count(region.size) ||
      !region.is_contiguous() || holds_on(values.buffer()) != 0) {
    matrix.change(std::move(values));
  } else {
    const SizeMat size = matrix.checked_size(values.size);
    matrix.region_.storage = std::move(region.storage);
    matrix.take_size(size);
  }
}

template <class T, class Derived>
T Base<T, Derived>::operator()(uword row, uword col) const {
  using namespace detail;
  auto all = formed<Form::matrix>(as_node(get_ref()));
  element_index(all.size, 0, 0, row, col);
  const auto one = copied(strided(std::move(all), SizeMat(1, 1), {row, 0, 0, col, 0, 0}));
  return static_cast<T>(read_element<ElementOf<Derived>>(one.buffer(), 0));
}

template <class T, class Derived>
T Base<T, Derived>::operator()(uword i) const {
  const SizeMat size = shape();
  if (i >= detail::count(size)) detail::refuse_element(size, i);
  return Base::operator()(i % size.n_rows, i / size.n_rows);
}

template <class T, class Derived>
template <class X, detail::IfForeign<X, T>>
Base<T, Derived>::operator X() const {
  static_assert(
      (Derived::form == detail::Form::cube) == (detail::Foreign<X>::form == detail::Form::cube),
      "a cube converts to a cube, and a matrix to a matrix");
  const auto x = detail::as_node(get_ref());
  X host;
  detail::download_to(detail::Foreign<X>::resize(host, x.size), x);
  return host;
}

}  // namespace fusemat
