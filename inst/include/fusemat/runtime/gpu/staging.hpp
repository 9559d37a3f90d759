// Copies between the host and a GPU through pinned memory. The host's threads fill or empty one
// half of it while the device copies the other, and an upload waits for no kernel.
#pragma once

#include <algorithm>
#include <cstring>
#include <mutex>

#include "../../abi/api.hpp"
#include "../../abi/types.hpp"
#include "../thread_pool.hpp"

namespace fusemat::detail {

/// The host's side of a transfer: plain `memory`, or else a `conversion`.
struct HostData {
  uword bytes;
  void* memory;
  Conversion conversion = {};

  /// Fills or empties `piece`, which stands for `n` of the bytes from `first` on.
  void move(ThreadPool& threads, bool fills, char* piece, uword first, uword n) const {
    constexpr uword share = uword{1} << 17;
    threads.run(divide_up(n, share), [&](uword task) {
      char* own = piece + task * share;
      const uword at = first + task * share;
      const uword length = std::min(share, n - task * share);
      if (memory == nullptr) return conversion.convert(conversion.context, own, at, length);
      char* plain = static_cast<char*>(memory) + at;
      std::memcpy(fills ? own : plain, fills ? plain : own, length);
    });
  }
};

class Staging {
 public:
  static constexpr uword half_bytes = uword{16} << 20;

  /// Pins the memory at first use. Without it, transfers are the device's own.
  bool is_ready() {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (pinned_ == nullptr) pinned_ = static_cast<char*>(pin(2 * half_bytes));
    return pinned_ != nullptr;
  }

  /// Returns once the copies are queued. `on_start` is called after each is.
  void upload(ThreadPool& threads, void* memory, uword offset, const HostData& from,
              void (*on_start)()) {
    const std::lock_guard<std::mutex> lock(mutex_);
    for (uword done = 0; done < from.bytes;) {
      const uword n = std::min(from.bytes - done, half_bytes);
      if (used_ + n > half_bytes) {
        mark(half_);
        wait_for_mark(1 - half_);
        half_ = 1 - half_;
        used_ = 0;
      }
      char* piece = start_of(half_) + used_;
      from.move(threads, true, piece, done, n);
      start_upload(memory, offset + done, piece, n);
      on_start();
      used_ += round_up(n, 256);
      done += n;
    }
  }

  /// Its copies come after any upload that still reads the same half, since the queue is in order.
  void download(ThreadPool& threads, void* memory, uword offset, const HostData& to) {
    const std::lock_guard<std::mutex> lock(mutex_);
    const uword n_pieces = divide_up(to.bytes, half_bytes);
    const auto length = [&](uword i) { return std::min(to.bytes - i * half_bytes, half_bytes); };
    used_ = half_bytes;  // after a failure, the next upload must wait for these copies
    for (uword i = 0; i <= n_pieces; ++i) {
      if (i < n_pieces) {
        start_download(memory, offset + i * half_bytes, start_of(i % 2), length(i));
        mark(i % 2);
      }
      if (i == 0) continue;
      i < n_pieces ? wait_for_mark((i - 1) % 2) : finish_queue();
      to.move(threads, false, start_of((i - 1) % 2), (i - 1) * half_bytes, length(i - 1));
    }
    used_ = 0;
  }

 protected:
  ~Staging() = default;

  /// Null if there is no such memory. It is never given back.
  virtual void* pin(uword bytes) = 0;

  virtual void start_upload(void* memory, uword offset, const void* from, uword bytes) = 0;
  virtual void start_download(void* memory, uword offset, void* to, uword bytes) = 0;

  /// A mark stands for all that is queued so far. One that was never set needs no wait.
  virtual void mark(uword half) = 0;
  virtual void wait_for_mark(uword half) = 0;

  /// Throws if anything in the queue has failed.
  virtual void finish_queue() = 0;

 private:
  char* start_of(uword half) const { return pinned_ + half * half_bytes; }

  std::mutex mutex_;
  char* pinned_ = nullptr;
  uword half_ = 0;  // that uploads are filling
  uword used_ = 0;
};

}  // namespace fusemat::detail
