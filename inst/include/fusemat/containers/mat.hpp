// The dense matrix, stored column by column on a device.
#pragma once

#include <initializer_list>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../eval/assign.hpp"
#include "../eval/random.hpp"
#include "../expr/region.hpp"
#include "../expr/size.hpp"
#include "../runtime/client.hpp"
#include "dense.hpp"
#include "fill.hpp"
#include "literal.hpp"

namespace fusemat {
namespace detail {

/// A `Col` stays a column when it is changed through a `Mat&`.
enum class Form { matrix, column, row };

constexpr SizeMat vector_size(Form form, uword n) {
  return form == Form::row ? SizeMat(1, n) : SizeMat(n, 1);
}

constexpr SizeMat empty_size(Form form) {
  return form == Form::matrix ? SizeMat() : vector_size(form, 0);
}

/// The size that a container of this form takes for `size`.
inline SizeMat size_in_form(Form form, SizeMat size) {
  if (size == SizeMat()) return empty_size(form);
  if (form == Form::column && size.n_cols != 1) {
    throw std::logic_error("Col(): the size must be Nx1, but is " + to_text(size));
  }
  if (form == Form::row && size.n_rows != 1) {
    throw std::logic_error("Row(): the size must be 1xN, but is " + to_text(size));
  }
  return size;
}

template <class F>
using IfFill = std::enable_if_t<fill::is_fill<F>, int>;

template <class E, class T>
using IfExpressionOf = std::enable_if_t<is_expression<E> && std::is_same_v<ElementOf<E>, T>, int>;

}  // namespace detail

template <class T>
class Mat : public detail::Dense<T, Mat<T>> {
  using Dense = detail::Dense<T, Mat>;

 public:
  Mat() noexcept : Mat(detail::Form::matrix) {}
  Mat(const Mat& other) : Mat() { *this = other; }
  Mat(Mat&& other) noexcept : Mat() { take(other); }
  ~Mat() = default;

  explicit Mat(uword rows, uword cols) : Mat(rows, cols, fill::zeros) {}
  explicit Mat(SizeMat size) : Mat(size, fill::zeros) {}

  template <class F, detail::IfFill<F> = 0>
  Mat(uword rows, uword cols, F how) : Mat() {
    set_size(rows, cols).fill_with(how);
  }
  template <class F, detail::IfFill<F> = 0>
  Mat(SizeMat size, F how) : Mat(size.n_rows, size.n_cols, how) {}

  /// Copies `rows * cols` values, column by column.
  Mat(const T* values, uword rows, uword cols) : Mat() { load(values, SizeMat(rows, cols)); }

  // NOLINTBEGIN(google-explicit-constructor): these convert in Armadillo
  Mat(std::initializer_list<T> row) : Mat() { *this = row; }
  Mat(std::initializer_list<std::initializer_list<T>> rows) : Mat() { *this = rows; }
  Mat(const std::vector<T>& column) : Mat() { *this = column; }
  Mat(const std::string& text) : Mat() { *this = text; }
  Mat(const char* text) : Mat() { *this = text; }

  template <class E, detail::IfExpressionOf<E, T> = 0,
            std::enable_if_t<!std::is_base_of_v<Mat, std::decay_t<E>>, int> = 0>
  Mat(E&& x) : Mat() {  // NOLINT(bugprone-forwarding-reference-overload)
    *this = std::forward<E>(x);
  }
  // NOLINTEND(google-explicit-constructor)

  Mat& operator=(const Mat& other) {
    if (this != &other) *this = other.node();
    return *this;
  }

  /// Throws if this is a `Col` or `Row` and the size does not suit it.
  Mat& operator=(Mat&& other) {
    if (this == &other) return *this;
    if (other.is_empty()) return *this = other.node();
    const SizeMat size = detail::size_in_form(form_, other.region_.size);
    storage() = std::exchange(other.storage(), {nullptr, detail::empty_size(other.form_)});
    other.mirror(detail::empty_size(other.form_));
    return mirror(size);
  }

  template <class E, detail::IfExpression<E> = 0,
            std::enable_if_t<!std::is_base_of_v<Mat, std::decay_t<E>>, int> = 0>
  Mat& operator=(E&& x) {
    this->template require_element_type<E>();
    const auto node = detail::as_node(std::forward<E>(x));
    const SizeMat size = detail::size_in_form(form_, node.size);
    detail::assign(storage(), node);
    storage().size = size;
    return mirror(size);
  }

