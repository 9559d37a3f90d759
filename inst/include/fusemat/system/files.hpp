// Looks at folders and small files. What cannot be read counts as absent.
#pragma once

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

namespace fusemat::detail {

using Paths = std::vector<std::string>;

inline bool exists(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

inline std::string parent_of(const std::string& path) {
  return std::filesystem::path(path).parent_path().string();
}

/// In no order.
inline std::vector<std::filesystem::directory_entry> entries_in(const std::string& folder) {
  std::vector<std::filesystem::directory_entry> entries;
  std::error_code ignored;
  for (std::filesystem::directory_iterator at(folder, ignored), end; at != end;
       at.increment(ignored)) {
    entries.push_back(*at);
  }
  return entries;
}

/// A longer file is cut at `most_bytes`.
inline std::string read_file(const std::string& path, std::size_t most_bytes = 4096) {
  std::string bytes(most_bytes, '\0');
  bytes.resize(std::ifstream(path, std::ios::binary)
                   .read(bytes.data(), static_cast<std::streamsize>(most_bytes))
                   .gcount());
  return bytes;
}

/// What there is of `root/pattern`, where a part of the pattern may end in `*`. Those with the
/// higher version in their name come first: `python3.12` before `python3.9`.
inline Paths matches(const std::string& root, std::string_view pattern) {
  const std::size_t star = pattern.find('*');
  const std::string start = root + "/" + std::string(pattern.substr(0, star));
  if (star == std::string_view::npos) {
    const std::string path = pattern.empty() ? root : start;
    return exists(path) ? Paths{path} : Paths{};
  }
  const std::string folder = parent_of(start);
  Paths names;
  for (const auto& entry : entries_in(folder)) names.push_back(entry.path().filename().string());
  std::sort(names.begin(), names.end(), [](const std::string& a, const std::string& b) {
    return a.size() != b.size() ? a.size() > b.size() : a > b;
  });
  Paths found;
  for (std::string& name : names) {
    name.insert(0, folder + "/");
    if (name.compare(0, start.size(), start) != 0) continue;
    const Paths inner = matches(name, pattern.substr(std::min(star + 2, pattern.size())));
    found.insert(found.end(), inner.begin(), inner.end());
  }
  return found;
}

}  // namespace fusemat::detail
