// Common shapes of expression, each with a kernel of its own from the C++ library.
#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>
#include <unordered_map>

#include <fusemat/eval/kernel.hpp>

#include "operations.h"

namespace fusemat::r {

/// A kernel with no host loops is only for large passes on a GPU.
struct CatalogueEntry {
  const char* name;
  const Kernel* assign;
  const Kernel* sum;   // may be null
  const Kernel* sums;  // of each column or row; so may this
};

/// Keyed by the steps of the formula, which do not include its conversion to logical or integer.
using Catalogue = std::unordered_map<std::string_view, CatalogueEntry>;

/// Defined by catalogue_entries.h.
template <class T>
void add_entries(Catalogue& catalogue);

/// `out` is a `Writer` at compile time, and otherwise a `Spelling`.
template <class Out>
constexpr void append_to_key(Out& out, Step::Kind kind, Type type, std::string_view name = "") {
  constexpr std::string_view letters = "abcdefghij";
  out << letters.substr(kind, 1) << letters.substr(static_cast<int>(type), 1) << name << " ";
}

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
  static Kernel kernel = KernelOf<Formula, Keeping<Sum>>::value;
  if constexpr (std::is_same_v<typename Formula::Element, float> &&
                simd::count_long_steps<Plain>() == 0) {
    kernel.combines[0] = simd::host_loop<Plain, simd::Baseline, simd::WideningLoop>;
    kernel.combines[1] = simd::host_loop<Plain, simd::Avx2, simd::WideningLoop>;
    kernel.combines[2] = simd::host_loop<Plain, simd::Avx512, simd::WideningLoop>;
  }
  return &kernel;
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
