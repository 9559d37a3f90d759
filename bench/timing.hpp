// How the benchmark times a job. bench/timing.R and bench/peers/harness.py do the same.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <vector>

using Job = std::function<void()>;

/// The median milliseconds, between the quartiles.
struct Timing {
  double low;
  double median;
  double high;
};

inline double milliseconds_of(const Job& job, int repeats = 1) {
  using Clock = std::chrono::steady_clock;
  const auto start = Clock::now();
  for (int i = 0; i < repeats; ++i) job();
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count() / repeats;
}

/// For jobs that have run once. They take turns, so that all meet the same load on the machine.
/// After one more round to warm up there are `most` rounds, or as many as begin within `seconds`;
/// a lone job that takes longer is timed by that round. A short one is repeated for about 2 ms.
inline std::vector<Timing> time_in_turns(const std::vector<Job>& jobs, double seconds = 1,
                                         int most = 15) {
  std::vector<int> repeats;
  repeats.reserve(jobs.size());
  std::vector<std::vector<double>> times(jobs.size());
  double spent = 0;
  for (const Job& job : jobs) {
    const double once = milliseconds_of(job);
    repeats.push_back(1 + static_cast<int>(2 / once));
    if (jobs.size() == 1 && once > 1000 * seconds) return {{once, once, once}};
  }
  for (int round = 0; round < most && spent < 1000 * seconds; ++round) {
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      times[i].push_back(milliseconds_of(jobs[i], repeats[i]));
    }
    spent += times[0].back() * repeats[0];
  }
  std::vector<Timing> timings;
  for (std::vector<double>& own : times) {
    std::sort(own.begin(), own.end());
    const std::size_t n = own.size();
    timings.push_back({own[n / 4], (own[(n - 1) / 2] + own[n / 2]) / 2, own[n - 1 - n / 4]});
  }
  return timings;
}
