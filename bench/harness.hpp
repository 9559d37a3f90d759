// What the C++ programs of the benchmark share. bench/run.R describes their arguments and output.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <exception>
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

template <class T>
void repeat_into(T* to, std::size_t n, const std::vector<T>& values) {
  for (std::size_t i = 0; i < n; i += values.size()) {
    std::copy_n(values.data(), std::min(values.size(), n - i), to + i);
  }
}

/// A field of Linux's /proc/self/status in bytes, or NaN on another system.
inline double process_bytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.rfind(field, 0) == 0) return 1024 * std::stod(line.substr(field.size()));
  }
  return NAN;
}

/// Times the row `name`, whose `job` waits for its result. `at` gives an element of that, counted
/// down the columns, and `count` how many there are.
inline void report(const std::string& name, const Job& job,
                   const std::function<std::size_t()>& count,
                   const std::function<double(std::size_t)>& at,
                   const StreamingKernel* limit = nullptr) {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  const double before = process_bytes("VmRSS:");
  std::ofstream("/proc/self/clear_refs") << "5";  // forgets the peak
  const double first = milliseconds_of(job);
  std::vector<Job> jobs{job};
  if (limit != nullptr) jobs.push_back(limit->run);
  const std::vector<Timing> times = time_in_turns(jobs);
  const double growth = process_bytes("VmHWM:") - before;
  double checksum = 0;
  for (std::size_t i = 0; i <= 100; ++i) checksum += at((count() - 1) * i * i / 10000);
  std::printf("%s,%g,%g,%g,%g,%.9g,%.0f,%g\n", name.c_str(), times[0].median, times[0].low,
              times[0].high, first, checksum, growth,
              limit != nullptr ? limit->bytes / times[1].median / 1e6 : NAN);
  std::fflush(stdout);
}

/// `Rows(n).run(name)` reports one row, or does nothing if the library cannot express it.
template <class Rows>
int run_rows(int argc, char** argv) {
  try {
    if (argc < 3) throw std::invalid_argument("the arguments are ROWS NAME...");
    Rows rows(std::stoull(argv[1]));
    for (int i = 2; i < argc; ++i) rows.run(argv[i]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
  return 0;
}

/// For the row `addN`, calls `use` with the sequence from 0 to N - 1.
template <int N = 2, class Use>
bool with_terms(const std::string& name, const Use& use) {
  if (name == "add" + std::to_string(N)) return use(std::make_integer_sequence<int, N>()), true;
  if constexpr (N < 16) return with_terms<N + 1>(name, use);
  return false;
}
