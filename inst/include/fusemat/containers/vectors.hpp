// Column and row vectors, and Armadillo's short names for the containers.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "as_vector.hpp"
#include "fill.hpp"
#include "half.hpp"
#include "mat.hpp"

namespace fusemat {
namespace detail {

template <class T, Form given>
class VectorOfForm : public AsVector<Mat<T>, given> {
  using Parent = AsVector<Mat<T>, given>;

 public:
  VectorOfForm() noexcept : Parent(given) {}
  VectorOfForm(const VectorOfForm& other) : Parent(given) { *this = other; }
  VectorOfForm(VectorOfForm&& other) noexcept : Parent(given) { this->take(other); }
  VectorOfForm& operator=(const VectorOfForm&) = default;
  VectorOfForm& operator=(VectorOfForm&&) = default;
  ~VectorOfForm() = default;

  explicit VectorOfForm(uword n) : VectorOfForm(n, fill::zeros) {}
  explicit VectorOfForm(uword rows, uword cols) : VectorOfForm(rows, cols, fill::zeros) {}
  explicit VectorOfForm(SizeMat size) : VectorOfForm(size, fill::zeros) {}

  template <class F, IfFill<F> = 0>
  VectorOfForm(uword n, F how) : VectorOfForm(vector_size(given, n), how) {}
  template <class F, IfFill<F> = 0>
  VectorOfForm(uword rows, uword cols, F how) : VectorOfForm(SizeMat(rows, cols), how) {}
  template <class F, IfFill<F> = 0>
  VectorOfForm(SizeMat size, F how) : Parent(given) {
    this->set_size(size);
    this->fill_with(how);
  }

  /// As for a matrix. Templates, so that the 0 in `vec(0, 1)` is no pointer.
  template <class P, std::enable_if_t<std::is_same_v<P, T>, int> = 0>
  VectorOfForm(P* values, uword n, bool copy_aux_mem = true, bool strict = false) : Parent(given) {
    this->use_memory(values, vector_size(given, n), copy_aux_mem, strict);
  }
  template <class P, std::enable_if_t<std::is_same_v<P, T>, int> = 0>
  VectorOfForm(const P* values, uword n) : Parent(given) {
    this->copy_from(values, vector_size(given, n));
  }
  explicit VectorOfForm(Borrowed part) : Parent(std::move(part), given) {}
  VectorOfForm(device_memory values, uword n) : Parent(given) {
    this->copy_from(values, vector_size(given, n));
  }

  template <class X, class Host = typename ForeignResult<X>::type, IfForeign<Host, T> = 0,
            std::enable_if_t<!is_foreign<X>, int> = 0>
  explicit VectorOfForm(const X& x) : VectorOfForm(Host(x)) {}

  // NOLINTBEGIN(google-explicit-constructor): these convert in Armadillo
  VectorOfForm(std::initializer_list<T> list) : Parent(given) { Mat<T>::operator=(list); }
  VectorOfForm(const std::vector<T>& values) : Parent(given) { Mat<T>::operator=(values); }
  VectorOfForm(const std::string& text) : Parent(given) { Mat<T>::operator=(text); }
  VectorOfForm(const char* text) : Parent(given) { Mat<T>::operator=(text); }

  template <class X, IfForeign<X, T> = 0>
  VectorOfForm(const X& x) : Parent(given) {
    Mat<T>::operator=(x);
  }

  template <class X, IfHostSequence<X> = 0>
  VectorOfForm(const X& x) : Parent(given) {
    Mat<T>::operator=(x);
  }

  template <class E, IfExpressionOf<E, T> = 0,
            std::enable_if_t<!std::is_base_of_v<VectorOfForm, std::decay_t<E>>, int> = 0>
  VectorOfForm(E&& x) : Parent(given) {  // NOLINT(bugprone-forwarding-reference-overload)
    *this = std::forward<E>(x);
  }
  // NOLINTEND(google-explicit-constructor)

