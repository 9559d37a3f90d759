// The memory that tiles are staged in.
#pragma once

#include <cstring>
#include <memory>
#include <mutex>
#include <new>

#include "../../runtime/api.hpp"
#include "../../runtime/host_memory.hpp"

namespace fusemat::detail::cpu {

/// Working memory for tiles, kept between passes.
class ScratchPool {
 public:
  static constexpr uword bytes = uword{1} << 20;

  struct GiveBack {
    ScratchPool* pool;
    void operator()(char* memory) const {
      const std::lock_guard<std::mutex> lock(pool->mutex_);
      std::memcpy(memory, &pool->idle_, sizeof pool->idle_);
      pool->idle_ = memory;
    }
  };
  using Loan = std::unique_ptr<char, GiveBack>;

  Loan take() {
    const std::lock_guard<std::mutex> lock(mutex_);
    char* memory = idle_;
    if (memory != nullptr) {
      std::memcpy(&idle_, memory, sizeof idle_);
    } else {
      memory = static_cast<char*>(allocate_host(bytes));
      if (memory == nullptr) throw std::bad_alloc();
    }
    return Loan(memory, {this});
  }

 private:
  std::mutex mutex_;
  char* idle_ = nullptr;  // each idle block begins with the address of the next
};

}  // namespace fusemat::detail::cpu
