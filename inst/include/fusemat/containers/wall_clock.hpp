// A stopwatch. It waits for queued work, so it times the device and not just the queueing.
#pragma once

#include <chrono>

#include "../runtime/client.hpp"

namespace fusemat {

class wall_clock {
 public:
  void tic() {
    start_ = now();
    started_ = true;
  }

  /// The seconds since the last `tic()`, or 0 if there was none.
  double toc() const {
    return started_ ? std::chrono::duration<double>(now() - start_).count() : 0;
  }

 private:
  static std::chrono::steady_clock::time_point now() {
    synchronise();
    return std::chrono::steady_clock::now();
  }

  std::chrono::steady_clock::time_point start_;
  bool started_ = false;
};

}  // namespace fusemat
