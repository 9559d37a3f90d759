// Opens and starts the libraries of a toolkit that the back end can do without.
#pragma once

#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../../runtime/buffer_pool.hpp"
#include "../../system/shared_library.hpp"
#include "places.hpp"

namespace fusemat::detail::cuda {

/// It takes hundreds of megabytes, so it loads late.
template <class Functions>
class ToolkitLibrary {
 public:
  /// `files` are what it needs, with null for nothing, and then its own. They are looked for first
  /// beside the file `nvrtc`.
  ToolkitLibrary(std::vector<const char*> files, std::string nvrtc)
      : files_(std::move(files)), nvrtc_(std::move(nvrtc)) {}

  /// Null if it is not installed.
  const Functions* get() {
    std::call_once(loading_, [&] {
      try {
        std::optional<SharedLibrary> last;
        for (const char* file : files_) {
          if (file != nullptr) last.emplace(toolkit_paths(file, nvrtc_));
        }
        functions_.emplace(Functions{*last});
      } catch (const std::runtime_error&) {
        // Our own kernels take over, and `gpu_sitrep()` says so.
      }
    });
    return functions_ ? &*functions_ : nullptr;
  }

 private:
  std::vector<const char*> files_;
  std::string nvrtc_;
  std::once_flag loading_;
  std::optional<Functions> functions_;
};

/// Makes a library's handle. A lack of memory comes back as "not initialised", as does a library
/// that is too new for the driver. So any failure empties the pool, and after a second one our own
/// kernels take over until matrices hold less.
class Starter {
 public:
  explicit Starter(BufferPool& pool) : pool_(pool) {}

  template <class Create>
  bool start(const Create& create) {
    const uword held = pool_.lent_bytes();
    if (held >= held_at_failure_) return false;
    if (create() || (pool_.clear() && create())) return true;
    held_at_failure_ = held;
    return false;
  }

 private:
  BufferPool& pool_;
  uword held_at_failure_ = ~uword{0};
};

}  // namespace fusemat::detail::cuda
