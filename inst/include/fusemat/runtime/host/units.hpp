// Shares units of work among the host's threads, for every device that computes in its memory.
#pragma once

#include <algorithm>
#include <cstdint>

#include "../../abi/api.hpp"
#include "../../abi/types.hpp"
#include "../thread_pool.hpp"

namespace fusemat::detail {

/// Hands out neighbouring units together, in lots small enough to keep every thread busy.
template <class Action>
void run_in_lots(ThreadPool& threads, uword n, const Action& action) {
  if (n == 1) return action(0);
  const uword lot = std::clamp<uword>(n / (uword{16} * threads.size()), 1, 32);
  threads.run(divide_up(n, lot), [&](uword task) {
    for (uword i = task * lot; i < std::min(n, (task + 1) * lot); ++i) action(i);
  });
}

template <class MemoryOf>
void run_units(const Routine& routine, const Call& call, Isa isa, ThreadPool& threads,
               const MemoryOf& memory_of) {
  void* buffers[max_routine_buffers] = {};
  for (std::uint32_t i = 0; i < call.n_buffers; ++i) {
    if (call.buffers[i] != nullptr) buffers[i] = memory_of(*call.buffers[i]);
  }
  const uword lot = divide_up(host_grain, call.unit_cost);
  run_in_lots(threads, divide_up(call.n_units, lot), [&](uword i) {
    routine.loops[static_cast<int>(isa)](i * lot, std::min(call.n_units, (i + 1) * lot), buffers,
                                         call.values);
  });
}

}  // namespace fusemat::detail
