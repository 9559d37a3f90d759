// Shared ownership that costs the thread which made the object no atomic operation. One of those
// takes longer than a small matrix does to compute.
//
// That thread's handles form a group, with a count that only it writes. The group as a whole is one
// owner in the atomic count, and any other thread's copy is another. A handle of the group that
// ends on another thread leaves a debt. If that and the group's last other handle end at the same
// instant, each may miss the other, and the object is then never freed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "../abi/compiler.hpp"

namespace fusemat::detail {

template <class T>
class Counted {
 public:
  Counted() = default;
  Counted(std::nullptr_t) {}  // NOLINT(google-explicit-constructor)
  explicit Counted(T value) : record_(new Record{std::move(value)}), kind_(this_thread()) {}

  FUSEMAT_BRIEF Counted(const Counted& other) noexcept
      : record_(other.record_), kind_(other.kind_) {
    if (kind_ == no_owner) return;
    if (kind_ == this_thread()) {
      __atomic_store_n(&record_->n_in_group, record_->n_in_group + 1, __ATOMIC_RELAXED);
    } else {
      __atomic_fetch_add(&record_->n_owners, 1, __ATOMIC_RELAXED);
      kind_ = lone_owner;
    }
  }
  FUSEMAT_BRIEF Counted(Counted&& other) noexcept : record_(other.record_), kind_(other.kind_) {
    other.record_ = nullptr;
    other.kind_ = no_owner;
  }
  Counted& operator=(Counted other) noexcept {
    std::swap(record_, other.record_);
    std::swap(kind_, other.kind_);
    return *this;
  }
  FUSEMAT_BRIEF ~Counted() {
    if (kind_ != no_owner) give_up(record_, kind_);
  }

  /// The same object, with no share in it.
  FUSEMAT_BRIEF Counted lent() const {
    Counted other;
    other.record_ = record_;
    return other;
  }

  /// Whether it owns the object, and nothing else does.
  bool is_only_owner() const {
    return kind_ != no_owner && load(record_->n_owners) == 1 &&
           (kind_ == lone_owner || is_last_of_group(record_, load(record_->n_debts)));
  }

  FUSEMAT_BRIEF T* get() const { return record_; }
  FUSEMAT_BRIEF T* operator->() const { return record_; }
  FUSEMAT_BRIEF T& operator*() const { return *record_; }
  FUSEMAT_BRIEF explicit operator bool() const { return record_ != nullptr; }

  friend bool operator==(const Counted& a, const Counted& b) { return a.record_ == b.record_; }
  friend bool operator!=(const Counted& a, const Counted& b) { return a.record_ != b.record_; }

 private:
  struct Record : T {
    std::size_t n_in_group = 1;
    std::size_t n_debts = 0;
    std::size_t n_owners = 1;
  };

  // Any other kind is the thread whose group the handle is in.
  static constexpr std::uintptr_t no_owner = 0;
  static constexpr std::uintptr_t lone_owner = 1;

  static std::size_t load(const std::size_t& count) {
    return __atomic_load_n(&count, __ATOMIC_ACQUIRE);
  }

  static bool is_last_of_group(const Record* x, std::size_t n_debts) {
    return load(x->n_in_group) - n_debts == 1;
  }

  __attribute__((noinline)) static void give_up(Record* x, std::uintptr_t kind) noexcept {
    if (kind != lone_owner) {
      std::size_t n_debts = load(x->n_debts);
      while (!is_last_of_group(x, n_debts)) {
        if (kind == this_thread())
          return __atomic_store_n(&x->n_in_group, x->n_in_group - 1, __ATOMIC_RELEASE);
        if (__atomic_compare_exchange_n(&x->n_debts, &n_debts, n_debts + 1, false, __ATOMIC_ACQ_REL,
                                        __ATOMIC_ACQUIRE))
          return;
      }
    }
    if (load(x->n_owners) == 1 || __atomic_sub_fetch(&x->n_owners, 1, __ATOMIC_ACQ_REL) == 0)
      delete x;
  }

  Record* record_ = nullptr;
  std::uintptr_t kind_ = no_owner;
};

}  // namespace fusemat::detail
