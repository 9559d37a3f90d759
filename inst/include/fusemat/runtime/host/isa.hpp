// Picks the instruction set at run time, since R compiles for the oldest processor.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

#include "../../abi/api.hpp"
#include "../../abi/compiler.hpp"
#include "../../system/environment.hpp"

namespace fusemat::detail {

/// In the order of `Isa`.
inline constexpr const char* isa_names[n_isas] = {"baseline", "avx2", "avx512"};

inline Isa widest_isa() {
#ifdef FUSEMAT_X86
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return avx512 ? Isa::avx512 : Isa::avx2;
  }
#endif
  return Isa::baseline;
}

/// The widest that the processor has, unless FUSEMAT_ISA asks for a narrower one.
inline Isa chosen_isa() {
  const std::string asked = environment("FUSEMAT_ISA");
  const Isa widest = widest_isa();
  if (asked.empty()) return widest;
  std::string names;
  for (std::uint32_t i = 0; i <= static_cast<std::uint32_t>(widest); ++i) {
    if (asked == isa_names[i]) return static_cast<Isa>(i);
    names += (i > 0 ? ", " : "") + std::string(isa_names[i]);
  }
  throw std::invalid_argument("FUSEMAT_ISA is \"" + asked + "\", but this processor has " + names);
}

}  // namespace fusemat::detail
