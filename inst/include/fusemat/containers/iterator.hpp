// Goes through the elements of a view in host memory, which need not lie side by side.
#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <type_traits>
#include <utility>

#include "../eval/assign.hpp"
#include "../eval/host_memory.hpp"
#include "../expr/operations.hpp"
#include "../expr/region.hpp"

namespace fusemat::detail {

/// Where the elements of a rectangle or a box are in their buffer. No step is negative.
struct Walk {
  uword offset = 0;
  uword n_rows = 0;
  uword n_cols = 0;
  uword n_slices = 0;
  uword row_step = 0;
  uword col_step = 0;
  uword slice_step = 0;

  static Walk over(const Region& x) {
    return {x.offset, x.size.n_rows, x.size.n_cols, 1, x.row_step, x.col_step, 0};
  }

  uword count() const { return n_rows * n_cols * n_slices; }

  uword place(uword index) const {
    if (index < n_rows || n_rows * n_cols == 0) return offset + index * row_step;
    const uword col = index / n_rows;
    return offset + index % n_rows * row_step + col % n_cols * col_step + col / n_cols * slice_step;
  }

  /// Its elements, if they are evenly spaced runs, and otherwise all from the first to the last.
  template <class T>
  Runs runs() const {
    std::pair<uword, uword> axes[] = {
        {row_step, n_rows}, {col_step, n_cols}, {slice_step, n_slices}};
    if (col_step < row_step) std::swap(axes[0], axes[1]);
    Runs x{offset, 1, 1, 0, &assign_kernel<Input<Canonical<std::remove_const_t<T>>, false>>()};
    for (const auto& [step, n] : axes) {
      if (n == 1) continue;
      if (x.count == 1 && step == x.length) {
        x.length *= n;
      } else if (x.count == 1 ? step > x.length : step == x.count * x.step) {
        x.step = x.count == 1 ? step : x.step;
        x.count *= n;
      } else {
        x = {offset, place(count() - 1) + 1 - offset};
        break;
      }
    }
    for (uword* length : {&x.first, &x.length, &x.step}) *length *= sizeof(T);
    return x;
  }
};

/// Gives a function each element in turn, in the matrix's own memory.
template <class T, class F>
void visit_each(Buffer* buffer, const Walk walk, F& function) {
  if (walk.count() == 0) return;
  visit<T>(buffer, walk.runs<T>(), [&](T* const memory) {
    for (uword slice = 0; slice < walk.n_slices; ++slice) {
      for (uword col = 0; col < walk.n_cols; ++col) {
        T* const column = memory + walk.offset + slice * walk.slice_step + col * walk.col_step;
        uword row = 0;
        // In groups, of which compilers make vectors.
        for (; row + 16 <= walk.n_rows && walk.row_step == 1; row += 16) {
#pragma GCC unroll 16
          for (uword i = 0; i < 16; ++i) function(column[row + i]);
        }
        for (; row < walk.n_rows; ++row) function(column[row * walk.row_step]);
      }
    }
  });
}

/// `T` may be const.
template <class T>
class Iterator {
 public:
  using iterator_category = std::random_access_iterator_tag;
  using value_type = std::remove_const_t<T>;
  using difference_type = std::ptrdiff_t;
  using pointer = T*;
  using reference = T&;

  Iterator() = default;
  Iterator(Buffer* buffer, const Walk& walk, uword index) : memory_(held<T>(buffer)), walk_(walk) {
    seek(index);
  }

  template <class U, std::enable_if_t<std::is_same_v<const U, T>, int> = 0>
  Iterator(const Iterator<U>& other)  // NOLINT(google-explicit-constructor)
      : memory_(other.memory_), walk_(other.walk_) {
    seek(other.index_);
  }

  reference operator*() const { return memory_[place_]; }
  reference operator[](difference_type n) const { return memory_[walk_.place(index_ + n)]; }

  /// For what `begin_row_col` gives.
  PublicUword row() const { return row_; }
  PublicUword col() const { return index_ / walk_.n_rows; }

  Iterator& operator++() {
    ++index_;
    place_ += walk_.row_step;
    if (++row_ == walk_.n_rows) seek(index_);
    return *this;
  }
  Iterator& operator+=(difference_type n) { return seek(index_ + n), *this; }
  Iterator& operator-=(difference_type n) { return *this += -n; }
  Iterator& operator--() { return *this -= 1; }
  Iterator operator++(int) {
    const Iterator old = *this;
    ++*this;
    return old;
  }
  Iterator operator--(int) { return std::exchange(*this, *this - 1); }

  friend Iterator operator+(Iterator x, difference_type n) { return x += n; }
  friend Iterator operator+(difference_type n, Iterator x) { return x += n; }
  friend Iterator operator-(Iterator x, difference_type n) { return x -= n; }
  friend difference_type operator-(const Iterator& a, const Iterator& b) {
    return static_cast<difference_type>(a.index_ - b.index_);
  }

#define FUSEMAT_ROW(name, symbol)                                     \
  friend bool operator symbol(const Iterator& a, const Iterator& b) { \
    return a.index_ symbol b.index_;                                  \
  }
  FUSEMAT_COMPARISONS(FUSEMAT_ROW)
#undef FUSEMAT_ROW

 private:
  friend class Iterator<const T>;

  void seek(uword index) {
    index_ = index;
    row_ = index < walk_.n_rows || walk_.n_rows == 0 ? index : index % walk_.n_rows;
    place_ = walk_.place(index);
  }

  T* memory_ = nullptr;
  Walk walk_;
  uword index_ = 0;
  uword row_ = 0;
  uword place_ = 0;
};

}  // namespace fusemat::detail

// Defines a member that gives an iterator, and its twin for a constant matrix. The class has
// `position<T>(arguments...)`.
#define FUSEMAT_ITERATOR(name, parameters, position, ...)                            \
  auto name parameters { return this->get_ref().template position<T>(__VA_ARGS__); } \
  auto name parameters const { return this->get_ref().template position<const T>(__VA_ARGS__); }
