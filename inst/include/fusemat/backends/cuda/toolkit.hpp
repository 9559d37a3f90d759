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

/// cuBLAS or cuSOLVER, and its handle. It takes hundreds of megabytes, so it loads late.
template <class Functions, class Handle, auto success>
class ToolkitLibrary {
 public:
  /// Loads it, if it is there.
  bool installed() {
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
    return functions_.has_value();
  }

 protected:
  /// `files` are what it needs, with null for nothing, and then its own. They are looked for first
  /// beside the file `nvrtc`.
  ToolkitLibrary(std::vector<const char*> files, std::string nvrtc, BufferPool& pool)
      : files_(std::move(files)), nvrtc_(std::move(nvrtc)), pool_(pool) {}

  /// Null if none can be made. It belongs to the context that is current then. A lack of memory
  /// comes back as "not initialised", as does a library that is too new for the driver. So any
  /// failure empties the pool, and after a second one our own kernels take over until matrices
  /// hold less.
  Handle new_handle() {
    const uword held = pool_.lent_bytes();
    if (held >= held_at_failure_) return nullptr;
    Handle handle = nullptr;
    const auto create = [&] { return functions_->create(&handle) == success; };
    if (create() || (pool_.clear() && create())) return handle;
    held_at_failure_ = held;
    return nullptr;
  }

  std::optional<Functions> functions_;
  std::mutex mutex_;  // for making and using the handle
  Handle handle_ = nullptr;

 private:
  std::vector<const char*> files_;
  std::string nvrtc_;
  std::once_flag loading_;
  BufferPool& pool_;
  uword held_at_failure_ = ~uword{0};
};

}  // namespace fusemat::detail::cuda
