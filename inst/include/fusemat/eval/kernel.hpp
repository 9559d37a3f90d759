// Everything that the runtime needs to run a formula, as one constant.
#pragma once

#include <cstddef>
#include <string_view>
#include <type_traits>

#include "../abi/api.hpp"
#include "../kernels/formula.hpp"
#include "../kernels/source.hpp"
#include "../simd/folds.hpp"
#include "../simd/halves.hpp"
#include "../simd/loops.hpp"
#include "layers.hpp"

namespace fusemat::detail {

template <class Formula, class Purpose>
struct KernelOf {
  FUSEMAT_HIDDEN static const Kernel value;
};

/// Combines one input with `n` more, in turn.
template <class Op, class T, unsigned n>
struct Combined {
  using type = Apply<Op, typename Combined<Op, T, n - 1>::type, Input<T, false>>;
};
template <class Op, class T>
struct Combined<Op, T, 0> {
  using type = Input<T, false>;
};

/// A kernel that computes `T` from the text that `Author` writes, or in the given host loops.
template <class T, class Author, class Purpose>
constexpr Kernel make_kernel(unsigned n_inputs, HostLoop baseline, HostLoop avx2, HostLoop avx512) {
  Kernel kernel{skeleton_text<Author, Purpose>,
                {baseline, avx2, avx512},
                {},
                {},
                nullptr,
                n_inputs,
                type_of<T>};
  if constexpr (!is_assignment<Purpose>) {
    using Reduction = typename Purpose::Reduction;
    kernel.folds[0] = simd::host_fold<Reduction, T, simd::Baseline>;
    kernel.folds[1] = simd::host_fold<Reduction, T, simd::Avx2>;
    kernel.folds[2] = simd::host_fold<Reduction, T, simd::Avx512>;
    kernel.is_sum = std::is_same_v<Reduction, Sum>;
    kernel.finish = &KernelOf<Input<T, false>, Purpose>::value;
  }
  if constexpr (is_along<Purpose>) {
    using Chain = typename Combined<typename Purpose::Combine, T, combined_at_once>::type;
    kernel.combines[0] = simd::host_loop<Chain, simd::Baseline>;
    kernel.combines[1] = simd::host_loop<Chain, simd::Avx2>;
    kernel.combines[2] = simd::host_loop<Chain, simd::Avx512>;
  }
  return kernel;
}

/// The host stages every input that is not contiguous, so formulas that differ only in how they
/// reach their inputs share its loops.
template <class Formula>
struct Unstaged {
  using type = Formula;
};
template <class T, Step::Kind kind, class Maps>
struct Unstaged<Source<T, kind, Maps>> {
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

/// Whether a formula calls no function, and so has the same bits in every instruction set.
template <class Formula>
constexpr bool only_rounds() {
  for (const Step& step : steps_of<Formula>) {
    const std::string_view text = step.operation.formula;
    for (std::size_t i = 1; i < text.size(); ++i) {
      const bool is_call = text[i] == '(' && text[i - 1] >= '0' && text[i - 1] != 'V';
      if (is_call && (i < 5 || text.substr(i - 5, 5) != "where")) return false;
    }
  }
  return true;
}

template <class Formula, class Purpose>
constexpr Kernel kernel_of() {
  using simd::Avx2, simd::Avx512, simd::Baseline, simd::host_loop, simd::Loop;
  using Host = typename Unstaged<Formula>::type;
  Kernel kernel = make_kernel<typename Formula::Element, FormulaSource<Formula, Purpose>, Purpose>(
      Formula::n_inputs, host_loop<Host, Baseline>, host_loop<Host, Avx2>, host_loop<Host, Avx512>);
  kernel.lanes[0] = Loop<Host, Baseline>::lanes;
  kernel.lanes[1] = Loop<Host, Avx2>::lanes;
  kernel.lanes[2] = Loop<Host, Avx512>::lanes;
  if (only_rounds<Host>()) kernel.shortest = Isa::baseline;
  if (is_assignment<Purpose>) kernel.layers = layers_of<Formula>;
  return kernel;
}

template <class Formula, class Purpose>
const Kernel KernelOf<Formula, Purpose>::value = kernel_of<Formula, Purpose>();

}  // namespace fusemat::detail
