// Instantiates the kernels of one entry of the catalogue.
#pragma once

#include <cstdint>
#include <type_traits>

#include <fusemat/eval/kernel.hpp>

#include "catalogue.h"
#include "operations.h"

namespace fusemat::r {

/// Host loops take most of the time to install, and the host's general kernel loses least without
/// them. So rarer entries have only a GPU's text.
enum class Kernels { gpu_only, assign, assign_and_sum };

template <class Formula>
struct Key {
  static constexpr void write(Writer& out) {
    for (const Step& step : steps_of<Formula>) {
      append_to_key(out, step.kind, step.type, step.operation.name);
    }
  }
};

template <class Formula, class Purpose>
inline constexpr Kernel gpu_kernel =
    make_kernel<typename Formula::Element, FormulaSource<Formula, Purpose>, Purpose>(
        Formula::n_inputs, nullptr, nullptr, nullptr);

/// A short formula of floats is added in double in a loop of its own, so memory is never left idle.
template <class Formula>
const Kernel* sum_kernel() {
  using Plain = typename Unstaged<Formula>::type;
  if constexpr (std::is_same_v<typename Formula::Element, float> &&
                simd::count_long_steps<Plain>() == 0) {
    static const Kernel kernel = [] {
      Kernel own = KernelOf<Formula, Keeping<Sum>>::value;
      own.combines[0] = simd::host_loop<Plain, simd::Baseline, simd::WideningLoop>;
      own.combines[1] = simd::host_loop<Plain, simd::Avx2, simd::WideningLoop>;
      own.combines[2] = simd::host_loop<Plain, simd::Avx512, simd::WideningLoop>;
      return own;
    }();
    return &kernel;
  } else {
    return &KernelOf<Formula, Keeping<Sum>>::value;
  }
}

/// If it is `whole`, its values are stored as R's logicals and integers are.
template <class Formula, Kernels kernels, bool whole = false>
void add_formula(Catalogue& catalogue, const char* name) {
  using Stored =
      std::conditional_t<whole, Convert<std::int32_t, Apply<ops::r_to_int_op, Formula>>, Formula>;
  CatalogueEntry entry{name, nullptr, nullptr, nullptr};
  if constexpr (kernels == Kernels::gpu_only) {
    entry.assign = &gpu_kernel<Stored, Keeping<Assignment>>;
  } else {
    entry.assign = &KernelOf<Stored, Keeping<Assignment>>::value;
  }
  if constexpr (kernels == Kernels::assign_and_sum) {
    entry.sum = sum_kernel<Formula>();
    entry.sums = &gpu_kernel<Formula, Along<Keeping<Sum>>>;
  }
  catalogue.emplace(text_by<Key<Formula>>.view(), entry);
}

}  // namespace fusemat::r
