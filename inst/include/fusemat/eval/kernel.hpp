// Everything that the runtime needs to run a formula, as one constant.
#pragma once

#include <type_traits>

#include "../kernels/formula.hpp"
#include "../kernels/source.hpp"
#include "../runtime/api.hpp"
#include "host_loops.hpp"

namespace fusemat::detail {

template <class Formula, class Purpose>
struct KernelOf {
  static const Kernel value;
};

/// A kernel that computes `T` from the text that `Source` writes, or in the given host loops.
template <class T, class Source, class Purpose>
constexpr Kernel make_kernel(unsigned n_inputs, HostLoop baseline, HostLoop avx2, HostLoop avx512) {
  Kernel kernel{
      skeleton_text<Source, Purpose>, {baseline, avx2, avx512}, {}, nullptr, n_inputs, type_of<T>};
  if constexpr (!std::is_same_v<Purpose, Assignment>) {
    kernel.folds[0] = simd::host_fold<Purpose, T, simd::Baseline>;
    kernel.folds[1] = simd::host_fold<Purpose, T, simd::Avx2>;
    kernel.folds[2] = simd::host_fold<Purpose, T, simd::Avx512>;
    kernel.finish = &KernelOf<Input<T, false>, Purpose>::value;
  }
  return kernel;
}

/// The host stages by strides alone, so formulas that differ only in transposes share its loops.
template <class Formula>
struct Unstaged {
  using type = Formula;
};
template <class T>
struct Unstaged<Input<T, true>> {
  using type = Input<T, false>;
};
template <class T, class A>
struct Unstaged<Convert<T, A>> {
  using type = Convert<T, typename Unstaged<A>::type>;
};
template <class Op, class... Children>
struct Unstaged<Apply<Op, Children...>> {
  using type = Apply<Op, typename Unstaged<Children>::type...>;
};

template <class Formula, class Purpose>
const Kernel KernelOf<Formula, Purpose>::value =
    make_kernel<typename Formula::Element, FormulaSource<Formula, Purpose>, Purpose>(
        Formula::n_inputs, simd::host_loop<typename Unstaged<Formula>::type, simd::Baseline>,
        simd::host_loop<typename Unstaged<Formula>::type, simd::Avx2>,
        simd::host_loop<typename Unstaged<Formula>::type, simd::Avx512>);

}  // namespace fusemat::detail