  /// Makes the matrix 1x1.
  Mat& operator=(T value) { return load(&value, SizeMat(1, 1)); }

  Mat& operator=(std::initializer_list<T> list) {
    if (list.size() == 0) return reset();
    const auto form = form_ == detail::Form::column ? form_ : detail::Form::row;
    return load(list.begin(), detail::vector_size(form, list.size()));
  }
  Mat& operator=(std::initializer_list<std::initializer_list<T>> rows) {
    const auto literal = detail::literal_from_rows<T>(rows);
    return load(literal.values.data(), literal.size);
  }
  Mat& operator=(const std::vector<T>& values) {
    return load(values.data(), detail::vector_size(form_, values.size()));
  }
  Mat& operator=(const std::string& text) {
    const auto literal = detail::literal_from_text<T>(text);
    const bool turn =
        form_ != detail::Form::matrix && (literal.size.n_rows == 1 || literal.size.n_cols == 1);
    return load(literal.values.data(),
                turn ? detail::vector_size(form_, literal.values.size()) : literal.size);
  }
  Mat& operator=(const char* text) { return *this = std::string(text); }

  /// Keeps the memory if the number of elements is the same. Otherwise the values are unspecified.
  Mat& set_size(uword rows, uword cols) {
    const SizeMat size = detail::size_in_form(form_, SizeMat(rows, cols));
    if (detail::checked_count(size) != this->n_elem) {
      storage().buffer = detail::allocate(nullptr, detail::type_of<T>, detail::count(size));
    }
    storage().size = size;
    return mirror(size);
  }
  Mat& set_size(SizeMat size) { return set_size(size.n_rows, size.n_cols); }
  Mat& set_size(uword n) { return set_size(detail::vector_size(form_, n)); }
  Mat& reset() { return set_size(0, 0); }

  using Dense::eye;
  using Dense::ones;
  using Dense::zeros;
  Mat& randu() { return fill_with(fill::randu); }
  Mat& randn() { return fill_with(fill::randn); }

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

  /// Downloads all `n_elem` values, column by column. Armadillo would offer `memptr`.
  void copy_to(T* host) const { detail::download(buffer(), 0, host, this->n_elem); }

 protected:
  explicit Mat(detail::Form form) noexcept
      : Dense({nullptr, detail::empty_size(form), detail::empty_size(form), 0, 1, 0}),
        form_(form) {}

  /// Takes over another matrix's memory. Views of that matrix stay with it.
  void take(Mat& other) noexcept {
    auto& theirs = other.region_.storage;
    const SizeMat nothing = detail::empty_size(other.form_);
    if (theirs.use_count() > 1) {
      storage() = std::exchange(*theirs, {nullptr, nothing});
    } else {
      this->region_.storage = std::move(theirs);
    }
    mirror(other.region_.size);
    other.mirror(nothing);
  }

  Mat& load(const T* values, SizeMat size) {
    set_size(size);
    detail::upload(buffer(), 0, values, this->n_elem);
    return *this;
  }

  template <fill::Kind kind>
  Mat& fill_with(fill::Form<kind> /*how*/) {
    if constexpr (kind == fill::Kind::zeros) zeros();
    if constexpr (kind == fill::Kind::ones) ones();
    if constexpr (kind == fill::Kind::eye) eye();
    if constexpr (kind == fill::Kind::randu || kind == fill::Kind::randn) {
      detail::fill_random<T>(buffer(), this->n_elem, kind == fill::Kind::randn);
    }
    return *this;
  }

  template <class U>
  Mat& fill_with(fill::Constant<U> how) {
    return this->fill(static_cast<T>(how.value));
  }

 private:
  detail::Buffer* buffer() const { return this->region_.operand(detail::type_of<T>).buffer; }

  detail::Storage& storage() {
    auto& shared = this->region_.storage;
    if (!shared)
      shared = std::make_shared<detail::Storage>(detail::Storage{{}, this->region_.size});
    return *shared;
  }

  /// Copies the storage's size into the region that stands for all of it.
  Mat& mirror(SizeMat size) noexcept {
    this->region_.whole = this->region_.size = size;
    this->region_.col_step = size.n_rows;
    this->n_elem_ = detail::count(size);
    return *this;
  }

  detail::Form form_;
};

}  // namespace fusemat
