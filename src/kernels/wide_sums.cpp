#include "wide_sums.h"

#include <cstdint>
#include <cstring>

#include <fusemat/eval/kernel.hpp>

#include "types.h"

namespace fusemat::r {
namespace {

constexpr const char* in_double_words = R"(
#define WIDE_WORDS USE_TYPE(f64) typedef VALUE(f64) WideTotal;
#define ADD_WIDE(a, b) ((a) + (b))
#define WIDE_TOTAL f64
#define WIDENED(x) CONVERT(f64, x)
#define WIDE_INSIDE_OR inside_or_f64
)";

/// Knuth's sum of two numbers and its error. Only the first launch `widens` its terms.
template <bool widens>
struct PairWords {
  static constexpr void write(Writer& out) {
    out << R"(
#ifdef CPU_SHAPE
#define BITS_OF(x) __builtin_astype(x, VALUE(u32))
#define WITH_BITS(x) __builtin_astype(x, VALUE(f32))
#else
#define BITS_OF bits_of_f32
#define WITH_BITS with_bits_f32
#endif
#define WIDENED(x) CONVERT(u64, BITS_OF(x))
#define HALF_OF(x, shift) WITH_BITS(CONVERT(u32, x >> shift))
#define ADD_WIDE add_pairs
#define ADD_PAIRS                                                                           \
  DEVICE VALUE(u64) add_pairs(VALUE(u64) a, VALUE(u64) b) {                                 \
    const VALUE(f32) x = HALF_OF(a, 0), y = HALF_OF(b, 0), sum = x + y, part = sum - x;     \
    const VALUE(f32) rest = (x - (sum - part)) + (y - part) + HALF_OF(a, 32) + HALF_OF(b, 32); \
    return WIDENED(sum) | WIDENED(rest) << 32;                                              \
  }
)";
    out << (widens ? R"(
#define WIDE_WORDS USE_TYPE(u64) typedef VALUE(u64) WideTotal; ADD_PAIRS
#define WIDE_TOTAL u64
#define WIDE_INSIDE_OR inside_or_u64
)"
                   : "#define WIDE_WORDS ADD_PAIRS\n");
  }
};

/// As `simd::Fold`, it has the same lanes on every processor, and reads two streams.
template <class Set>
struct WideningSum {
  static FUSEMAT_INLINE void run(void* out, const void* values, uword n, uword /*n_columns*/) {
    constexpr uword width = 16;
    const auto* x = static_cast<const float*>(values);
    const uword half = n / (2 * width) * width;
    simd::Pack<double, width, Set> first(0);
    simd::Pack<double, width, Set> second(0);
    for (uword i = 0; i < half; i += width) {
      prefetch(x + i, 1024);
      prefetch(x + half + i, 1024);
      first = add_floats(first, x + i);
      second = add_floats(second, x + half + i);
    }
    double parts[width];
    (first + second).store(parts);
#pragma GCC unroll 4
    for (uword gap = width / 2; gap > 0; gap /= 2) {
      for (uword k = 0; k < gap; ++k) parts[k] += parts[k + gap];
    }
    double total = *parts;
    for (uword i = 2 * half; i < n; ++i) total += x[i];
    std::memcpy(out, &total, sizeof total);
  }
};

template <class Set>
constexpr HostFold widening_sum =
    Set::template run<WideningSum<Set>, void*, const void*, uword, uword>;

}  // namespace

Kernel in_double(const Kernel& sum) {
  Kernel kernel = sum;
  kernel.text.variant = in_double_words;
  kernel.folds[0] = widening_sum<simd::Baseline>;
  kernel.folds[1] = widening_sum<simd::Avx2>;
  kernel.folds[2] = widening_sum<simd::Avx512>;
  kernel.finish = &KernelOf<Input<double, false>, Keeping<Sum>>::value;
  kernel.result = Type::f64;
  kernel.in_float = &sum;
  return kernel;
}

Kernel in_float_pairs(Kernel sum) {
  static const Kernel finish = [] {
    Kernel own = KernelOf<Input<std::uint64_t, false>, Sum>::value;
    own.text.variant = text_by<PairWords<false>>.chars;
    own.finish = &finish;
    return own;
  }();
  sum.text.variant = text_by<PairWords<true>>.chars;
  sum.finish = &finish;
  sum.result = Type::u64;
  return sum;
}

Kernel with_scaled_sums(Kernel sums) {
  static_assert(safe_scale == 0x1p-40);
  sums.text.variant = "#define SECOND_TERM(x) unless_nan(x, x * 0x1p-40f)\n";
  sums.n_totals = 2;
  return sums;
}

}  // namespace fusemat::r
