// A row of the table of distributions on a GPU, with a work-item for each element.
//
// All rows have one source. A kernel's variant defines QUESTION, and the row's STANDING and
// FUNCTION.
#pragma once

#include <string_view>

#include "../../abi/text.hpp"
#include "../../kernels/distributions/table.hpp"
#include "query.hpp"

namespace fusemat::detail {

inline constexpr std::string_view law_words_for_device = R"(
#define FUSEMAT_MATH DEVICE
#define FUSEMAT_LAW DEVICE
#define FUSEMAT_CALL(function) function
#define FUSEMAT_APART(function) function
typedef f64 T;
#define Real T
#define In const T
#define Bits u64
#define Mask bool
#define real(x) ((T)(x))
#define bits(x) ((u64)(x))
#define single 0
#define fused 1
#define to_bits(x) bits_of_f64(x)
#define from_bits(x) with_bits_f64(x)
#define any_lane(holds) (holds)
#define mul_add(a, b, c) fma(a, b, c)
#define __builtin_expect(value, expected) (value)
)";

inline constexpr std::string_view law_kernel_text = R"(
DEVICE f64 recycled_at(GLOBAL const f64* values, u64 n, f64 number, u64 i) {
  return n == 0 ? number : values[i < n ? i : i % n];
}

LARGE_KERNEL void distribution(const Units units SCRATCH_PARAMETER, GLOBAL f64* out,
                               GLOBAL u32* report, GLOBAL const f64* xs, GLOBAL const f64* firsts,
                               GLOBAL const f64* seconds, const Query query) {
  const u64 i = GROUP_ID * GROUP_SIZE + ITEM_ID;
  if (i >= units.n_units) return;
  const f64 x = recycled_at(xs, query.n_x, query.x, i);
  const f64 a = recycled_at(firsts, query.n_a, query.a, i);
  const f64 b = recycled_at(seconds, query.n_b, query.b, i);
  f64 standing = standing_of(x, a, b, STANDING, QUESTION, query.is_log);
  f64 answer = in_place_of_answer(x, a, b, standing, query.is_log);
  if (standing == 0) {
    const f64 own_x = argument_for(x, QUESTION, query.is_upper, query.is_log);
    answer = answer_from(FUNCTION(own_x), x, QUESTION, query.is_upper, query.is_log);
    if (answer != answer) standing = 3;
  }
  out[i] = answer;
  if (query.reports != 0 && standing > 0) ATOMIC_MAX(report, (u32)standing);
}
)";

/// It is a template so that only a program that uses it has the compiler put it together.
template <class Unused>
struct LawSource {
  static constexpr void write(Writer& out) {
    using namespace math;
    out << "#define for_density " << for_density << "\n#define for_depth " << for_depth
        << "\n#define for_point " << for_point << "\n#define for_mass " << for_mass
        << "\n#define for_count_depth " << for_count_depth;
    out << law_words_for_device << basics_text << comparison_text << rounding_text
        << exponential_text << expm1_text << logarithm_text << log1p_text << "\n"
        << erfc_rational_text << gamma_series_text << "\n"
        << law_words_text << normal_text << ratio_density_text << "\n"
        << ratio_depth_text << ratio_quantile_text << "\n"
        << continuous_text << discrete_text << table_text << Query::text << law_kernel_text;
  }
};

}  // namespace fusemat::detail
