// Looks at folders and small files.
#pragma once

#include <dirent.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace fusemat::detail {

using Paths = std::vector<std::string>;

inline bool exists(const std::string& path) { return ::access(path.c_str(), F_OK) == 0; }

inline std::string parent_of(const std::string& path) {
  const std::size_t end = path.find_last_of("/\\");
  return end == std::string::npos ? "" : path.substr(0, end);
}

/// Those that are not hidden, in no order.
inline Paths names_in(const std::string& folder) {
  const std::unique_ptr<DIR, void (*)(DIR*)> list(opendir(folder.c_str()),
                                                  [](DIR* open) { closedir(open); });
  Paths names;
  while (const dirent* item = list ? readdir(list.get()) : nullptr) {
    if (item->d_name[0] != '.') names.emplace_back(item->d_name);
  }
  return names;
}

/// Empty if it cannot be read. A longer file is cut soon after `most_bytes`.
inline std::string read_file(const std::string& path, std::size_t most_bytes = 4096) {
  const std::unique_ptr<std::FILE, void (*)(std::FILE*)> file(
      std::fopen(path.c_str(), "rb"), [](std::FILE* open) { std::fclose(open); });
  std::string bytes;
  char piece[4096];
  for (std::size_t n = 1; file && n > 0 && bytes.size() <= most_bytes; bytes.append(piece, n)) {
    n = std::fread(piece, 1, sizeof piece, file.get());
  }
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
  Paths names = names_in(folder);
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
