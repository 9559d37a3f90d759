// Goes through the elements of a matrix or a view in host memory.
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
  Runs runs(uword element_bytes, const Kernel* copy) const {
    std::pair<uword, uword> axes[] = {
        {row_step, n_rows}, {col_step, n_cols}, {slice_step, n_slices}};
    if (col_step < row_step) std::swap(axes[0], axes[1]);
    Runs x{offset, 1, 1, 0, copy};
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
    for (uword* length : {&x.first, &x.length, &x.step}) *length *= element_bytes;
    return x;
  }

  /// For a walk with elements.
  template <class T>
  Runs runs() const {
    return runs(sizeof(T), &assign_kernel<Input<Canonical<std::remove_const_t<T>>, false>>());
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

/// A place among elements that lie side by side.
template <class T>
struct Adjacent {
  T* at = nullptr;

  static Runs runs(const Walk& walk) { return walk.runs(sizeof(T), nullptr); }
  static Adjacent in(T* memory, const Walk& walk) { return {memory + walk.offset}; }
  Adjacent<const T> constant() const { return {at}; }

  T* address() const { return at; }
  T* address(std::ptrdiff_t n) const { return at + n; }
  const T* order() const { return at; }
  void next() { ++at; }
  void move(std::ptrdiff_t n) { at += n; }
};

/// A place on a walk.
template <class T>
struct Walking {
  T* memory = nullptr;
  Walk walk;
  uword index = 0;
  uword row = 0;
  uword place = 0;

  static Runs runs(const Walk& walk) { return walk.runs<T>(); }
  static Walking in(T* memory, const Walk& walk) { return {memory, walk}; }
  Walking<const T> constant() const { return {memory, walk, index, row, place}; }

  T* address() const { return memory + place; }
  T* address(std::ptrdiff_t n) const { return memory + walk.place(index + n); }
  std::ptrdiff_t order() const { return static_cast<std::ptrdiff_t>(index); }

  void next() {
    ++index;
    place += walk.row_step;
    if (++row == walk.n_rows) move(0);
  }
  void move(std::ptrdiff_t n) {
    index += n;
    row = index < walk.n_rows || walk.n_rows == 0 ? index : index % walk.n_rows;
    place = walk.place(index);
  }
};

/// Holds its matrix while it lives. `T` may be const. Where an address is likely to outlive it, as
/// in `&*A.begin()` or when it becomes a pointer, the hold is for good.
template <class T, template <class> class Place = Walking>
class Iterator {
  template <class U>
  using IfPointer =
      std::enable_if_t<std::is_same_v<Place<T>, Adjacent<T>> && std::is_convertible_v<U, const T*>,
                       int>;

 public:
  using iterator_category = std::random_access_iterator_tag;
  using value_type = std::remove_const_t<T>;
  using difference_type = std::ptrdiff_t;
  using pointer = T*;
  using reference = T&;

  template <bool is_for_good>
  static Iterator at(Buffer* buffer, const Walk& walk, uword index) {
    Iterator x;
    if (walk.count() == 0) return x;
    if constexpr (is_for_good) {
      x.place_ = Place<T>::in(held<T>(buffer), walk);
    } else {
      const auto part = [&] { return Place<T>::runs(walk); };
      x.place_ = Place<T>::in(x.lease_.template take<T>(buffer, part), walk);
    }
    x.place_.move(static_cast<difference_type>(index));
    return x;
  }

  Iterator() = default;
  Iterator(const Iterator& other) : place_(other.place_), lease_(other.lease_) {}
  Iterator(Iterator&& other) noexcept : place_(other.place_), lease_(std::move(other.lease_)) {}
  Iterator& operator=(Iterator other) noexcept {
    place_ = other.place_;
    lease_ = std::move(other.lease_);
    return *this;
  }
  ~Iterator() = default;

  // NOLINTBEGIN(google-explicit-constructor): Armadillo's iterators are pointers
  template <class U, std::enable_if_t<std::is_same_v<const U, T>, int> = 0>
  Iterator(const Iterator<U, Place>& other)
      : place_(other.place_.constant()), lease_(other.lease_) {}

  template <class U, IfPointer<U*> = 0, std::enable_if_t<std::is_convertible_v<U*, T*>, int> = 0>
  Iterator(U* pointer) : place_{pointer} {}

  struct NoPointer;
  operator std::conditional_t<std::is_same_v<Place<T>, Adjacent<T>>, T*, NoPointer>() const {
    return lease_.hold_for_good<T>(), place_.address();
  }
  // NOLINTEND(google-explicit-constructor)

  reference operator*() const& { return *place_.address(); }
  reference operator*() const&& { return before_end_of_life(), *place_.address(); }
  reference operator[](difference_type n) const& { return *place_.address(n); }
  reference operator[](difference_type n) const&& {
    return before_end_of_life(), *place_.address(n);
  }
  pointer operator->() const { return lease_.hold_for_good<T>(), place_.address(); }

  /// For what `begin_row_col` gives.
  PublicUword row() const { return place_.row; }
  PublicUword col() const { return place_.index / place_.walk.n_rows; }

  Iterator& operator++() { return place_.next(), *this; }
  Iterator& operator--() { return *this -= 1; }
  Iterator& operator+=(difference_type n) { return place_.move(n), *this; }
  Iterator& operator-=(difference_type n) { return *this += -n; }
  Iterator operator++(int) { return {std::exchange(place_, stepped()), lease_, true}; }
  Iterator operator--(int) { return {std::exchange(place_, moved(-1)), lease_, true}; }

  Iterator operator+(difference_type n) const& { return {moved(n), lease_, true}; }
  Iterator operator-(difference_type n) const& { return {moved(-n), lease_, true}; }
  Iterator operator+(difference_type n) const&& { return {moved(n), lease_, is_beside_named_}; }
  Iterator operator-(difference_type n) const&& { return {moved(-n), lease_, is_beside_named_}; }
  friend Iterator operator+(difference_type n, Iterator x) { return std::move(x) + n; }

#define FUSEMAT_ROW(name, symbol)                                   \
  template <class U>                                                \
  auto operator symbol(const Iterator<U, Place>& other) const {     \
    return place_.order() symbol other.place_.order();              \
  }                                                                 \
  template <class U, IfPointer<U*> = 0>                             \
  auto operator symbol(U* other) const {                            \
    return place_.order() symbol other;                             \
  }                                                                 \
  template <class U, IfPointer<U*> = 0>                             \
  friend auto operator symbol(U* other, const Iterator& iterator) { \
    return other symbol iterator.place_.order();                    \
  }
  FUSEMAT_COMPARISONS(FUSEMAT_ROW)
  FUSEMAT_ROW(distance, -)
#undef FUSEMAT_ROW

 private:
  template <class U, template <class> class Other>
  friend class Iterator;

  Iterator(const Place<T>& place, Lease lease, bool is_beside_named)
      : place_(place), lease_(std::move(lease)), is_beside_named_(is_beside_named) {}

  Place<T> stepped() const {
    Place<T> other = place_;
    return other.next(), other;
  }
  Place<T> moved(difference_type n) const {
    Place<T> other = place_;
    return other.move(n), other;
  }

  void before_end_of_life() const {
    if (!is_beside_named_) lease_.hold_for_good<T>();
  }

  Place<T> place_;
  Lease lease_;
  bool is_beside_named_ = false;  // as the temporary in `*it++` is, which `it` outlives
};

/// The iterator of a whole matrix or cube.
template <class T, bool is_pointer = has_references>
using Pointer = std::conditional_t<is_pointer, T*, Iterator<T, Adjacent>>;

}  // namespace fusemat::detail

// Defines a member that gives an iterator, and its twin for a constant matrix. The class has
// `position<T, has_references>(arguments...)`.
#define FUSEMAT_ITERATOR(name, parameters, position, ...)                           \
  FUSEMAT_BY_KIND auto name parameters {                                            \
    return this->get_ref().template position<T, has_references>(__VA_ARGS__);       \
  }                                                                                 \
  FUSEMAT_BY_KIND auto name parameters const {                                      \
    return this->get_ref().template position<const T, has_references>(__VA_ARGS__); \
  }