  using Mat<T>::operator=;

  // As in Armadillo, a vector takes no memory from a `Mat`, unless it is itself named as one.
  // NOLINTBEGIN(misc-unconventional-assign-operator): like the others, which are a `Mat`'s
  Mat<T>& operator=(Mat<T>&& other) { return this->move_in(other, false); }
  template <class Node>
  Mat<T>& operator=(Kept<Node, Form::matrix>&& x) {
    return this->change(x);
  }
  // NOLINTEND(misc-unconventional-assign-operator)
};

}  // namespace detail

/// A closer match than `std::size`, which would give the number of elements.
template <class T, detail::Form form>
SizeMat size(const detail::VectorOfForm<T, form>& x) {
  return SizeMat(x.n_rows, x.n_cols);
}

template <class T>
class Col : public detail::VectorOfForm<T, detail::Form::column> {
 public:
  using detail::VectorOfForm<T, detail::Form::column>::VectorOfForm;
  using detail::VectorOfForm<T, detail::Form::column>::operator=;

  template <uword n>
  using fixed = detail::Fixed<Col, n, 1>;
};

template <class T>
class Row : public detail::VectorOfForm<T, detail::Form::row> {
 public:
  using detail::VectorOfForm<T, detail::Form::row>::VectorOfForm;
  using detail::VectorOfForm<T, detail::Form::row>::operator=;

  template <uword n>
  using fixed = detail::Fixed<Row, 1, n>;
};

using s8 = std::int8_t;
using u8 = std::uint8_t;
using s16 = std::int16_t;
using u16 = std::uint16_t;
using s32 = std::int32_t;
using u32 = std::uint32_t;
using s64 = long long;
using u64 = unsigned long long;

// clang-format off
#define FUSEMAT_SHORT_NAMES(ROW)                                                     \
  ROW(, double) ROW(d, double) ROW(f, float) ROW(i, detail::PublicSword) ROW(u, detail::PublicUword)             \
  ROW(uchar_, u8) ROW(u8_, u8) ROW(s8_, s8) ROW(u16_, u16) ROW(s16_, s16)            \
  ROW(h, fp16) ROW(bf16_, bf16) ROW(u32_, u32) ROW(s32_, s32) ROW(u64_, u64) ROW(s64_, s64)
// clang-format on

#define FUSEMAT_NAMES(prefix, T) \
  using prefix##mat = Mat<T>;    \
  using prefix##vec = Col<T>;    \
  using prefix##colvec = Col<T>; \
  using prefix##rowvec = Row<T>;
FUSEMAT_SHORT_NAMES(FUSEMAT_NAMES)
#undef FUSEMAT_NAMES

#define FUSEMAT_FIXED(prefix, T, n)                      \
  using prefix##mat##n##n = detail::Fixed<Mat<T>, n, n>; \
  using prefix##vec##n = detail::Fixed<Col<T>, n, 1>;    \
  using prefix##colvec##n = prefix##vec##n;              \
  using prefix##rowvec##n = detail::Fixed<Row<T>, 1, n>;
// clang-format off
#define FUSEMAT_NAMES(n)                                                            \
  FUSEMAT_FIXED(, double, n) FUSEMAT_FIXED(d, double, n) FUSEMAT_FIXED(f, float, n) \
  FUSEMAT_FIXED(i, detail::PublicSword, n) FUSEMAT_FIXED(u, detail::PublicUword, n)
FUSEMAT_NAMES(2) FUSEMAT_NAMES(3) FUSEMAT_NAMES(4) FUSEMAT_NAMES(5)
FUSEMAT_NAMES(6) FUSEMAT_NAMES(7) FUSEMAT_NAMES(8) FUSEMAT_NAMES(9)
// clang-format on
#undef FUSEMAT_NAMES
#undef FUSEMAT_FIXED

}  // namespace fusemat
