// Whose memory a matrix works in, which sizes that allows, and when it takes another's.
#pragma once

#include <exception>
#include <new>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "../abi/client.hpp"
#include "../expr/region.hpp"
#include "../expr/size.hpp"
#include "dense.hpp"
#include "stealing.hpp"

namespace fusemat::detail {

/// The sizes that a matrix can take: any, those with as many elements, or only its own.
enum class Fit : unsigned char { any, count, size };

template <class T>
class Owner : public Dense<T, Mat<T>> {
  using Parent = Dense<T, Mat<T>>;

 protected:
  explicit Owner(Form form) noexcept
      : Parent({nullptr, empty_size(form), empty_size(form), 0, 1, 0}), form_(form) {}

  Owner(Borrowed part, Form form)
      : Parent(std::move(part.region)),
        form_(form),
        fit_(Fit::size),
        borrowed_(true),
        is_movable_part_(part.is_movable) {}

  ~Owner() = default;

  /// Takes over another matrix's memory. Views of that matrix stay with it.
  void take(Owner& other) noexcept {
    const SizeMat nothing = empty_size(other.form_);
    if (other.is_movable_part_) {
      this->region_ = std::exchange(other.region_, {nullptr, nothing, nothing, 0, 1, 0});
      fit_ = std::exchange(other.fit_, Fit::any);
      borrowed_ = std::exchange(other.borrowed_, false);
      is_movable_part_ = std::exchange(other.is_movable_part_, false);
      other.show_own_size();
      return this->show_own_size();
    }
    if (other.fit_ == Fit::size) return copy_or_spoil(other);
    auto& theirs = other.region_.storage;
    if (theirs && !theirs.is_only_owner()) {
      storage() = std::exchange(*theirs, {nullptr, nothing});
    } else {
      this->region_.storage = std::move(theirs);
    }
    fit_ = std::exchange(other.fit_, Fit::any);
    show_size(other.region_.size);
    other.show_size(nothing);
  }

  void fix_size() { fit_ = Fit::size; }

  /// Unless `may_take`, Armadillo would write into this matrix's own memory.
  void move_from(Mat<T>& other, bool may_take, uword n_local = local_in_matrix) {
    if (this == &other) return;
    if (may_take && other.is_movable_part_ && fit_ == Fit::any &&
        other.region_.storage != this->region_.storage) {
      return this->self().reset().take(other);
    }
    if (other.is_empty() || other.fit_ == Fit::size ||
        keeps_memory_from(other, may_take, n_local)) {
      this->self().change(other.node());
      return;
    }
    const SizeMat size = size_in_form(form_, other.region_.size);
    storage() = std::exchange(other.storage(), {nullptr, empty_size(other.form_)});
    fit_ = std::exchange(other.fit_, Fit::any);
    other.show_size(empty_size(other.form_));
    show_size(size);
  }

  /// Armadillo's `Mat` takes no memory from a vector.
  bool suits(Form given) const { return form_ == given || form_ != Form::matrix; }

  /// After a move that has copied.
  void let_go() {
    if (fit_ == Fit::any && this->n_elem > 0 && !is_callers(this->buffer())) this->self().reset();
  }

  /// The size that this matrix takes for `size`.
  FUSEMAT_BRIEF SizeMat checked_size(SizeMat size) const {
    size = size_in_form(form_, size);
    require_countable(size);
    if (fit_ != Fit::any && size != this->region_.size) require_fit(size);
    return size;
  }

  __attribute__((noinline)) void require_fit(SizeMat size) const {
    if (fit_ == Fit::count && checked_count(size) == this->n_elem) return;
    const char* const reason = fit_ == Fit::count ? "works in the caller's memory"
                               : borrowed_        ? "is a slice or a column of another"
                                                  : "has a fixed size";
    throw std::logic_error("a " + to_text(this->region_.size) + " matrix that " + reason +
                           " cannot become " + to_text(size));
  }

  /// Whether it works in the caller's memory, and Armadillo would let it take another's instead.
  bool may_leave_caller(uword n_local = local_in_matrix) const {
    return fit_ == Fit::any && this->n_elem_ > n_local &&
           is_callers(this->region_.current_buffer());
  }

  /// Whether a move must copy. Where Armadillo would take the memory, pointers to this matrix's own
  /// become invalid, so keeping that is right too unless the other has pointers.
  bool keeps_memory_from(const Owner& other, bool may_take, uword n_local) const {
    if (fit_ != Fit::any) return true;
    if (is_callers(other.buffer())) return !may_take;
    if (other.n_elem != this->n_elem || holds_on(this->buffer()) == 0) return false;
    if (!may_take || this->n_elem <= n_local) return true;
    return holds_on(other.buffer()) == 0 && !is_callers(this->buffer());
  }

  /// The first element, once it is held. Threads may come here at once. A part cannot know when its
  /// owner lets go of the memory, so it asks each time.
  template <class U>
  FUSEMAT_BRIEF U* elements() const {
    T*& known = std::is_const_v<U> ? to_read_ : to_write_;
    T* first = load_published(known);
    if (__builtin_expect(first == nullptr, 0)) {
      first = find_elements<U>();
      if (first == nullptr) refuse_elements<U>();
      if (!borrowed_) publish(known, first);
    }
    return first;
  }

  /// The same, or null for an empty matrix.
  template <class U>
  U* memory() const {
    return this->n_elem_ > 0 ? elements<U>() : nullptr;
  }

  /// Null after an error. It changes nothing that its caller reads without an atomic operation or a
  /// call. As `pure`, it lets a loop over elements keep the sizes and the pointer in registers.
  template <class U>
  __attribute__((noinline, pure)) T* find_elements() const noexcept {
    try {
      return const_cast<T*>(held<U>(this->buffer())) + this->region_.offset;
    } catch (const std::exception&) {
      return nullptr;
    }
  }

  template <class U>
  [[noreturn]] FUSEMAT_RARE void refuse_elements() const {
    held<U>(this->buffer());
    throw std::bad_alloc();  // the only error that may not happen twice
  }

  /// A move cannot throw. If there is no memory for the copy, the size is left at odds with the
  /// storage, so that every use of the values throws.
  void copy_or_spoil(const Owner& other) noexcept {
    try {
      this->self() = other.node();
    } catch (const std::exception&) {
      show_size(other.region_.size);
    }
  }

  FUSEMAT_BRIEF Mat<T>& take_size(SizeMat size) {
    storage().size = size;
    return show_size(size);
  }

  Storage& storage() {
    auto& shared = this->region_.storage;
    if (!shared) shared = Counted(Storage{{}, this->region_.size});
    return *shared;
  }

  /// Copies the storage's size into the region that stands for all of it.
  FUSEMAT_BRIEF Mat<T>& show_size(SizeMat size) noexcept {
    this->region_.whole = this->region_.size = size;
    this->region_.col_step = size.n_rows;
    this->show_own_size();
    to_read_ = to_write_ = nullptr;
    capacity_ = 0;
    return this->self();
  }

  Form form_;  // a `Col` stays a column when it is changed through a `Mat&`
  Fit fit_ = Fit::any;
  bool borrowed_ = false;  // it is a part of another
  bool is_movable_part_ = false;
  uword capacity_ = 0;  // of its buffer, if `push_back` has left room there
  mutable T* to_read_ = nullptr;
  mutable T* to_write_ = nullptr;
};

}  // namespace fusemat::detail
