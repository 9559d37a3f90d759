// The memory that tiles are staged in.
#pragma once

#include <cstring>
#include <memory>
#include <mutex>
#include <string>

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
      pool->add_idle(memory);
    }
  };
  using Loan = std::unique_ptr<char, GiveBack>;

  Loan take() {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (idle_ == nullptr) grow();
    char* memory = idle_;
    std::memcpy(&idle_, memory, sizeof idle_);
    return Loan(memory, {this});
  }

  /// So that a lack of memory shows before a pass has written anything.
  void reserve(uword n_blocks) {
    const std::lock_guard<std::mutex> lock(mutex_);
    while (n_blocks_ < n_blocks) grow();
  }

 private:
  void grow() {
    void* memory = allocate_host(bytes);
    if (memory == nullptr) throw_no_room(bytes, "tiles");
    add_idle(static_cast<char*>(memory));
    ++n_blocks_;
  }

  void add_idle(char* memory) {
    std::memcpy(memory, &idle_, sizeof idle_);
    idle_ = memory;
  }

  std::mutex mutex_;
  char* idle_ = nullptr;  // each idle block begins with the address of the next
  uword n_blocks_ = 0;
};

}  // namespace fusemat::detail::cpu
