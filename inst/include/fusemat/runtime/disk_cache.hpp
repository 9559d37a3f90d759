// Compiled kernels that are kept between runs.
#pragma once

#include <sys/stat.h>
#include <utime.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <ctime>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "api.hpp"
#include "files.hpp"
#include "system.hpp"

namespace fusemat::detail {

/// An entry is one file: its key, the binary, and a checksum of both. It is written under another
/// name and then renamed, so processes may share the folder. An entry that is missing, damaged or
/// cannot be written only costs a compile.
class DiskCache {
 public:
  /// Names a folder whose user turns the cache on by making it, and off by removing it.
  using Standing = std::string (*)();

  /// `folder` is made when it is needed. If it is empty, the standing one serves while it is there.
  explicit DiskCache(std::string folder, Standing standing = nullptr,
                     uword most_bytes = uword{256} << 20)
      : folder_(std::move(folder)), standing_(standing), most_bytes_(most_bytes) {}

  /// Empty while the cache is off.
  std::string folder() const {
    if (!folder_.empty() || standing_ == nullptr) return folder_;
    const std::string path = standing_();
    return exists(path) ? path : "";
  }

  bool is_on() const { return !folder().empty(); }

  /// Empty if there is no sound entry. `key` holds all that the binary depends on.
  std::string read(const std::string& key) const {
    const std::string home = folder();
    if (home.empty()) return {};
    const std::string path = path_of(home, key);
    const std::string bytes = read_file(path, most_bytes_);
    if (bytes.size() <= key.size() + 1 + digits) return {};
    std::string binary = bytes.substr(key.size() + 1, bytes.size() - key.size() - 1 - digits);
    if (bytes != entry(key, binary)) return {};
    utime(path.c_str(), nullptr);
    return binary;
  }

  void write(const std::string& key, const std::string& binary) const {
    const std::string home = folder();
    if (home.empty() || binary.empty()) return;
    for (std::size_t end = 0; !folder_.empty() && end != std::string::npos;) {
      end = folder_.find_first_of("/\\", end + 1);
      system::make_folder(folder_.substr(0, end));
    }
    static std::atomic<unsigned> turn{0};
    const std::string bytes = entry(key, binary);
    const std::string draft =
        path_of(home, key + std::to_string(system::process_id()) + " " + std::to_string(turn++));
    std::FILE* file = std::fopen(draft.c_str(), "wb");
    if (file == nullptr) return;
    const bool whole = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
    if (std::fclose(file) != 0 || !whole || !system::replace_file(draft, path_of(home, key))) {
      std::remove(draft.c_str());
    }
    trim(home);
  }

 private:
  static constexpr std::size_t digits = 16;
  static constexpr const char* suffix = ".fusemat";

  /// FNV-1a, in hexadecimal.
  static std::string hash(std::string_view bytes) {
    uword sum = 0xcbf29ce484222325;
    for (const char byte : bytes) sum = (sum ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    std::string text(digits, '0');
    for (char& digit : text) digit = "0123456789abcdef"[std::exchange(sum, sum / 16) % 16];
    return text;
  }

  static std::string entry(const std::string& key, const std::string& binary) {
    const std::string both = key + '\0' + binary;
    return both + hash(both);
  }

  static std::string path_of(const std::string& home, const std::string& key) {
    return home + "/" + hash(key) + suffix;
  }

  /// Removes the entries that were used longest ago, and no file of anyone else's.
  void trim(const std::string& home) const {
    struct Entry {
      std::time_t used;
      uword bytes;
      std::string path;
    };
    std::vector<Entry> entries;
    uword total = 0;
    for (const std::string& name : names_in(home)) {
      const std::string path = home + "/" + name;
      struct stat state {};
      if (name.size() <= digits || name.substr(digits) != suffix) continue;
      if (stat(path.c_str(), &state) != 0) continue;
      entries.push_back({state.st_mtime, static_cast<uword>(state.st_size), path});
      total += entries.back().bytes;
    }
    while (total > most_bytes_) {
      const auto oldest = std::min_element(entries.begin(), entries.end(),
                                           [](auto& a, auto& b) { return a.used < b.used; });
      std::remove(oldest->path.c_str());
      total -= oldest->bytes;
      entries.erase(oldest);
    }
  }

  std::string folder_;
  Standing standing_;
  uword most_bytes_;
};

}  // namespace fusemat::detail
