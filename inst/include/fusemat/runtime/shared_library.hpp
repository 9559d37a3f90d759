// A vendor library, opened at first use so that one build runs with and without it.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "compiler.hpp"
#include "system.hpp"

namespace fusemat::detail {

/// Never closed: drivers leave threads and exit handlers behind.
class SharedLibrary {
 public:
  /// Opens the first of `paths` that loads, or throws with the reason for the first.
  explicit SharedLibrary(const std::vector<std::string>& paths) {
    std::string first_reason;
    for (const std::string& path : paths) {
      std::string reason;
      handle_ = system::open_library(path, reason);
      path_ = path;
      if (handle_ != nullptr) return;
      if (first_reason.empty()) first_reason = reason;
    }
    throw std::runtime_error(first_reason);
  }

  /// The running program, if it has `function` already.
  static SharedLibrary program_or(const char* function, const std::vector<std::string>& paths) {
    void* program = system::open_program();
    return system::find_symbol(program, function) != nullptr ? SharedLibrary(program, "the program")
                                                             : SharedLibrary(paths);
  }

  const std::string& path() const { return path_; }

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

}  // namespace fusemat::detail

/// In a struct that begins with a `SharedLibrary library`: a member for one of its functions, with
/// the type that the vendor's header gives it. Where the header renames a function, as CUDA's turns
/// `cuMemAlloc` into `cuMemAlloc_v2`, the new name is the one looked up.
#define FUSEMAT_IMPORT(function)   \
  decltype(&::function) function = \
      library.find<decltype(&::function)>(FUSEMAT_QUOTE_VALUE(function))

/// The same for a routine's float and double forms, of which `name<T>()` gives one.
#define FUSEMAT_IMPORT_BOTH(prefix, routine, name) \
  template <class T>                               \
  auto name() const {                              \
    if constexpr (sizeof(T) == sizeof(float)) {    \
      return prefix##S##routine;                   \
    } else {                                       \
      return prefix##D##routine;                   \
    }                                              \
  }                                                \
  FUSEMAT_IMPORT(prefix##S##routine);              \
  FUSEMAT_IMPORT(prefix##D##routine)
