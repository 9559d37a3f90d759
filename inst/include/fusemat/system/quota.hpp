// How much processor time a container, a batch job or a service may take. Only Linux says.
#pragma once

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <string>

#include "files.hpp"

namespace fusemat::detail {

/// In cores, rounded up, for one control group of either version.
inline unsigned quota_of_group(const std::string& folder) {
  std::string text = read_file(folder + "/cpu.max");
  if (text.empty()) {
    text = read_file(folder + "/cpu.cfs_quota_us") + read_file(folder + "/cpu.cfs_period_us");
  }
  char* rest = nullptr;
  const long long time = std::strtoll(text.c_str(), &rest, 10);  // "max" or -1 for no limit
  const long long period = std::strtoll(rest, nullptr, 10);
  if (time <= 0 || period <= 0) return UINT_MAX;
  return static_cast<unsigned>(std::min<long long>((time - 1) / period + 1, UINT_MAX));
}

/// The least quota of the process's groups and all above them, or UINT_MAX. A container may see its
/// own group at the top of the tree, under whatever name the process has for it.
inline unsigned cpu_quota() {
  const std::string lines = read_file("/proc/self/cgroup");
  unsigned least = UINT_MAX;
  for (std::size_t at = 0, end = 0; at < lines.size(); at = end + 1) {
    // A line is "number:controllers:path", with no controllers in version 2.
    end = std::min(lines.find('\n', at), lines.size());
    const std::size_t first = lines.find(':', at);
    const std::size_t second = first < end ? lines.find(':', first + 1) : end;
    if (second >= end) continue;
    const std::string names = lines.substr(first + 1, second - first - 1);
    if (!names.empty() && ("," + names + ",").find(",cpu,") == std::string::npos) continue;
    const std::string top = names.empty() ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu";
    std::string folder = top + lines.substr(second + 1, end - second - 1);
    for (; folder.size() >= top.size() && folder != "/"; folder = parent_of(folder)) {
      least = std::min(least, quota_of_group(folder));
    }
  }
  return least;
}

}  // namespace fusemat::detail
