// The general kernel, which runs any `Program` in one pass.
#pragma once

#include <fusemat/runtime/api.hpp>

#include "program.h"

namespace fusemat::r {

/// Defined by general_kernel.h.
template <class T>
const Kernel& general_kernel(const Program& program, bool summing);

inline const Kernel& general_kernel(bool wide, const Program& program, bool summing) {
  return wide ? general_kernel<double>(program, summing) : general_kernel<float>(program, summing);
}

}  // namespace fusemat::r
