// The general kernel, which runs any `Program` in one pass.
#pragma once

#include <fusemat/runtime/api.hpp>

#include "program.h"

namespace fusemat::r {

/// What becomes of a program's values. The last three are for each column or row.
enum class Job { assign, sum, sums, largest, products };

/// Defined by general_kernel.h.
template <class T>
const Kernel& general_kernel(const Program& program, Job job);

inline const Kernel& general_kernel(bool wide, const Program& program, Job job) {
  return wide ? general_kernel<double>(program, job) : general_kernel<float>(program, job);
}

}  // namespace fusemat::r
