// How to read memory, where processors disagree. The figures were timed on an EPYC and a Xeon.
#pragma once

#include "../../runtime/api.hpp"
#include "../../runtime/compiler.hpp"

namespace fusemat::detail::cpu {

struct Tuning {
  uword lead_of_several_runs;  // how many bytes ahead a loop prefetches several long runs
  bool sums_in_quarters;       // whether a large sum of few inputs is read as four streams
  uword side_of_wide_squares;  // of mirrored squares with elements of 8 bytes
};

inline Tuning tuning() {
#ifdef FUSEMAT_X86
  // AMD's own prefetcher follows long runs. Asking from further off, or changing runs, slows it.
  if (__builtin_cpu_is("amd")) return {512, false, 256};
#endif
  return {2048, true, 128};
}

}  // namespace fusemat::detail::cpu
