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

  void add_in_use(uword bytes) {
    const uword now = bytes_in_use += bytes;
    uword peak = bytes_peak;
    while (peak < now && !bytes_peak.compare_exchange_weak(peak, now)) {
    }
  }

  Stats read() const {
    return {kernels_launched, kernels_compiled, bytes_uploaded, bytes_downloaded,
            bytes_in_use,     bytes_peak,       waits};
  }
};

}  // namespace fusemat::detail
