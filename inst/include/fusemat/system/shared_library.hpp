// A vendor library, opened at first use so that one build runs with and without it.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "system.hpp"

namespace fusemat::detail {

/// Never closed: drivers leave threads and exit handlers behind.
class SharedLibrary {
 public:
  /// Opens the first of `paths` that loads. Otherwise it throws why the first that names a folder
  /// did not, since that file is there, or else the very first.
  explicit SharedLibrary(const std::vector<std::string>& paths) {
    std::string first_reason;
    std::string file_reason;
    for (const std::string& path : paths) {
      std::string reason;
      handle_ = system::open_library(path, reason);
      path_ = path;
      if (handle_ != nullptr) return;
      if (first_reason.empty()) first_reason = reason;
      if (file_reason.empty() && path.find('/') != std::string::npos) file_reason = reason;
    }
    throw std::runtime_error(file_reason.empty() ? first_reason : file_reason);
  }

  /// The running program, if it has `function` already.
  static SharedLibrary program_or(const char* function, const std::vector<std::string>& paths) {
    void* program = system::open_program();
    return system::find_symbol(program, function) != nullptr ? SharedLibrary(program, "the program")
                                                             : SharedLibrary(paths);
  }

  template <class Function>
  Function find(const char* name) const {
    void* symbol = system::find_symbol(handle_, name);
    if (symbol == nullptr) throw std::runtime_error(path_ + " has no function " + name);
    return reinterpret_cast<Function>(symbol);
  }

 private:
  SharedLibrary(void* handle, const char* name) : handle_(handle), path_(name) {}

  void* handle_ = nullptr;
  std::string path_;
};

/// The file of the library that has this function.
template <class Function>
std::string file_of(Function* function) {
  return system::file_holding(reinterpret_cast<const void*>(function));
}

}  // namespace fusemat::detail
