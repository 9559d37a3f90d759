// Whose memory a matrix works in, which sizes that allows, and when it takes another's.
#pragma once

#include <exception>
#include <memory>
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
    if (theirs.use_count() > 1) {
      storage() = std::exchange(*theirs, {nullptr, nothing});
    } else {
      this->region_.storage = std::move(theirs);
    }
    fit_ = std::exchange(other.fit_, Fit::any);
    show_size(other.region_.size);
    is_result_ = other.is_result_;
    other.show_size(nothing);
  }

  void fix_size() { fit_ = Fit::size; }

  Mat<T>& move_from(Mat<T>& other) {
    if (this == &other) return this->self();
    if (other.is_movable_part_ && form_ == other.form_ && fit_ == Fit::any &&
        other.region_.storage != this->region_.storage) {
      this->self().reset().take(other);
      return this->self();
    }
    if (other.is_empty() || other.fit_ == Fit::size) return this->self() = other.node();
    if (keeps_memory_from(other)) {
      this->self() = other.node();
      if (other.fit_ == Fit::any) other.reset();
      return this->self();
    }
    const SizeMat size = size_in_form(form_, other.region_.size);
    storage() = std::exchange(other.storage(), {nullptr, empty_size(other.form_)});
    fit_ = std::exchange(other.fit_, Fit::any);
    other.show_size(empty_size(other.form_));
    return show_size(size);
  }

  /// The size that this matrix takes for `size`.
  SizeMat checked_size(SizeMat size) const {
    size = size_in_form(form_, size);
    require_countable(size);
    if (fit_ != Fit::any && size != this->region_.size) require_fit(size);
    return size;
  }

  void require_fit(SizeMat size) const {
    if (fit_ == Fit::count && checked_count(size) == this->n_elem) return;
    const char* const reason = fit_ == Fit::count ? "works in the caller's memory"
                               : borrowed_        ? "is a slice or a column of another"
                                                  : "has a fixed size";
    throw std::logic_error("a " + to_text(this->region_.size) + " matrix that " + reason +
                           " cannot become " + to_text(size));
  }

  /// Whether it works in the caller's memory, and Armadillo would let it take another's instead.
  bool may_leave_caller() const {
    return fit_ == Fit::any && this->n_elem > armadillo_local_elements &&
           (holds_on(this->buffer()) & by_caller) != 0;
  }

  /// Whether a move must copy. Armadillo computes a function's result in the target's own memory,
  /// where we are given a matrix. It takes no memory from a matrix of another form.
  bool keeps_memory_from(const Owner& other) const {
    const auto theirs = holds_on(other.buffer());
    const bool must_copy = fit_ != Fit::any || form_ != other.form_;
    if (fit_ != Fit::any || (theirs & by_caller) != 0) return must_copy;
    if (other.n_elem != this->n_elem || holds_on(this->buffer()) == 0) return false;
    if (must_copy || this->n_elem <= armadillo_local_elements) return true;
    // A result that may come from this matrix is one that Armadillo would have built apart.
    return theirs == 0 &&
           (!may_leave_caller() || (other.is_result_ && this->region_.storage->is_unread));
  }

  /// The first element, once it is held. Threads may come here at once.
  template <class U>
  U* memory() const {
    T*& known = std::is_const_v<U> ? to_read_ : to_write_;
    T* const memory = __atomic_load_n(&known, __ATOMIC_ACQUIRE);
    return __builtin_expect(memory != nullptr, 1) ? memory : find_memory<U>(known);
  }

  /// A part cannot know when its owner lets go of the memory, so it asks each time.
  template <class U>
  __attribute__((noinline)) U* find_memory(T*& known) const {
    U* const all = held<U>(this->buffer());
    if (all == nullptr || borrowed_) return all != nullptr ? all + this->region_.offset : all;
    __atomic_store_n(&known, const_cast<T*>(all), __ATOMIC_RELEASE);
    return all;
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

  Mat<T>& take_size(SizeMat size) {
    Storage& own = storage();
    own.size = size;
    own.is_unread = (holds_on(own.buffer.get()) & by_caller) != 0;
    return show_size(size);
  }

  Storage& storage() {
    auto& shared = this->region_.storage;
    if (!shared) shared = std::make_shared<Storage>(Storage{{}, this->region_.size});
    return *shared;
  }

  /// Copies the storage's size into the region that stands for all of it.
  Mat<T>& show_size(SizeMat size) noexcept {
    this->region_.whole = this->region_.size = size;
    this->region_.col_step = size.n_rows;
    this->show_own_size();
    to_read_ = to_write_ = nullptr;
    is_result_ = false;
    capacity_ = 0;
    return this->self();
  }

  Form form_;  // a `Col` stays a column when it is changed through a `Mat&`
  Fit fit_ = Fit::any;
  bool borrowed_ = false;  // it is a part of another
  bool is_movable_part_ = false;
  bool is_result_ = false;  // it is what one of our functions has returned
  uword capacity_ = 0;      // of its buffer, if `push_back` has left room there
  mutable T* to_read_ = nullptr;
  mutable T* to_write_ = nullptr;
};

}  // namespace fusemat::detail
