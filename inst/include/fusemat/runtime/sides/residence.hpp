// Where a buffer's values are, and what keeps them there.
//
// A buffer whose address a program knows is *held*. It is in host memory, which beside a GPU is the
// *shore*. A buffer on the shore that no pointer can write may also have a copy on a GPU.
#pragma once

#include <cstdint>
#include <cstring>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>
#include <utility>

#include "../../abi/api.hpp"
#include "../../abi/client.hpp"
#include "../device.hpp"
#include "../runtime.hpp"

namespace fusemat::detail {

inline bool is_on_shore(const Buffer& buffer) { return buffer.device->is_shore(); }

inline char* host_bytes(const Buffer& buffer) { return static_cast<char*>(buffer.block.memory); }

/// Whether every write to it goes through the runtime.
inline bool may_have_copy(const Buffer& buffer) { return holds_on(&buffer) <= to_read; }

inline bool has_copy_on(const Buffer& buffer, const Device& device) {
  return buffer.copy != nullptr && buffer.copy->device == &device && !buffer.copy->is_lost();
}

class Residence {
 public:
  using Loan = Runtime::Loan;

  /// Requests share the lock, and whatever moves a buffer or changes its copy has it alone.
  using Shared = std::shared_lock<std::shared_mutex>;
  using Alone = std::unique_lock<std::shared_mutex>;

  explicit Residence(Runtime& runtime) : runtime_(runtime) {}

  std::shared_mutex& mutex() { return mutex_; }

  Device& small_device() {
    Device& current = runtime_.devices().current();
    return current.is_host() ? current : runtime_.devices().shore();
  }

  Buffer* wrap(void* memory, uword bytes) {
    if (memory == nullptr) throw std::invalid_argument("Mat(): the memory is null");
    auto* buffer = new Buffer(&small_device(), {memory, 0}, bytes);
    buffer->holds = to_read | to_write | by_caller;
    buffer->publish();
    return buffer;
  }

  void* hold(Buffer& buffer, bool writes) {
    const Alone lock(mutex_);
    fix_address(buffer, {0, buffer.bytes});
    complete(buffer);
    if (writes) drop_copy(buffer);
    __atomic_fetch_or(&buffer.holds, writes ? to_read | to_write : to_read, __ATOMIC_RELEASE);
    return buffer.block.memory;
  }

  /// Of a buffer on a GPU only `extent` comes to the host. It goes back at the end, unless anything
  /// else has needed the buffer meanwhile.
  void* begin_visit(Buffer& buffer, Extent extent, bool writes) {
    const Alone lock(mutex_);
    const bool comes = !buffer.device->is_host();
    fix_address(buffer, extent);
    buffer.is_visit_writing = writes && comes;
    if (writes && !comes) drop_copy(buffer);
    __atomic_fetch_add(&buffer.holds, by_visit, __ATOMIC_RELEASE);
    return buffer.block.memory;
  }

  void end_visit(Buffer& buffer) {
    const Alone lock(mutex_);
    const std::uint32_t others = __atomic_sub_fetch(&buffer.holds, by_visit, __ATOMIC_RELEASE);
    if (buffer.is_abandoned && others < by_visit) return runtime_.release(&buffer);
    if (!buffer.is_partial()) return;
    if (buffer.is_visit_writing) send(buffer, buffer.fetched);
    buffer.is_visit_writing = false;
    buffer.fetched = {};
    return_to_copy(buffer);
  }

  /// A visit's function may give its matrix another size, and the visit then ends in the old
  /// memory.
  void release(Buffer* buffer) noexcept {
    if (holds_on(buffer) < by_visit) return runtime_.release(buffer);
    buffer->is_abandoned = true;
  }

  void settle(Buffer& buffer) {
    const Alone lock(mutex_);
    if (holds_on(&buffer) >= by_caller) {
      throw std::logic_error(
          "to_device(): the memory is the caller's, or a function is visiting it");
    }
    if (is_on_shore(buffer)) {
      copy_on(buffer, runtime_.devices().current());
      return_to_copy(buffer);
    }
    __atomic_store_n(&buffer.holds, 0, __ATOMIC_RELEASE);
  }

