// A stopwatch. It waits for queued work, so it times the device and not just the queueing.
#pragma once

#include <chrono>

#include "../abi/client.hpp"

namespace fusemat {

class wall_clock {
 public:
  void tic() {
    start_ = now();
    started_ = true;
    frozen_ = false;
  }

  /// The seconds since the last `tic()`, less those while it was frozen, or 0 if there was none.
  double toc() const {
    return started_ ? std::chrono::duration<double>((frozen_ ? stop_ : now()) - start_).count() : 0;
  }

  void freeze() {
    if (!frozen_) stop_ = now();
    frozen_ = true;
  }

  void unfreeze() {
    if (frozen_) start_ += now() - stop_;
    frozen_ = false;
  }

 private:
  static std::chrono::steady_clock::time_point now() {
    synchronise();
    return std::chrono::steady_clock::now();
  }

  std::chrono::steady_clock::time_point start_;
  std::chrono::steady_clock::time_point stop_;
  bool started_ = false;
  bool frozen_ = false;
};

}  // namespace fusemat
