// How to read memory, where processors disagree. The figures were timed on an EPYC and a Xeon.
// None may change a result, which rules out reading a sum's terms in another order.
#pragma once

#include "../../abi/api.hpp"
#include "../../abi/compiler.hpp"

namespace fusemat::detail::cpu {

struct Tuning {
  uword lead_of_several_runs;  // how many bytes ahead a loop prefetches several long runs
  uword side_of_wide_squares;  // of paired squares with elements of 8 bytes
};

inline Tuning tuning() {
#ifdef FUSEMAT_X86
  // AMD's own prefetcher follows long runs. Asking from further off slows it down.
  if (__builtin_cpu_is("amd")) return {512, 256};
#endif
  return {2048, 128};
}

}  // namespace fusemat::detail::cpu
