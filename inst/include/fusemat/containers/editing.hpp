// The members of `Mat` that change its size and keep its values.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../eval/arrays.hpp"
#include "../eval/transfer.hpp"
#include "../expr/indexing.hpp"
#include "../expr/rearrange.hpp"
#include "mat.hpp"
#include "parts.hpp"

namespace fusemat {
namespace detail {

/// The numbers below `n` that are not among the `indices`, worked out on the host.
template <class Indices, class Check>
auto all_but(const Indices& indices, uword n, Device* device, const Check& checked) {
  std::vector<bool> goes(n);
  for (const uword index : downloaded(as_node(indices))) goes[checked(index)] = true;
  std::vector<uword> staying;
  for (uword i = 0; i < n; ++i) {
    if (!goes[i]) staying.push_back(i);
  }
  return uploaded(device, staying.data(), SizeMat(staying.size(), 1));
}

/// Fills `result` from `old`, with `added` in the place of `n_removed` rows from `first`, or with
/// `dim` 1 columns.
template <class T, class Node>
void splice_into(const Leaf<T>& result, const Leaf<T>& old, uword dim, uword first, uword n_removed,
                 const Node& added) {
  const uword n_added = added.size[dim];
  const uword n_after = old.size[dim] - first - n_removed;
  const auto gap = [&](uword start, uword n) { return lines_of(result, dim, start, n).region; };
  assign_region(gap(0, first), lines_of(old, dim, 0, first));
  assign_region(gap(first + n_added, n_after), lines_of(old, dim, first + n_removed, n_after));
  assign_region(gap(first, n_added), narrowed<T>(added));
}

/// Armadillo's swap of last resort, after which the caller's memory may be the other's.
template <class C>
void swap_by_stealing(C& a, C& b) {
  C& smaller = a.n_elem <= b.n_elem ? a : b;
  C& larger = a.n_elem <= b.n_elem ? b : a;
  C copy = smaller;
  smaller.steal_mem(larger);
  larger.steal_mem(copy);
}

}  // namespace detail

template <class T>
Mat<T>& Mat<T>::reshape(uword rows, uword cols) {
  if (detail::checked_count(SizeMat(rows, cols)) == this->n_elem) return set_size(rows, cols);
  return *this = fusemat::reshape(*this, rows, cols);
}

template <class T>
Mat<T>& Mat<T>::resize(uword rows, uword cols) {
  if (SizeMat(rows, cols) == this->region_.size) return *this;
  return *this = fusemat::resize(*this, rows, cols);
}

/// Puts `added` in the place of `n_removed` rows from `first`, or with `dim` 1 columns.
template <class T>
template <class Node>
void Mat<T>::splice(uword dim, uword first, uword n_removed, const Node& added) {
  using namespace detail;
  const SizeMat old = this->region_.size;
  if (added.size[dim] > ~old[dim]) refuse("insert", "fewer elements", added.size);
  const uword length = old[dim] - n_removed + added.size[dim];
  const uword breadth = std::max(old[1 - dim], added.size[1 - dim]);
  const SizeMat size =
      size_in_form(form_, dim == 0 ? SizeMat(length, breadth) : SizeMat(breadth, length));
  if (this->n_elem == 0 && count(added.size) > 0) {
    *this = added;
    return;
  }
  Leaf<T> result = new_array_beside<T>(this->node(), size);
  splice_into(result, this->node(), dim, first, n_removed, added);
  *this = detail::contain<Form::matrix>(std::move(result));
}

template <class T>
template <class Node>
void Mat<T>::insert(const char* function, uword dim, uword before, const Node& added) {
  using namespace detail;
  require_element_type<T, Node>();
  const SizeMat own = this->region_.size;
  if (before > own[dim]) checked_line(function, own, dim, before);
  if (own[1 - dim] != added.size[1 - dim] && own != SizeMat() && added.size != SizeMat()) {
    throw std::out_of_range(std::string(function) + "(): a " + to_text(added.size) +
                            " matrix does not fit into a " + to_text(own) + " one");
  }
  if (added.size[dim] > 0) splice(dim, before, 0, added);
}

template <class T>
void Mat<T>::shed(const char* function, uword dim, span lines) {
  detail::rectangle(function, this->region_, dim == 0 ? lines : span::all,
                    dim == 0 ? span::all : lines);
  splice(dim, lines.a, lines.b - lines.a + 1, detail::constant<T>(SizeMat(), 0));
}

template <class T>
template <uword dim, class Indices>
void Mat<T>::shed(const char* function, const Indices& indices) {
  using namespace detail;
  require_vector(function, fusemat::size(indices));
  const SizeMat own = this->region_.size;
  const auto staying = all_but(indices, own[dim], device_of(buffer()), [&](uword index) {
    return checked_line(function, own, dim, index);
  });
  using Map = std::conditional_t<dim == 0, maps::PickRows, maps::PickCols>;
  change(picked<Map>(function, this->region_, this->node(), staying));
}

/// Doubles its memory as it grows, so that a loop takes linear time.
template <class T>
void Mat<T>::push_back(T value) {
  using namespace detail;
  const SizeMat old = this->region_.size;
  const uword n = count(old);
  require_vector("push_back", old);
  if (is_callers(buffer()))
    refuse("push_back", "a vector with memory of its own", "one in the caller's");
  const bool is_row = form_ == Form::row || (old.n_rows == 1 && old.n_cols != 1);
  const SizeMat size = checked_size(vector_size(is_row ? Form::row : Form::column, n + 1));
  const uword capacity = n < this->capacity_ ? this->capacity_ : 2 * n + 1;
  if (n >= this->capacity_) {
    OwnedBuffer longer = allocate(device_of(buffer()), type_of<T>, capacity);
    if (n > 0) write_to(whole_operand(longer.get(), old, type_of<T>), this->node());
    upload(longer.get(), n, &value, 1);
    storage().buffer = std::move(longer);
  } else {
    upload(buffer(), n, &value, 1);
  }
  take_size(size);
  this->capacity_ = capacity;
}

template <class T>
void Mat<T>::swap_with(Mat& other, uword n_local) {
  // Armadillo exchanges the memory only of large matrices that own theirs.
  const auto holds = detail::holds_on(buffer()) | detail::holds_on(other.buffer());
  const bool is_local = this->n_elem == other.n_elem && this->n_elem <= n_local;
  if (fit_ != detail::Fit::any || other.fit_ != detail::Fit::any ||
      (holds & detail::by_caller) != 0 || (holds != 0 && is_local)) {
    checked_size(other.region_.size);
    other.checked_size(this->region_.size);
    if (this->n_elem != other.n_elem) return detail::swap_by_stealing(*this, other);
    const auto own = detail::copied(this->node());
    *this = other.node();
    other = own;
    return;
  }
  const SizeMat own = detail::size_in_form(form_, other.region_.size);
  const SizeMat theirs = detail::size_in_form(other.form_, this->region_.size);
  std::swap(storage().buffer, other.storage().buffer);
  take_size(own);
  other.take_size(theirs);
}

template <class T>
void swap(Mat<T>& a, Mat<T>& b) {
  a.swap(b);
}

// The method says how to save memory, which the device has no use for.

template <class T>
void inplace_trans(Mat<T>& x, const char* /*method*/ = "std") {
  x = x.t();
}

template <class T>
void inplace_htrans(Mat<T>& x, const char* method = "std") {
  inplace_trans(x, method);
}

template <class T>
void inplace_strans(Mat<T>& x, const char* method = "std") {
  inplace_trans(x, method);
}

}  // namespace fusemat
