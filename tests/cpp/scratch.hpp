// A file that lasts as long as a test.
#pragma once

#include <unistd.h>

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>

class ScratchFile {
 public:
  explicit ScratchFile(const std::string& bytes) { std::ofstream(name, std::ios::binary) << bytes; }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() { std::remove(name.c_str()); }

  std::string bytes() const {
    std::ifstream in(name, std::ios::binary);
    return {std::istreambuf_iterator<char>(in), {}};
  }

  const std::string name =
      std::filesystem::temp_directory_path() / ("fusemat-" + std::to_string(getpid()) + ".csv");
};
