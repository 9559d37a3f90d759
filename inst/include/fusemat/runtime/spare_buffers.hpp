// Small host buffers that the runtime's first thread has released, which it takes again with no
// lock and no atomic operation.
#pragma once

#include <atomic>
#include <cstdint>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"
#include "buffer_pool.hpp"
#include "counters.hpp"
#include "device.hpp"

namespace fusemat::detail {

class SpareBuffers {
 public:
  explicit SpareBuffers(Counters& counters) : counters_(counters) {}

  /// Null if there is none.
  Buffer* take(Device& device, uword bytes) {
    if (bytes - 1 >= most_bytes || this_thread() != thread_) return nullptr;
    Shelf& shelf = shelf_for(device, bytes);
    if (shelf.count == 0 || shelf.buffers[shelf.count - 1]->device != &device) return nullptr;
    Buffer* const buffer = shelf.buffers[--shelf.count];
    buffer->bytes = bytes;
    buffer->holds = 0;
    buffer->rent.store(0, std::memory_order_relaxed);
    counters_.change_small_in_use(bytes);
    return buffer;
  }

  /// Says whether it has kept a buffer that is released.
  bool keep(Buffer* buffer) {
    if (buffer->block.capacity - 1 >= most_bytes || this_thread() != thread_ || !is_plain(*buffer))
      return false;
    Shelf& shelf = shelf_for(*buffer->device, buffer->block.capacity);
    if (shelf.count == Shelf::length) return false;
    shelf.buffers[shelf.count++] = buffer;
    counters_.change_small_in_use(0 - buffer->bytes);
    return true;
  }

 private:
  static constexpr uword most_bytes = most_small_elements * sizeof(uword);

  struct Shelf {
    static constexpr uword length = 31;
    uword count;
    Buffer* buffers[length];
  };

  /// Whether it is on the host, and like a new one but for its holds and its rent.
  static bool is_plain(const Buffer& x) {
    return x.writable != nullptr && x.n_owners == nullptr && x.left == nullptr && !x.keeps_home &&
           !x.is_abandoned;
  }

  Shelf& shelf_for(const Device& device, uword bytes) {
    return shelves_[device.is_shore() ? 1 : 0][(bytes - 1) / BufferPool::least_step];
  }

  Counters& counters_;
  std::uintptr_t thread_ = this_thread();
  Shelf shelves_[2][most_bytes / BufferPool::least_step] = {};
};

}  // namespace fusemat::detail
