// Which of a device's queued work has failed, so that what it should have written is never read.
#pragma once

#include <atomic>
#include <mutex>
#include <vector>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"

namespace fusemat::detail {

/// A value that threads may set at once, as they write to their own parts of one buffer.
template <class T>
class Relaxed {
 public:
  // NOLINTBEGIN(google-explicit-constructor, bugprone-unhandled-self-assignment)
  Relaxed(T value = {}) : value_(value) {}
  Relaxed(const Relaxed& other) : value_(other) {}
  Relaxed& operator=(const Relaxed& other) {
    __atomic_store_n(&value_, T{other}, __ATOMIC_RELAXED);
    return *this;
  }
  ~Relaxed() = default;
  operator T() const { return __atomic_load_n(&value_, __ATOMIC_RELAXED); }
  // NOLINTEND(google-explicit-constructor, bugprone-unhandled-self-assignment)

 private:
  T value_;
};

/// The work between two waits is one batch. A buffer notes the batches that last wrote it.
class Ledger {
 public:
  /// More than one if there was a wait, perhaps another thread's, while the write was being queued.
  struct Batches {
    Relaxed<uword> first;
    Relaxed<uword> last;
    Relaxed<bool> only_uploads;  // which depend on no kernel, and so outlast the failure of one
  };

  uword open_batch() const { return open_; }

  /// One thread at a time. Whoever sees the next batch open also sees that this one failed.
  void close_batch(bool failed, bool with_uploads = true) {
    if (failed) {
      const std::lock_guard<std::mutex> lock(mutex_);
      failed_.push_back({open_, with_uploads});
      any_failed_ = true;
    }
    ++open_;
  }

  bool has_failed(const Batches& batches) const {
    return any_failed_ && is_among_failures(batches);
  }

 private:
  FUSEMAT_RARE bool is_among_failures(const Batches& batches) const {
    const std::lock_guard<std::mutex> lock(mutex_);
    for (const Failure& each : failed_) {
      const bool is_among = batches.first <= each.batch && each.batch <= batches.last;
      if (is_among && (each.with_uploads || !batches.only_uploads)) return true;
    }
    return false;
  }

  struct Failure {
    uword batch;
    bool with_uploads;
  };

  std::atomic<uword> open_{1};
  std::atomic<bool> any_failed_{false};
  mutable std::mutex mutex_;
  std::vector<Failure> failed_;
};

}  // namespace fusemat::detail
