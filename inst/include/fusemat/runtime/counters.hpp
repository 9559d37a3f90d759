// The running totals behind `stats()`.
#pragma once

#include <atomic>

#include "../abi/api.hpp"

namespace fusemat::detail {

struct Counters {
  std::atomic<uword> kernels_launched{0};
  std::atomic<uword> kernels_compiled{0};
  std::atomic<uword> bytes_uploaded{0};
  std::atomic<uword> bytes_downloaded{0};
  std::atomic<uword> bytes_in_use{0};
  std::atomic<uword> bytes_peak{0};
  std::atomic<uword> waits{0};
  std::atomic<uword> bytes_decomposed_on_host{0};  // of matrices that left their device for that

  void add_in_use(uword bytes) { note_peak((bytes_in_use += bytes) + small_in_use_); }

  /// For one thread only. Its sum with `bytes_in_use` is the total, and either may wrap.
  void change_small_in_use(uword bytes) {
    const uword own = small_in_use_ + bytes;
    small_in_use_.store(own, std::memory_order_relaxed);
    if (static_cast<sword>(bytes) > 0) note_peak(bytes_in_use + own);
  }

  Stats read() const {
    return {kernels_launched,
            kernels_compiled,
            bytes_uploaded,
            bytes_downloaded,
            bytes_in_use + small_in_use_,
            bytes_peak,
            waits};
  }

 private:
  void note_peak(uword now) {
    uword peak = bytes_peak;
    while (static_cast<sword>(now - peak) > 0 && !bytes_peak.compare_exchange_weak(peak, now)) {
    }
  }

  std::atomic<uword> small_in_use_{0};
};

}  // namespace fusemat::detail
