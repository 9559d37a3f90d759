// How the benchmark times a job. For a lone one, bench/timing.R and bench/peers/harness.py do the
// same.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <thread>
#include <vector>

using Job = std::function<void()>;

/// The median milliseconds, between the quartiles.
struct Timing {
  double low;
  double median;
  double high;
  double over_first;  // the median of its time over the first job's in the same round
};

inline double median_of(std::vector<double>& values) {
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

inline double milliseconds_of(const Job& job, int repeats = 1) {
  using Clock = std::chrono::steady_clock;
  const auto start = Clock::now();
  for (int i = 0; i < repeats; ++i) job();
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count() / repeats;
}

/// For jobs that have run once. They take turns, so that all meet the same load on the machine.
/// After one more round to warm up there are `most` rounds, or as many as begin within `seconds` of
/// the first job's time. A slower job stops at its own `seconds`, though not before its third
/// round, and a lone job that takes longer is timed by the warm-up. A short one is repeated for
/// about 2 ms.
///
/// A `pause` before each turn lets the threads of the last job stop spinning.
inline std::vector<Timing> time_in_turns(const std::vector<Job>& jobs, double seconds = 1,
                                         int most = 15, std::chrono::milliseconds pause = {}) {
  std::vector<int> repeats;
  repeats.reserve(jobs.size());
  for (const Job& job : jobs) {
    const double once = milliseconds_of(job);
    repeats.push_back(1 + static_cast<int>(2 / once));
    if (jobs.size() == 1 && once > 1000 * seconds) return {{once, once, once, 1}};
  }
  std::vector<std::vector<double>> times(jobs.size());
  std::vector<std::vector<double>> ratios(jobs.size());
  std::vector<double> spent(jobs.size());
  for (int round = 0; round < most && spent[0] < 1000 * seconds; ++round) {
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      if (round >= 3 && spent[i] >= 1000 * seconds) continue;
      if (pause.count() > 0) {
        std::this_thread::sleep_for(pause);
        if (repeats[i] > 1)
          milliseconds_of(jobs[i], repeats[i]);  // wakes threads, and fills the cache
      }
      times[i].push_back(milliseconds_of(jobs[i], repeats[i]));
      ratios[i].push_back(times[i].back() / times[0].back());
      spent[i] += times[i].back() * repeats[i];
    }
  }
  std::vector<Timing> timings;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const double median = median_of(times[i]);
    const std::size_t n = times[i].size();
    timings.push_back({times[i][n / 4], median, times[i][n - 1 - n / 4], median_of(ratios[i])});
  }
  return timings;
}
