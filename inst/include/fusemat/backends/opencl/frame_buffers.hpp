// Buffers for the frames that kernels index at run time.
#pragma once

#include <cstddef>
#include <list>
#include <string>
#include <string_view>
#include <utility>

#include "../../abi/api.hpp"
#include "../../runtime/gpu/pace.hpp"
#include "library.hpp"
#include "queue.hpp"

namespace fusemat::detail::opencl {

/// A buffer is filled as it is made and never written again, so it needs no command and no wait.
/// The latest are kept, since a loop repeats its frames. For one thread at a time.
class FrameBuffers {
 public:
  explicit FrameBuffers(Queue& queue) : queue_(queue) {}

  cl::Memory with(Value frame) {
    const std::string_view bytes(static_cast<const char*>(frame.data), frame.bytes);
    for (auto entry = latest_.begin(); entry != latest_.end(); ++entry) {
      if (entry->bytes != bytes) continue;
      latest_.splice(latest_.begin(), latest_, entry);
      return entry->buffer.get();
    }
    Entry entry{std::string(bytes), nullptr};
    cl::Status status = cl::success;
    entry.buffer.reset(driver().create_buffer(queue_.context(), cl::read_only | cl::copy_from_host,
                                              bytes.size(), entry.bytes.data(), &status));
    require(status, "passing a kernel's arguments");
    if (latest_.size() == capacity) latest_.pop_back();
    return latest_.emplace_front(std::move(entry)).buffer.get();
  }

 private:
  /// The queue holds no more launches, so no driver has to wait before it can release one.
  static constexpr std::size_t capacity = 2 * Pace::most_launches;

  struct Entry {
    std::string bytes;
    OwnedMemory buffer;
  };

  Queue& queue_;
  std::list<Entry> latest_;
};

}  // namespace fusemat::detail::opencl
