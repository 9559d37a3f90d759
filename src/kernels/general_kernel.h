// Joins the general kernel's device text and host loops.
#pragma once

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

template <class T, class Purpose>
const Kernel& general_for(bool large) {
  return large ? general<T, true, Purpose> : general<T, false, Purpose>;
}

template <class T>
const Kernel& general_kernel(bool large, Job job) {
  switch (job) {
    case Job::assign: return general_for<T, Assignment>(large);
    case Job::sum: return general_for<T, Keeping<Sum>>(large);
    case Job::sums: return general_for<T, Along<Keeping<Sum>>>(large);
    case Job::largest: return general_for<T, Along<Largest>>(large);
    default: return general_for<T, Along<Keeping<RealProd>>>(large);
  }
}

}  // namespace fusemat::r
