// The memory that tiles are staged in.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "../../abi/api.hpp"
#include "../../abi/errors.hpp"
#include "../../runtime/host/memory.hpp"

namespace fusemat::detail::cpu {

/// Working memory for tiles, kept between passes.
class ScratchPool {
 public:
  static constexpr uword bytes = uword{1} << 20;

  struct GiveBack {
    ScratchPool* pool;
    void operator()(char* memory) const {
      const std::lock_guard<std::mutex> lock(pool->mutex_);
      pool->idle_.push_back(memory);
    }
  };
  using Loan = std::unique_ptr<char, GiveBack>;

  Loan take() {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (idle_.empty()) grow();
    char* memory = idle_.back();
    idle_.pop_back();
    return Loan(memory, {this});
  }

  /// So that a lack of memory shows before a pass has written anything.
  void reserve(uword n_blocks) {
    const std::lock_guard<std::mutex> lock(mutex_);
    while (n_blocks_ < n_blocks) grow();
  }

 private:
  void grow() {
    idle_.reserve(n_blocks_ + 1);  // so that giving back cannot fail
    void* memory = allocate_host(bytes);
    if (memory == nullptr) throw_no_room(bytes, "tiles");
    idle_.push_back(static_cast<char*>(memory));
    ++n_blocks_;
  }

  std::mutex mutex_;
  std::vector<char*> idle_;
  uword n_blocks_ = 0;
};

}  // namespace fusemat::detail::cpu
