// Joins the general kernel's device text and host loops.
#pragma once

#include <algorithm>
#include <cstdint>

#include <fusemat/eval/kernel.hpp>

#include "general.h"
#include "general_host.h"
#include "general_source.h"

namespace fusemat::r {

template <class T, bool all_operations, class Purpose>
inline constexpr Kernel general =
    make_kernel<T, GeneralSource<type_of<T>, all_operations, Purpose>, Purpose>(
        Program::max_inputs, HostInterpreter<T, simd::Baseline>::run,
        HostInterpreter<T, simd::Avx2>::run, HostInterpreter<T, simd::Avx512>::run);

template <class T>
const Kernel& general_kernel(const Program& program, bool summing) {
  const bool rare =
      std::any_of(program.code, program.code + program.length, [](std::uint16_t word) {
        const Opcode op = word >> 9;
        return op < Operations::size && !common_operations[op];
      });
  if (summing) return rare ? general<T, true, Sum> : general<T, false, Sum>;
  return rare ? general<T, true, Assignment> : general<T, false, Assignment>;
}

}  // namespace fusemat::r