  /// A pointer could change a twin of a held buffer, so that is a copy.
  Buffer* share(Buffer& buffer) {
    const Alone lock(mutex_);
    complete(buffer);
    const bool is_large =
        buffer.copy != nullptr && buffer.bytes > most_small_elements * sizeof(double);
    if (is_large && has_copy_on(buffer, runtime_.devices().current()))
      return runtime_.share(*buffer.copy);
    if (holds_on(&buffer) == 0) return runtime_.share(buffer);
    return copied_to(*buffer.device, buffer).release();
  }

  // The rest need the lock alone.

  /// Moves a buffer from a GPU, where it leaves its copy.
  void bring_ashore(Buffer& buffer) {
    fetch(buffer, {0, buffer.bytes});
    complete(buffer);
  }

  /// Fetches what a visit has left on the GPU.
  void complete(Buffer& buffer) {
    if (!buffer.is_partial()) return;
    receive(*buffer.copy, host_bytes(buffer), {0, buffer.fetched.first});
    receive(*buffer.copy, host_bytes(buffer), {buffer.fetched.end, buffer.bytes});
    buffer.fetched = {};
    if (std::exchange(buffer.is_visit_writing, false)) drop_copy(buffer);
    buffer.publish();
  }

  Buffer& copy_on(Buffer& buffer, Device& device) {
    if (!has_copy_on(buffer, device)) keep_copy(buffer, copied_to(device, buffer));
    return *buffer.copy;
  }

  /// Gives back the copy that it had.
  Loan keep_copy(Buffer& buffer, Loan copy) {
    Loan old(std::exchange(buffer.copy, copy.release()), {&runtime_});
    buffer.rent = 0;
    buffer.publish();
    return old;
  }

  void drop_copy(Buffer& buffer) { keep_copy(buffer, Loan(nullptr, {&runtime_})); }

  void return_to_copy(Buffer& buffer) {
    exchange_memory(buffer, *buffer.copy);
    drop_copy(buffer);
  }

  /// After a write on the host. A short one is made in the copy too.
  void follow_write(Buffer& buffer, Extent extent) {
    if (buffer.copy == nullptr) return;
    Loan copy = keep_copy(buffer, Loan(nullptr, {&runtime_}));
    if (extent.end - extent.first > buffer.bytes / 4 || !copy->device->usable() || copy->is_lost())
      return;
    runtime_.upload(*copy, extent.first,
                    {extent.end - extent.first, host_bytes(buffer) + extent.first});
    keep_copy(buffer, std::move(copy));
  }

 private:
  void fix_address(Buffer& buffer, Extent needed) {
    complete(buffer);
    if (!buffer.device->is_host()) return fetch(buffer, needed);
    require_sound(buffer, *buffer.device);
    if (!buffer.is_shared()) return;
    // Other threads may be reading the shared block, and its other owners may go.
    if (buffer.left != nullptr) runtime_.release(std::exchange(buffer.left, nullptr));
    buffer.left = runtime_.share(buffer);
    runtime_.writable(buffer);
  }

  void fetch(Buffer& buffer, Extent extent) {
    Loan other = runtime_.borrow(runtime_.devices().shore(), Type::u8, buffer.bytes);
    receive(buffer, host_bytes(*other), extent);
    exchange_memory(buffer, *other);
    buffer.fetched = extent;
    keep_copy(buffer, std::move(other));
  }

  static void exchange_memory(Buffer& a, Buffer& b) {
    std::swap(a.device, b.device);
    std::swap(a.block, b.block);
    std::swap(a.n_owners, b.n_owners);
    std::swap(a.written_in, b.written_in);
    std::swap(a.half_written, b.half_written);
    b.publish();
  }

  /// `host` stands for the start of the buffer.
  void receive(Buffer& from, char* host, Extent extent) {
    if (extent.end > extent.first)
      runtime_.download(from, extent.first, {extent.end - extent.first, host + extent.first});
  }

  void send(Buffer& buffer, Extent extent) {
    runtime_.upload(*buffer.copy, extent.first,
                    {extent.end - extent.first, host_bytes(buffer) + extent.first});
  }

  /// Of a buffer in host memory.
  Loan copied_to(Device& device, Buffer& buffer) {
    require_sound(buffer, *buffer.device);
    Loan copy = runtime_.borrow(device, Type::u8, buffer.bytes);
    if (device.is_host()) {
      device.copy(copy->block.memory, buffer.block.memory, buffer.bytes);
    } else {
      runtime_.upload(*copy, 0, {buffer.bytes, buffer.block.memory});
    }
    return copy;
  }

  Runtime& runtime_;
  std::shared_mutex mutex_;
};

}  // namespace fusemat::detail
