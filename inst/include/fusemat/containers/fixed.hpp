// Matrices and vectors whose size is part of their type, such as `mat::fixed<3, 3>`.
#pragma once

#include <initializer_list>
#include <string>
#include <type_traits>

#include "../abi/client.hpp"
#include "../expr/size.hpp"
#include "fill.hpp"

namespace fusemat::detail {

/// A `Parent` that refuses any other size. Its elements are in memory like those of any other.
template <class Parent, uword rows, uword cols>
class Fixed : public Parent {
  using T = typename Parent::elem_type;

 public:
  static constexpr PublicUword n_rows = rows;
  static constexpr PublicUword n_cols = cols;
  static constexpr PublicUword n_elem = rows * cols;

  Fixed() : Fixed(fill::zeros) {}
  Fixed(const Fixed& other) : Fixed(fill::none) { *this = other; }
  ~Fixed() = default;

  explicit Fixed(const T* values) : Fixed(fill::none) {
    this->copy_from(values, SizeMat(rows, cols));
  }

  // NOLINTBEGIN(google-explicit-constructor): these convert in Armadillo
  template <class F, std::enable_if_t<fill::is_fill<F>, int> = 0>
  Fixed(F how) : Parent(rows, cols, how) {
    this->fix_size();
  }

  Fixed(std::initializer_list<T> list) : Fixed() { *this = list; }

  template <class P = Parent, std::enable_if_t<!P::is_col && !P::is_row, int> = 0>
  Fixed(std::initializer_list<std::initializer_list<T>> list) : Fixed(fill::none) {
    Parent::operator=(list);
  }

  template <class X, std::enable_if_t<std::is_convertible_v<const X&, Parent>, long> = 0>
  Fixed(const X& x) : Fixed(fill::none) {
    Parent::operator=(x);
  }
  // NOLINTEND(google-explicit-constructor)

  using Parent::operator=;
  Fixed& operator=(const Fixed&) = default;

  /// Column by column. What the list leaves out is 0.
  Fixed& operator=(std::initializer_list<T> list) {
    if (list.size() > n_elem)
      refuse("fixed", "at most " + std::to_string(n_elem) + " values", std::to_string(list.size()));
    if (list.size() < n_elem) this->zeros();
    upload(this->node().buffer(), 0, list.begin(), list.size());
    return *this;
  }
};

}  // namespace fusemat::detail
