// What the C++ libraries of the benchmark share. bench/run.R describes the arguments and output.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <fstream>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "limit.hpp"
#include "load.hpp"
#include "timing.hpp"

#ifndef ELEMENT
#define ELEMENT float
#endif
using Real = ELEMENT;

inline constexpr Real factor = 3;
inline constexpr Real alpha = 0.044715;
inline constexpr Real beta = 1.5;
inline constexpr Real root_two_over_pi = 0.7978845608028654;

/// An operand repeats after this many columns, so that making it takes little time.
inline constexpr std::size_t period = 16;

/// The first columns of operand `k`: `scale` times values from 0.5 to 1.5, plus `shift`.
template <class T = Real>
std::vector<T> first_columns(int k, std::size_t rows, double scale = 1, double shift = 0) {
  std::vector<T> values(rows * period);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double fraction = std::fmod(0.618034 * static_cast<double>(i) + 0.37 * k, 1);
    values[i] = static_cast<T>(scale * (0.5 + fraction) + shift);
  }
  return values;
}

/// Values from 0 to 1 that are hard to predict: squares modulo a prime.
inline std::vector<Real> scattered_values(std::size_t n) {
  constexpr std::size_t prime = 16777213;
  std::vector<Real> values(n);
  for (std::size_t i = 0; i < n; ++i) {
    const std::size_t root = i * 7919 % prime;
    values[i] = static_cast<Real>(root * root % prime) / static_cast<Real>(prime);
  }
  return values;
}

/// Sorts and scans take a square with a tenth of the elements.
constexpr std::size_t ordered_side(std::size_t n) { return n * 316 / 1000; }

template <class T>
void repeat_into(T* to, std::size_t n, const std::vector<T>& values) {
  for (std::size_t i = 0; i < n; i += values.size()) {
    std::copy_n(values.data(), std::min(values.size(), n - i), to + i);
  }
}

/// All of operand `k`, down its columns.
template <class T = Real>
std::vector<T> operand_values(int k, std::size_t rows, std::size_t cols, double scale = 1,
                              double shift = 0) {
  std::vector<T> values(rows * cols);
  repeat_into(values.data(), values.size(), first_columns<T>(k, rows, scale, shift));
  return values;
}

/// A field of Linux's /proc/self/status in bytes, or NaN on another system.
inline double process_bytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.rfind(field, 0) == 0) return 1024 * std::stod(line.substr(field.size()));
  }
  return NAN;
}

/// One library's form of a row. `job` waits for its result, `count` says how many elements that
/// has, and `at` gives one, counted down the columns.
struct Entry {
  const char* library;
  Job job;
  std::function<std::size_t()> count;
  std::function<double(std::size_t)> at;
  Streams streams = {};  // only fusemat's says
};

/// Given a row's name, calls `use` while its operands are alive, or not at all if the library
/// cannot express it.
using Use = std::function<void(const Entry&)>;
using Library = std::function<void(const std::string& name, const Use& use)>;

/// The memory of the square operand `k`. Libraries in one process share these, for want of room.
using Squares = std::function<const Real*(int k)>;

/// Times the entries and the limit in turns, and prints a line for each entry. On a processor it
/// does so again if other processes were in the way. A card gets no pauses, in which it would slow
/// down.
inline void report(const std::string& name, const std::vector<Entry>& entries,
                   const StreamingKernel* limit, bool on_card) {
  std::vector<Job> jobs;
  std::vector<double> first;
  std::vector<double> growth;
  for (const Entry& entry : entries) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    const double before = process_bytes("VmRSS:");
    std::ofstream("/proc/self/clear_refs") << "5";  // forgets the peak
    first.push_back(milliseconds_of(entry.job));
    growth.push_back(on_card ? NAN : process_bytes("VmHWM:") - before);
    jobs.push_back(entry.job);
  }
  if (limit != nullptr) jobs.push_back(limit->run);

  const std::chrono::milliseconds pause(entries.size() > 1 && !on_card ? 15 : 0);
  std::vector<Timing> times;
  bool disturbed = true;
  for (int attempt = 0; attempt < 4 && disturbed; ++attempt) {
    std::this_thread::sleep_for(std::chrono::seconds(attempt));
    const LoadWatch load;
    times = time_in_turns(jobs, 1, 9, pause);
    disturbed = !on_card && load.is_disturbed();
  }

  for (std::size_t k = 0; k < entries.size(); ++k) {
    const Entry& entry = entries[k];
    double checksum = 0;
    for (std::size_t i = 0; i <= 100; ++i)
      checksum += entry.at((entry.count() - 1) * i * i / 10000);
    const double limit_ms = times.back().over_first * times[0].median;
    std::printf("%s,%g,%g,%g,%g,%.9g,%.0f,%g,%s,%g,%d\n", name.c_str(), times[k].median,
                times[k].low, times[k].high, first[k], checksum, growth[k],
                limit != nullptr ? limit->bytes / limit_ms / 1e6 : NAN, entry.library,
                k > 0 ? times[k].over_first : NAN, disturbed ? 1 : 0);
  }
  std::fflush(stdout);
}

/// For the row `addN`, calls `use` with the sequence from 0 to N - 1.
template <int N = 2, class Use>
bool with_terms(const std::string& name, const Use& use) {
  if (name == "add" + std::to_string(N)) return use(std::make_integer_sequence<int, N>()), true;
  if constexpr (N < 16) return with_terms<N + 1>(name, use);
  return false;
}
