// Notices other processes that take the benchmark's cores. A library whose threads wait for each
// other then loses a whole time slice, which for a small row is a thousand times its work.
#pragma once

#include <unistd.h>

#include <chrono>
#include <ctime>
#include <fstream>
#include <string>

class LoadWatch {
 public:
  /// Whether others have had a fifth of a core since this was made, beyond what the system's
  /// coarse count can be off by. Never, except on Linux.
  bool is_disturbed() const {
    const std::chrono::duration<double> passed = Clock::now() - start_;
    return busy_seconds() - busy_ - (own_seconds() - own_) > passed.count() / 5 + 0.03;
  }

 private:
  using Clock = std::chrono::steady_clock;

  static double own_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

  /// Of all cores, with what a hypervisor has taken.
  static double busy_seconds() {
    std::ifstream totals("/proc/stat");
    std::string label;
    totals >> label;
    double busy = 0;
    double ticks = 0;
    for (int field = 0; field < 8 && totals >> ticks; ++field) {
      const bool is_idle = field == 3 || field == 4;
      if (!is_idle) busy += ticks;
    }
    return busy / static_cast<double>(sysconf(_SC_CLK_TCK));
  }

  Clock::time_point start_ = Clock::now();
  double busy_ = busy_seconds();
  double own_ = own_seconds();
};
