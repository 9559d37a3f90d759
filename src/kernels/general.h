// The general kernel, which runs any `Program` in one pass.
#pragma once

#include <algorithm>
#include <cstdint>

#include <fusemat/abi/api.hpp>

#include "program.h"

namespace fusemat::r {

/// What becomes of a program's values. The last three are for each column or row.
enum class Job { assign, sum, sums, largest, products };

/// Defined by general_kernel.h. The `large` one has the rare functions, and all a GPU's slots.
template <class T>
const Kernel& general_kernel(bool large, Job job);

/// Assigns in the operations of whole_operations.h, on any device but the host.
const Kernel& whole_kernel();

inline const Kernel& general_kernel(Type type, bool large, Job job) {
  if (type == Type::s32 && job == Job::assign) return whole_kernel();
  return type == Type::f32 ? general_kernel<float>(large, job) : general_kernel<double>(large, job);
}

/// The 16-bit reals count as such, too.
inline bool has_rare_operation(const Program& program) {
  for (unsigned k = 0; k < program.n_inputs; ++k) {
    if (program.storage_of_input(k) >= Program::half) return true;
  }
  return program.result >= Program::half ||
         std::any_of(program.code, program.code + program.length, [](std::uint16_t word) {
           const Opcode op = word >> 9;
           return op < Operations::size ? !common_operations[op]
                                        : op == round_to_half || op == round_to_bfloat;
         });
}

}  // namespace fusemat::r
