// The files that keep compiled kernels between runs.
#include <unistd.h>

#include <chrono>
#include <filesystem>
#include <fstream>
#include <fusemat/runtime/disk_cache.hpp>
#include <string>

#include "support.hpp"

namespace {

namespace files = std::filesystem;

struct Folder {
  const files::path path = files::temp_directory_path() /
                           ("fusemat-cache-" + std::to_string(fm::detail::system::process_id()));
  ~Folder() { files::remove_all(path); }
};

}  // namespace

TEST_CASE("the disk cache gives back only a whole entry with the same key") {
  const Folder folder;
  const fm::detail::DiskCache cache(folder.path / "inner");
  const std::string binary("bin\0ary", 7);
  cache.write("key", binary);
  CHECK_EQ(cache.read("key"), binary);
  CHECK_EQ(cache.read("ke"), "");

  const files::path entry = *files::directory_iterator(folder.path / "inner");
  for (uword at = 0; at < 27; ++at) {
    cache.write("key", binary);
    REQUIRE_EQ(files::file_size(entry), 27);
    std::fstream(entry).seekp(static_cast<std::streamoff>(at)).put('#');
    CHECK_EQ(cache.read("key"), "");
    cache.write("key", binary);
    files::resize_file(entry, at);
    CHECK_EQ(cache.read("key"), "");
  }
  const fm::detail::DiskCache nowhere(entry / "under a file");
  nowhere.write("key", binary);
  CHECK_EQ(nowhere.read("key"), "");
}

TEST_CASE("a read-only disk cache gives what it has, and stays as it is") {
  const Folder folder;
  const fm::detail::DiskCache cache(folder.path);
  cache.write("old", "binary");
  files::permissions(*files::directory_iterator(folder.path), files::perms{0444});
  files::permissions(folder.path, files::perms{0555});
  fm::synchronise();
  const bool was_root = geteuid() == 0 && seteuid(65534) == 0;  // root may write anywhere
  const bool is_read_only = !std::ofstream(folder.path / "trial").is_open();
  cache.write("new", "binary");
  CHECK_EQ(cache.read("old"), "binary");
  CHECK_EQ(cache.read("new").empty(), is_read_only);
  if (was_root) REQUIRE_EQ(seteuid(0), 0);
  files::permissions(folder.path, files::perms::owner_all);
}

TEST_CASE("a full disk cache drops what was used longest ago, and leaves other files") {
  const Folder folder;
  const fm::detail::DiskCache cache(folder.path, nullptr, 2500);
  const std::string binary(1000, 'x');
  cache.write("used", binary);
  cache.write("idle", binary);
  std::ofstream(folder.path / "a file of someone else") << binary;
  for (const auto& file : files::directory_iterator(folder.path)) {
    files::last_write_time(file, file.last_write_time() - std::chrono::hours(1));
  }
  CHECK_EQ(cache.read("used"), binary);
  cache.write("new", binary);
  CHECK_EQ(cache.read("idle"), "");
  CHECK_EQ(cache.read("used") + cache.read("new"), binary + binary);
  CHECK(files::exists(folder.path / "a file of someone else"));
}
