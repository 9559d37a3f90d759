// Our own math functions as device text, once for each precision.
//
// OpenCL C has no overloading, so each function's name is a macro that `OWN` gives the suffix of a
// precision. A shape first defines `fused`, `to_bits`, `from_bits`, `any_lane` and `mul_add`.
#pragma once

#include <cstddef>
#include <string_view>

#include "../abi/text.hpp"
#include "../expr/exact.hpp"
#include "math/basics.hpp"
#include "math/exponential.hpp"
#include "math/logarithm.hpp"
#include "math/power.hpp"
#include "math/rounding.hpp"

namespace fusemat::detail {

inline constexpr std::string_view math_in_both_precisions = R"(
#define FUSEMAT_MATH DEVICE
#define FUSEMAT_CALL(function) function
#define Real VALUE(Element)
#define Bits VALUE(Word)
#define In const Real
#define real(x) ((Real)((Element)(x)))
#define bits(x) ((Bits)((Word)(x)))

#define OWN(name) name##_f32
#define Element f32
#define Word u32
#define single 1
OWN_MATH
#undef OWN
#undef Element
#undef Word
#undef single

#ifdef HAS_DOUBLE
#define OWN(name) name##_f64
#define Element f64
#define Word u64
#define single 0
OWN_MATH
#endif

// A driver's own may miss a result that the type can hold, as CUDA's do for 2^11 and log2(8).
#undef pow
#undef exp2
#undef log2
#undef log10
#define pow(a, b) vector_pow(a, b)
#define exp2(a) vector_exp2(a)
#define log2(a) vector_log2(a)
#define log10(a) vector_log10(a)
)";

/// Comes before a family that a kernel brings along, and that is for floats only.
inline constexpr std::string_view in_float_text = R"(
#undef OWN
#undef Element
#undef Word
#define OWN(name) name##_f32
#define Element f32
#define Word u32
)";

/// A compiler is slow at this, so it looks at every seventh character for one of "FUSEMAT".
constexpr void write_math_names(Writer& out, std::string_view text) {
  constexpr std::string_view head = "FUSEMAT_MATH Real ";
  const char* const chars = text.data();
  for (std::size_t at = 0, size = text.size(); at < size; at += 7) {
    if (chars[at] > 'U' || chars[at] < 'A') continue;
    std::size_t begin = at;
    while (begin > 0 && chars[begin - 1] >= 'A' && chars[begin - 1] <= 'U') --begin;
    if (chars[begin] != 'F' || chars[begin + 1] != 'U' || chars[begin + 8] != 'M') continue;
    at = begin += head.size();
    while (chars[at] != '(') ++at;
    const std::string_view name(chars + begin, at - begin);
    out << "#define " << name << " OWN(" << name << ")\n";
  }
}

/// What every shape needs, and then `more`. A driver reads it all for each kernel, so the families
/// for which it has functions of its own are left out.
template <class... More>
constexpr void write_math_text(Writer& out, More... more) {
  const std::string_view texts[] = {math::basics_text,
                                    math::rounding_text,
                                    math::exponential_text,
                                    math::logarithm_text,
                                    math::power_text,
                                    fusemat_ops::exact_text,
                                    more...};
  for (const std::string_view text : texts) write_math_names(out, text);
  out << "#define OWN_MATH";
  for (const std::string_view text : texts) out << " " << text;
  out << math_in_both_precisions;
}

}  // namespace fusemat::detail
