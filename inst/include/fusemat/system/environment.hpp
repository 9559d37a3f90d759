// What the runtime learns from the process around it.
#pragma once

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "quota.hpp"
#include "system.hpp"

namespace fusemat::detail {

/// Empty if the variable is unset.
inline std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

inline std::optional<unsigned> parse_count(std::string_view text) {
  unsigned value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end) return std::nullopt;
  return value;
}

inline unsigned thread_count() {
  constexpr unsigned most = 1024;
  const std::string asked = environment("FUSEMAT_THREADS");
  if (asked.empty()) {
    // R's package checks set this where a package may take two cores only.
    const std::string limit = environment("_R_CHECK_LIMIT_CORES_");
    const bool limited = !limit.empty() && limit != "false" && limit != "FALSE";
    return std::min({system::available_cores(), cpu_quota(), limited ? 2 : most});
  }
  const unsigned count = parse_count(asked).value_or(0);
  if (count < 1 || count > most) {
    throw std::invalid_argument("FUSEMAT_THREADS must be a whole number from 1 to " +
                                std::to_string(most) + ", not \"" + asked + "\"");
  }
  return count;
}

inline unsigned small_elements(unsigned most) {
  const std::string asked = environment("FUSEMAT_SMALL_ELEMENTS");
  const unsigned count = asked.empty() ? most : parse_count(asked).value_or(most + 1);
  if (count > most) {
    throw std::invalid_argument("FUSEMAT_SMALL_ELEMENTS must be a whole number from 0 to " +
                                std::to_string(most) + ", not \"" + asked + "\"");
  }
  return count;
}

inline constexpr const char* parents_device =
    "this matrix is on a device of the parent process, which a forked child cannot use: download "
    "it before forking, or start the workers as new processes";

/// Threads and driver state do not survive `fork`. An owner of either keeps one of these.
class ForkWatch {
 public:
  /// Whether this is a child of the process that made the watch.
  bool forked() const { return generation() != born_; }

  /// Comes before every call to a driver.
  void require_same_process() const {
    if (forked()) throw std::runtime_error(parents_device);
  }

 private:
  static std::atomic<unsigned>& generation() {
    static std::atomic<unsigned> count{0};
    [[maybe_unused]] static const bool registered =
        (system::call_in_forked_children([] { ++count; }), true);
    return count;
  }

  unsigned born_ = generation();
};

}  // namespace fusemat::detail
