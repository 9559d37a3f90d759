// Keeps freed device memory for reuse, so that a steady loop allocates nothing.
#pragma once

#include <algorithm>
#include <cstddef>
#include <mutex>
#include <vector>

#include "../abi/api.hpp"
#include "../abi/types.hpp"

namespace fusemat::detail {

class Allocator {
 public:
  Allocator() = default;
  Allocator(const Allocator&) = delete;
  Allocator& operator=(const Allocator&) = delete;
  virtual ~Allocator() = default;

  /// Returns null if there is no room.
  virtual void* allocate(uword bytes) = 0;
  virtual void free(void* memory) noexcept = 0;

  /// Whether the memory is a card's own. Allocating and freeing it then take as long as a large
  /// pass, and the host's programs have no use for what is free.
  virtual bool has_own_memory() const { return false; }

  /// What is free of such memory, where the pool has `held` bytes. It may ask the driver.
  virtual uword free_bytes(uword /*held*/) { return 0; }
};

struct Block {
  void* memory;
  uword capacity;
};

/// Idle blocks never take the total more than a slack above the most that was in use at once. On a
/// card the slack is half of what is free.
class BufferPool {
 public:
  static constexpr uword least_step = 256;  // between the capacities of blocks
  static constexpr uword least_slack = uword{32} << 20;
  static constexpr std::size_t max_idle_blocks = 256;
  // R's collector gives back the results of thousands of small steps at once.
  static constexpr std::size_t max_idle_blocks_on_card = 16384;

  explicit BufferPool(Allocator& allocator) : allocator_(allocator) {
    idle_.reserve(max_idle_blocks_on_card);  // so that `give_back` cannot fail
  }

  /// The block's memory is null if there is no room, even with the pool emptied.
  Block take(uword bytes) {
    const std::lock_guard<std::mutex> lock(mutex_);
    Block block{nullptr, size_class(bytes)};
    auto newest = newest_from(block.capacity, 0);
    if (newest == idle_.rend() && allocator_.has_own_memory()) {
      newest = newest_from(block.capacity, block.capacity / 8);
    }
    if (newest != idle_.rend()) {
      block = *newest;
      idle_.erase(newest.base() - 1);
      idle_bytes_ -= block.capacity;
    } else {
      make_way_for(block.capacity);
      block.memory = allocator_.allocate(block.capacity);
      if (block.memory == nullptr) {
        shrink_to(0);
        block.memory = allocator_.allocate(block.capacity);
      }
      if (block.memory == nullptr) return block;
    }
    lent_bytes_ += block.capacity;
    most_lent_ = std::max(most_lent_, lent_bytes_);
    return block;
  }

  void give_back(Block block) noexcept {
    const std::lock_guard<std::mutex> lock(mutex_);
    const std::size_t most =
        allocator_.has_own_memory() ? max_idle_blocks_on_card : max_idle_blocks;
    if (idle_.size() == most) shrink_to(idle_bytes_ - 1);
    idle_.push_back(block);
    idle_bytes_ += block.capacity;
    lent_bytes_ -= block.capacity;
  }

  /// Frees the idle blocks, and returns whether there were any.
  bool clear() {
    const std::lock_guard<std::mutex> lock(mutex_);
    const bool any = !idle_.empty();
    shrink_to(0);
    return any;
  }

  uword lent_bytes() {
    const std::lock_guard<std::mutex> lock(mutex_);
    return lent_bytes_;
  }

  /// How much more a card could lend. It is 0 for the host's memory.
  uword room() {
    const std::lock_guard<std::mutex> lock(mutex_);
    return allocator_.has_own_memory() ? free_bytes() + idle_bytes_ : 0;
  }

  /// Rounds up by at most 1/64, or to 256 bytes, so that near sizes share blocks.
  static uword size_class(uword bytes) {
    uword step = least_step;
    while (step * 128 <= bytes) step *= 2;
    return round_up(bytes, step);
  }

 private:
  /// The newest idle block with this capacity, or up to `excess` more.
  std::vector<Block>::reverse_iterator newest_from(uword capacity, uword excess) {
    return std::find_if(idle_.rbegin(), idle_.rend(),
                        [&](const Block& idle) { return idle.capacity - capacity <= excess; });
  }

  uword free_bytes() { return allocator_.free_bytes(lent_bytes_ + idle_bytes_); }

  void make_way_for(uword capacity) {
    const uword needed = lent_bytes_ + capacity;
    const uword below_peak = std::max(most_lent_, needed) - needed;
    if (idle_bytes_ <= below_peak + least_slack) return;
    const uword left = std::max(free_bytes(), capacity) - capacity;
    shrink_to(below_peak + std::max(least_slack, left / 2));
  }

  /// Frees the blocks that have been idle longest.
  void shrink_to(uword bytes) noexcept {
    auto block = idle_.begin();
    for (; idle_bytes_ > bytes; ++block) {
      allocator_.free(block->memory);
      idle_bytes_ -= block->capacity;
    }
    idle_.erase(idle_.begin(), block);
  }

  Allocator& allocator_;
  std::mutex mutex_;
  std::vector<Block> idle_;  // oldest first
  uword idle_bytes_ = 0;
  uword lent_bytes_ = 0;
  uword most_lent_ = 0;
};

/// A library's workspace, whose memory is null if there is no room or no bytes are wanted. Work is
/// done in order, so the pool may have it back as soon as its use is queued.
class Workspace {
 public:
  Workspace(BufferPool& pool, uword bytes)
      : pool_(pool), block_(bytes > 0 ? pool.take(bytes) : Block{}) {}
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace() {
    if (block_.memory != nullptr) pool_.give_back(block_);
  }

  void* memory() const { return block_.memory; }

 private:
  BufferPool& pool_;
  Block block_;
};

}  // namespace fusemat::detail
