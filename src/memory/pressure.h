// When R's collector, which cannot see device memory, should run on its behalf.
#pragma once

#include <algorithm>

#include <fusemat/runtime/buffer_pool.hpp>

namespace fusemat::r {

/// For one device. A full collection takes as long as a processor's pass over hundreds of
/// megabytes, and a card's over a hundred times that. So on a card garbage may take half of what is
/// free.
class Pressure {
 public:
  explicit Pressure(detail::BufferPool& pool) : pool_(pool) {}

  /// Whether enough has been allocated since the last collection, before a step that takes `bytes`.
  bool wants_collection(uword bytes) {
    const uword in_use = pool_.lent_bytes();
    after_any_ = std::min(after_any_, in_use);
    after_full_ = std::min(after_full_, in_use);
    at_last_look_ = std::min(at_last_look_, in_use);
    largest_step_ = std::max(std::min(largest_step_, in_use), bytes);
    allowance_ = std::max({uword{128} << 20, 2 * largest_step_, after_full_ / 2});
    if (in_use <= std::max(after_any_, at_last_look_) + allowance_) return false;
    at_last_look_ = in_use;
    allowance_ = std::max(allowance_, std::max(pool_.room(), bytes) - bytes);
    return in_use > after_any_ + allowance_;
  }

  /// Whether collecting the young objects has left too much.
  bool wants_full_collection() const { return after_any_ > after_full_ + allowance_; }

  void note_collection(bool full) {
    at_last_look_ = after_any_ = pool_.lent_bytes();
    if (full) after_full_ = after_any_;
    largest_step_ = 0;
  }

 private:
  detail::BufferPool& pool_;
  // The bytes in use after the last collection of any kind, after the last full one, and when the
  // driver was last asked what is free.
  uword after_any_ = 0;
  uword after_full_ = 0;
  uword at_last_look_ = 0;
  uword largest_step_ = 0;
  uword allowance_ = 0;
};

}  // namespace fusemat::r
