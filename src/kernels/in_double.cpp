#include "in_double.h"

#include <cstring>
#include <map>
#include <string>

#include <fusemat/eval/kernel.hpp>

#include "types.h"

namespace fusemat::r {
namespace {

/// As `simd::Fold`, it has the same lanes on every processor, and reads two streams.
struct WideningSum {
  static FUSEMAT_INLINE void run(void* out, const void* values, uword n, uword /*n_columns*/) {
    constexpr uword width = 16;
    const auto* x = static_cast<const float*>(values);
    const uword half = n / (2 * width) * width;
    double lanes[width] = {};
    for (uword i = 0; i < half; i += width) {
      prefetch(x + i, 1024);
      prefetch(x + half + i, 1024);
#pragma GCC unroll 16
      for (uword k = 0; k < width; ++k) lanes[k] += double{x[i + k]} + double{x[half + i + k]};
    }
    double total = 0;
    for (const double lane : lanes) total += lane;
    for (uword i = 2 * half; i < n; ++i) total += x[i];
    std::memcpy(out, &total, sizeof total);
  }
};

template <class Set>
constexpr HostFold widening_sum = Set::template run<WideningSum, void*, const void*, uword, uword>;

struct Widened {
  explicit Widened(const Kernel& sum) : source(sum.text.source), kernel(sum) {
    source.insert(source.find(reduce_skeleton), in_double_text);
    kernel.text.source = source.c_str();
    kernel.folds[0] = widening_sum<simd::Baseline>;
    kernel.folds[1] = widening_sum<simd::Avx2>;
    kernel.folds[2] = widening_sum<simd::Avx512>;
    kernel.finish = &KernelOf<Input<double, false>, Keeping<Sum>>::value;
    kernel.result = Type::f64;
    kernel.in_float = &sum;
  }

  std::string source;
  Kernel kernel;
};

}  // namespace

const Kernel& in_double(const Kernel& sum) {
  static std::map<const Kernel*, Widened> known;
  return known.try_emplace(&sum, sum).first->second.kernel;
}

}  // namespace fusemat::r
