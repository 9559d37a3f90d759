// What NVRTC adds to C++, so that a host compiler can build a kernel's CUDA text unchanged.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include "math.hpp"
#include "module.hpp"

// NOLINTBEGIN(misc-definitions-in-headers)
#define __global__
#define __device__
#define __shared__
#ifdef __SANITIZE_THREAD__
#define __forceinline__ inline __attribute__((always_inline))  // so each access has its own place
#else
#define __forceinline__ inline
#endif
#define __launch_bounds__(...)
#define __align__(bytes) __attribute__((aligned(bytes)))

__align__(16) char scratch_memory[stand_in::max_shared_bytes + stand_in::shared_guard_bytes];

inline stand_in::Position stand_in_position;
#define threadIdx stand_in_position.thread
#define blockIdx stand_in_position.block
#define blockDim stand_in_position.block_size
#define __syncthreads() stand_in_position.barrier()

// Threads take turns, so nothing comes between the read and the write. To the gauge they are one.
extern "C" void stand_in_access(const void* address, std::size_t bytes, const void* site);
#define STAND_IN_ATOMIC(name, result)                                                           \
  __attribute__((noinline, no_sanitize("thread"))) inline void name(unsigned* to, unsigned x) { \
    stand_in_access(to, sizeof x, __builtin_return_address(0));                                 \
    *to = result;                                                                               \
  }
STAND_IN_ATOMIC(atomicAdd, *to + x)
STAND_IN_ATOMIC(atomicMax, *to > x ? *to : x)
// NOLINTEND(misc-definitions-in-headers)

namespace stand_in {

template <auto kernel, class... Parameters, std::size_t... Index>
Module describe(void (* /*same*/)(Parameters...), std::index_sequence<Index...> /*all*/) {
  static const Parameter parameters[] = {{sizeof(Parameters), std::is_pointer_v<Parameters>}...};
  const auto run = [](void* const* values) { kernel(*static_cast<Parameters*>(values[Index])...); };
  return {parameters, sizeof...(Parameters), run, &stand_in_position, scratch_memory};
}

template <auto kernel, class... Parameters>
Module describe(void (*same)(Parameters...)) {
  return describe<kernel>(same, std::index_sequence_for<Parameters...>());
}

}  // namespace stand_in
