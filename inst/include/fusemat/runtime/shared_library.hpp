// A vendor library, opened at first use so that one build runs with and without it.
#pragma once

#include <dlfcn.h>

#include <initializer_list>
#include <stdexcept>
#include <string>

namespace fusemat::detail {

/// Never closed: drivers leave threads and exit handlers behind.
class SharedLibrary {
 public:
  /// Opens the first of `names` that loads, or throws with the reason for the first.
  SharedLibrary(std::initializer_list<const char*> names) {
    std::string reason;
    for (const char* name : names) {
      handle_ = dlopen(name, RTLD_NOW | RTLD_LOCAL);
      if (handle_ != nullptr) return;
      const char* error = dlerror();
      if (reason.empty()) reason = error != nullptr ? error : name;
    }
    throw std::runtime_error(reason);
  }

  template <class Function>
  Function find(const char* name) const {
    void* symbol = dlsym(handle_, name);
    if (symbol == nullptr) throw std::runtime_error(std::string("the library has no ") + name);
    return reinterpret_cast<Function>(symbol);
  }

 private:
  void* handle_ = nullptr;
};

}  // namespace fusemat::detail

/// In a struct that begins with a `SharedLibrary library`: a member for one of its functions,
/// with the name and type that the vendor's header gives it.
#define FUSEMAT_IMPORT(function) \
  decltype(&::function) function = library.find<decltype(&::function)>(#function)
