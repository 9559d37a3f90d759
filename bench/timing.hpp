// How the benchmark times a job. bench/from_r.R does the same.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <vector>

using Job = std::function<void()>;

/// The median milliseconds of each job, over 15 rounds after two to warm up. The jobs take turns,
/// so that all meet the same load on the machine. Slow ones stop warming after three seconds, and
/// timing after `seconds`.
inline std::vector<double> median_milliseconds(const std::vector<Job>& jobs, int seconds = 3) {
  using Clock = std::chrono::steady_clock;
  std::vector<std::vector<double>> times;
  for (const unsigned rounds : {2U, 15U}) {
    times.assign(jobs.size(), {});
    const auto deadline = Clock::now() + std::chrono::seconds(rounds == 2 ? 3 : seconds);
    for (unsigned round = 0; round < rounds && Clock::now() < deadline; ++round) {
      for (std::size_t i = 0; i < jobs.size(); ++i) {
        const auto start = Clock::now();
        jobs[i]();
        times[i].push_back(std::chrono::duration<double, std::milli>(Clock::now() - start).count());
      }
    }
  }
  std::vector<double> medians;
  for (std::vector<double>& own : times) {
    std::sort(own.begin(), own.end());
    medians.push_back(own[own.size() / 2]);
  }
  return medians;
}
