// Column and row vectors, and Armadillo's short names for the containers.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "fill.hpp"
#include "mat.hpp"

namespace fusemat {
namespace detail {

template <class T, Form form>
class VectorOfForm : public Mat<T> {
 public:
  VectorOfForm() noexcept : Mat<T>(form) {}
  VectorOfForm(const VectorOfForm& other) : Mat<T>(form) { *this = other; }
  VectorOfForm(VectorOfForm&& other) noexcept : Mat<T>(form) { this->take(other); }
  VectorOfForm& operator=(const VectorOfForm&) = default;
  VectorOfForm& operator=(VectorOfForm&&) = default;
  ~VectorOfForm() = default;

  explicit VectorOfForm(uword n) : VectorOfForm(n, fill::zeros) {}
  explicit VectorOfForm(uword rows, uword cols) : VectorOfForm(rows, cols, fill::zeros) {}
  explicit VectorOfForm(SizeMat size) : VectorOfForm(size, fill::zeros) {}

  template <class F, IfFill<F> = 0>
  VectorOfForm(uword n, F how) : VectorOfForm(vector_size(form, n), how) {}
  template <class F, IfFill<F> = 0>
  VectorOfForm(uword rows, uword cols, F how) : VectorOfForm(SizeMat(rows, cols), how) {}
  template <class F, IfFill<F> = 0>
  VectorOfForm(SizeMat size, F how) : Mat<T>(form) {
    this->set_size(size);
    this->fill_with(how);
  }

  /// Copies `n` values. A template, so that the 0 in `vec(0, 1)` is no pointer.
  template <class P, std::enable_if_t<std::is_convertible_v<P*, const T*>, int> = 0>
  VectorOfForm(P* values, uword n) : Mat<T>(form) {
    this->load(values, vector_size(form, n));
  }

  // NOLINTBEGIN(google-explicit-constructor): these convert in Armadillo
  VectorOfForm(std::initializer_list<T> list) : Mat<T>(form) { Mat<T>::operator=(list); }
  VectorOfForm(const std::vector<T>& values) : Mat<T>(form) { Mat<T>::operator=(values); }
  VectorOfForm(const std::string& text) : Mat<T>(form) { Mat<T>::operator=(text); }
  VectorOfForm(const char* text) : Mat<T>(form) { Mat<T>::operator=(text); }

  template <class E, IfExpressionOf<E, T> = 0,
            std::enable_if_t<!std::is_base_of_v<VectorOfForm, std::decay_t<E>>, int> = 0>
  VectorOfForm(E&& x) : Mat<T>(form) {  // NOLINT(bugprone-forwarding-reference-overload)
    Mat<T>::operator=(std::forward<E>(x));
  }
  // NOLINTEND(google-explicit-constructor)

  using Mat<T>::operator=;
};

}  // namespace detail

template <class T>
class Col : public detail::VectorOfForm<T, detail::Form::column> {
 public:
  using detail::VectorOfForm<T, detail::Form::column>::VectorOfForm;
  using detail::VectorOfForm<T, detail::Form::column>::operator=;
};

template <class T>
class Row : public detail::VectorOfForm<T, detail::Form::row> {
 public:
  using detail::VectorOfForm<T, detail::Form::row>::VectorOfForm;
  using detail::VectorOfForm<T, detail::Form::row>::operator=;
};

using s32 = std::int32_t;
using u32 = std::uint32_t;
using s64 = long long;
using u64 = unsigned long long;

#define FUSEMAT_NAMES(prefix, T) \
  using prefix##mat = Mat<T>;    \
  using prefix##vec = Col<T>;    \
  using prefix##colvec = Col<T>; \
  using prefix##rowvec = Row<T>;

FUSEMAT_NAMES(, double)
FUSEMAT_NAMES(d, double)
FUSEMAT_NAMES(f, float)
FUSEMAT_NAMES(i, sword)
FUSEMAT_NAMES(u, uword)
FUSEMAT_NAMES(s32_, s32)
FUSEMAT_NAMES(u32_, u32)
#undef FUSEMAT_NAMES

}  // namespace fusemat
