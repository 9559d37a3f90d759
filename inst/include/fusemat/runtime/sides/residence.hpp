// Where a buffer's values are, and what keeps them there.
//
// A buffer whose address a program knows is *held*. It is in host memory, which beside a GPU is the
// *shore*. A buffer on the shore that no pointer can write may also have a copy on a GPU.
//
// A small buffer may leave the shore while other threads are writing their own elements, with no
// word to us. It is then *watched*: each request first *reviews* its host block against a snapshot.
#pragma once

#include <cstdint>
#include <cstring>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>
#include <utility>
#include <vector>

#include "../../abi/api.hpp"
#include "../../abi/client.hpp"
#include "../device.hpp"
#include "../runtime.hpp"
#include "runs.hpp"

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

  /// A larger buffer would take longer to review than a wait.
  static constexpr uword most_watched_bytes = most_modest_elements * sizeof(double);

  explicit Residence(Runtime& runtime) : runtime_(runtime) {}

  std::shared_mutex& mutex() { return mutex_; }

  Device& small_device() {
    Device& current = runtime_.devices().current();
    return current.is_host() ? current : runtime_.devices().shore();
  }

  /// Where work on the buffer belongs. A large one that only rent has brought is still its GPU's.
  Device* device_of(const Buffer& buffer) {
    if (!runtime_.devices().has_queues()) return buffer.device;
    const Shared lock(mutex_);
    const bool is_away =
        buffer.copy != nullptr && holds_on(&buffer) == 0 && buffer.bytes > most_watched_bytes;
    return is_away && !buffer.copy->is_lost() ? buffer.copy->device : buffer.device;
  }

  /// Before a request looks at where the buffer is. No thread can be writing beside one that
  /// `takes_all` of it.
  void review(Buffer& buffer, bool takes_all = false) {
    if (!runtime_.devices().has_queues()) return;
    // With the lock, since a move that is under way may have missed this thread's last write.
    if (const Shared lock(mutex_); !buffer.is_watched) return;
    const Alone lock(mutex_);
    send_late_writes(buffer);
    if (takes_all) stop_watching(buffer);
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
    if (writable(&buffer) == nullptr) {
      fix_address(buffer, all_of(buffer));
      complete(buffer);
      if (writes) drop_copy(buffer);
    }
    const std::uint32_t access = writes ? to_read | to_write : to_read;
    // Only the thread that has the lock changes them.
    __atomic_store_n(&buffer.holds, buffer.holds | access, __ATOMIC_RELEASE);
    return buffer.block.memory;
  }

  /// Of a buffer on a GPU only `part` comes to the host. It goes back at the end, unless anything
  /// else has needed the buffer meanwhile.
  void* begin_visit(Buffer& buffer, const Runs& part, bool writes) {
    review(buffer);
    const Alone lock(mutex_);
    fix_address(buffer, part);
    buffer.is_copy_stale = writes && buffer.is_partial();
    if (writes && !buffer.is_partial()) drop_copy(buffer);
    __atomic_fetch_add(&buffer.holds, by_visit, __ATOMIC_RELEASE);
    return buffer.block.memory;
  }

  void end_visit(Buffer& buffer) {
    const Alone lock(mutex_);
    const std::uint32_t others = __atomic_sub_fetch(&buffer.holds, by_visit, __ATOMIC_RELEASE);
    if (buffer.is_abandoned && others < by_visit) return runtime_.release(&buffer);
    if (!buffer.is_partial() || others != 0) return;
    if (buffer.is_copy_stale) mover(buffer).send(buffer.fetched);
    return_to_copy(buffer);
  }

  /// A visit's function may give its matrix another size, and the visit then ends in the old
  /// memory.
  void release(Buffer* buffer) noexcept {
    if (holds_on(buffer) < by_visit) return runtime_.release(buffer);
    buffer->is_abandoned = true;
  }

  void settle(Buffer& buffer) {
    review(buffer, true);
    const Alone lock(mutex_);
    if (holds_on(&buffer) >= by_caller) {
      throw std::logic_error(
          "to_device(): the memory is the caller's, or a function is visiting it");
    }
    buffer.keeps_home = false;
    if (is_on_shore(buffer)) {
      complete(buffer);
      copy_on(buffer, runtime_.devices().current());
      return_to_copy(buffer);
    }
    replace(buffer.home, nullptr);
    stop_watching(buffer);
    __atomic_store_n(&buffer.holds, 0, __ATOMIC_RELEASE);
  }

  /// A pointer could change a twin of a held buffer, so that is a copy.
  Buffer* share(Buffer& buffer) {
    review(buffer);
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
    fetch(buffer, all_of(buffer));
    complete(buffer);
  }

  /// Moves one that nothing holds the other way, though other threads may be using their parts.
  void send_away(Buffer& buffer, Device& gpu) {
    require_sound(buffer, *buffer.device);
    std::vector<char> values;
    if (has_copy_on(buffer, gpu) || buffer.is_shared()) {
      copy_on(buffer, gpu);
    } else {
      values.resize(buffer.bytes);
      read_racing(values.data(), host_bytes(buffer), buffer.bytes);
      Loan copy = runtime_.borrow(gpu, Type::u8, buffer.bytes);
      runtime_.upload(*copy, 0, {buffer.bytes, values.data()});
      keep_copy(buffer, std::move(copy));
    }
    buffer.keeps_home = true;
    return_to_copy(buffer, std::move(values));
  }

  /// Leaves a buffer on the shore with all its values there, and no copy that may be stale.
  void complete(Buffer& buffer) {
    if (!buffer.is_partial()) return;
    mover(buffer).receive_all_but(buffer.fetched);
    buffer.fetched = {};
    if (std::exchange(buffer.is_copy_stale, false)) drop_copy(buffer);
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

  Loan drop_copy(Buffer& buffer) { return keep_copy(buffer, Loan(nullptr, {&runtime_})); }

  /// With a snapshot, it is watched from then on.
  void return_to_copy(Buffer& buffer, std::vector<char> snapshot = {}) {
    buffer.is_watched = !snapshot.empty();
    buffer.snapshot = std::move(snapshot);
    exchange_memory(buffer, *buffer.copy);
    buffer.fetched = {};
    buffer.is_copy_stale = false;
    Loan block = drop_copy(buffer);
    Buffer*& kept = block->is_shared() ? buffer.left : buffer.home;
    if (buffer.keeps_home) replace(kept, block.release());
  }

  /// After a write on the host. A short one is made in the copy too. The buffer keeps that
  /// meanwhile, or another thread could find it writable.
  void follow_write(Buffer& buffer, Extent extent) {
    if (buffer.copy == nullptr) return;
    const Buffer& copy = *buffer.copy;
    if (extent.end - extent.first > buffer.bytes / 4 || !copy.device->usable() || copy.is_lost())
      return static_cast<void>(drop_copy(buffer));
    try {
      mover(buffer).send({extent.first, extent.end - extent.first});
      buffer.rent = 0;
    } catch (...) {
      drop_copy(buffer);
      throw;
    }
  }

 private:
  static void stop_watching(Buffer& buffer) {
    buffer.snapshot = std::vector<char>();
    buffer.is_watched = false;
  }

  RunMover mover(Buffer& buffer) { return {runtime_, *buffer.copy, host_bytes(buffer)}; }

  void replace(Buffer*& owned, Buffer* other) {
    if (Buffer* old = std::exchange(owned, other)) runtime_.release(old);
  }

  void send_late_writes(Buffer& buffer) {
    if (!buffer.is_watched || buffer.is_lost()) return;
    std::vector<char> now(buffer.bytes);
    read_racing(now.data(), host_bytes(*buffer.home), buffer.bytes);
    for_differences(now, buffer.snapshot, [&](Extent x) {
      RunMover(runtime_, buffer, now.data()).send({x.first, x.end - x.first});
    });
    buffer.snapshot = std::move(now);
  }

  void fix_address(Buffer& buffer, const Runs& needed) {
    complete(buffer);
    if (!buffer.device->is_host()) return fetch(buffer, needed);
    require_sound(buffer, *buffer.device);
    if (!buffer.is_shared()) return;
    // Other threads may be reading the shared block, and its other owners may go.
    replace(buffer.left, runtime_.share(buffer));
    runtime_.writable(buffer);
  }

  void fetch(Buffer& buffer, const Runs& part) {
    if (buffer.home == nullptr)
      buffer.home = runtime_.allocate(runtime_.devices().shore(), Type::u8, buffer.bytes);
    const bool is_watched = buffer.is_watched;
    if (is_watched) {
      receive_changes(buffer);
    } else {
      RunMover(runtime_, buffer, host_bytes(*buffer.home)).receive(part);
      buffer.fetched = part;
    }
    Loan other(std::exchange(buffer.home, nullptr), {&runtime_});
    exchange_memory(buffer, *other);
    if (is_watched) other.reset();
    keep_copy(buffer, std::move(other));
  }

  /// Writes only what the GPU has, since a late write may still come to the rest.
  void receive_changes(Buffer& buffer) {
    std::vector<char> values(buffer.bytes);
    RunMover(runtime_, buffer, values.data()).receive(all_of(buffer));
    for_differences(values, buffer.snapshot, [&](Extent x) {
      std::memcpy(host_bytes(*buffer.home) + x.first, &values[x.first], x.end - x.first);
    });
    stop_watching(buffer);
  }

  static void exchange_memory(Buffer& a, Buffer& b) {
    std::swap(a.device, b.device);
    std::swap(a.block, b.block);
    std::swap(a.n_owners, b.n_owners);
    std::swap(a.written_in, b.written_in);
    std::swap(a.half_written, b.half_written);
    b.publish();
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
