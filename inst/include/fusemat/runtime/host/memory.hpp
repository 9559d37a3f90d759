// Host memory laid out for streaming, for every device that computes on the CPU.
#pragma once

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <cstring>

#include "../../abi/api.hpp"
#include "../../abi/types.hpp"
#include "../../system/system.hpp"

namespace fusemat::detail {

/// Enough for any vector load, and for OpenCL drivers to use the memory where it is.
inline constexpr uword host_alignment = 128;

/// Stored just before the memory that `allocate_host` returns.
struct HostBlock {
  void* start;
  uword mapped_bytes;  // 0 if the block came from `malloc`
};

/// Returns null if there is no room.
inline void* allocate_host(uword bytes) {
  constexpr uword huge_page = uword{2} << 20;
  HostBlock block{};
  uword lead = 0;
  if (bytes < huge_page) {
    block.start = std::malloc(bytes + sizeof block + host_alignment);
    if (block.start == nullptr) return nullptr;
    const auto address = reinterpret_cast<std::uintptr_t>(block.start);
    lead = round_up(address + sizeof block, host_alignment) - address;
  } else {
    // Arrays that all began on a page boundary would compete for the same cache sets.
    static std::atomic<uword> turn{0};
    const uword stagger = host_alignment + (turn++ % 32) * (4096 + 3 * host_alignment);
    block.mapped_bytes = huge_page + stagger + bytes;
    block.start = system::map_memory(block.mapped_bytes);
    if (block.start == nullptr) return nullptr;
    const auto address = reinterpret_cast<std::uintptr_t>(block.start);
    const uword to_page = round_up(address, huge_page) - address;
    lead = to_page + stagger;
    // Whole huge pages only: a last, partly used one would be up to half of the block.
    system::ask_for_huge_pages(static_cast<char*>(block.start) + to_page,
                               (stagger + bytes) / huge_page * huge_page);
  }
  char* memory = static_cast<char*>(block.start) + lead;
  std::memcpy(memory - sizeof block, &block, sizeof block);
  return memory;
}

inline void free_host(void* memory) {
  HostBlock block{};
  std::memcpy(&block, static_cast<char*>(memory) - sizeof block, sizeof block);
  if (block.mapped_bytes == 0) {
    std::free(block.start);
  } else {
    system::unmap_memory(block.start, block.mapped_bytes);
  }
}

}  // namespace fusemat::detail
