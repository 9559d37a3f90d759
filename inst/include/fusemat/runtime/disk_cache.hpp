// Compiled kernels that are kept between runs.
#pragma once

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "../abi/api.hpp"
#include "../system/files.hpp"
#include "../system/system.hpp"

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
    std::error_code error;
    const uword size = std::filesystem::file_size(path, error);
    const std::string bytes = error || size > most_bytes_ ? "" : read_file(path, size);
    if (bytes.size() <= key.size() + 1 + digits) return {};
    std::string binary = bytes.substr(key.size() + 1, bytes.size() - key.size() - 1 - digits);
    if (bytes != entry(key, binary)) return {};
    std::filesystem::last_write_time(path, std::filesystem::file_time_type::clock::now(), error);
    return binary;
  }

  void write(const std::string& key, const std::string& binary) const {
    const std::string home = folder();
    if (home.empty() || binary.empty()) return;
    std::error_code error;
    // Its entries are code that will run, so only the user may write there.
    if (!folder_.empty() && std::filesystem::create_directories(home, error)) {
      std::filesystem::permissions(home, std::filesystem::perms::owner_all, error);
    }
    static std::atomic<unsigned> turn{0};
    const std::string bytes = entry(key, binary);
    const std::string draft =
        path_of(home, key + std::to_string(system::process_id()) + " " + std::to_string(turn++));
    std::ofstream file(draft, std::ios::binary);
    file << bytes;
    file.close();
    if (file) std::filesystem::rename(draft, path_of(home, key), error);
    std::filesystem::remove(draft, error);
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
      std::filesystem::file_time_type used;
      uword bytes;
      std::filesystem::path path;
    };
    std::vector<Entry> entries;
    uword total = 0;
    std::error_code error;
    for (const auto& file : entries_in(home)) {
      const Entry entry{file.last_write_time(error), file.file_size(error), file.path()};
      if (error || entry.path.extension() != suffix || entry.path.stem().native().size() != digits)
        continue;
      entries.push_back(entry);
      total += entry.bytes;
    }
    std::sort(entries.begin(), entries.end(), [](auto& a, auto& b) { return a.used > b.used; });
    for (; total > most_bytes_; entries.pop_back()) {
      std::filesystem::remove(entries.back().path, error);
      total -= entries.back().bytes;
    }
  }

  std::string folder_;
  Standing standing_;
  uword most_bytes_;
};

}  // namespace fusemat::detail
