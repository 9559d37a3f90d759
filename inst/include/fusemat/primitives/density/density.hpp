// The functions of kernels/distributions/table.hpp, at many points.
#pragma once

#include <cstdint>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"
#include "../../kernels/distributions/table.hpp"
#include "gpu.hpp"
#include "host.hpp"
#include "query.hpp"
#include "recycled.hpp"

namespace fusemat::detail {

// For each row, `laws::NAME_row` has a struct for each of its functions.
namespace laws {

#define FUSEMAT_ARGUMENTS_1 (x, a)
#define FUSEMAT_ARGUMENTS_2 (x, a, b)

#define FUSEMAT_FUNCTION(Name, function, asked, n, tests)                                    \
  struct Name {                                                                              \
    using Row = Tests;                                                                       \
    static constexpr math::Question question = math::asked;                                  \
    static constexpr const char* variant =                                                   \
        "#define QUESTION " #asked "\n#define STANDING parameters_standing(a, b, " tests     \
        ")\n#define FUNCTION(x) " #function FUSEMAT_QUOTE_VALUE(FUSEMAT_ARGUMENTS_##n) "\n"; \
    template <class P>                                                                       \
    static FUSEMAT_INLINE P value(const P& x, const P& a, [[maybe_unused]] const P& b) {     \
      return math::function FUSEMAT_ARGUMENTS_##n;                                           \
    }                                                                                        \
  };

#define FUSEMAT_TESTS(invalid, taken)                          \
  struct Tests {                                               \
    template <class P>                                         \
    static FUSEMAT_INLINE P standing(const P& a, const P& b) { \
      using namespace math;                                    \
      return parameters_standing(a, b, invalid, taken);        \
    }                                                          \
  };

#define FUSEMAT_CONTINUOUS(name, in_r, n, invalid, taken)                           \
  struct name##_row {                                                               \
    FUSEMAT_TESTS(invalid, taken)                                                   \
    FUSEMAT_FUNCTION(Density, name##_density, for_density, n, #invalid ", " #taken) \
    FUSEMAT_FUNCTION(Probability, name##_depth, for_depth, n, #invalid ", " #taken) \
    FUSEMAT_FUNCTION(Quantile, name##_point, for_point, n, #invalid ", " #taken)    \
  };

#define FUSEMAT_DISCRETE(name, in_r, n, invalid, taken)                                   \
  struct name##_row {                                                                     \
    FUSEMAT_TESTS(invalid, taken)                                                         \
    FUSEMAT_FUNCTION(Density, name##_density, for_mass, n, #invalid ", " #taken)          \
    FUSEMAT_FUNCTION(Probability, name##_depth, for_count_depth, n, #invalid ", " #taken) \
  };

FUSEMAT_DISTRIBUTIONS(FUSEMAT_CONTINUOUS, FUSEMAT_DISCRETE)

#undef FUSEMAT_DISCRETE
#undef FUSEMAT_CONTINUOUS
#undef FUSEMAT_TESTS
#undef FUSEMAT_FUNCTION
#undef FUSEMAT_ARGUMENTS_2
#undef FUSEMAT_ARGUMENTS_1

}  // namespace laws

/// One function of one row, for every device.
struct Law {
  Routine routine;
  math::Question question;
};

template <class Function, class Source = LawSource<std::void_t<Function>>>
FUSEMAT_HIDDEN inline constexpr Law law_of{
    {{"distribution", text_by<Source>.chars, routine_shape, routine_shape, Function::variant},
     {host::answer_units<Function, simd::Baseline>, host::answer_units<Function, simd::Avx2>,
      host::answer_units<Function, simd::Avx512>}},
    Function::question};

/// Fills `out` with the values at `x`, for the parameters `a` and `b`. `is_log` is for the results,
/// or for a quantile's arguments. A `report`, if there is one, starts as a 32-bit 0. It becomes 1
/// if some arguments are invalid, and more if some have a standing above that or give no number.
inline void write_law(const Law& law, const Leaf<double>& out, const Recycled& x, const Recycled& a,
                      const Recycled& b, bool is_upper, bool is_log, Buffer* report = nullptr) {
  if (count(out.size) == 0) return;
  const Query query{count(x.array.size),
                    count(a.array.size),
                    count(b.array.size),
                    x.number,
                    a.number,
                    b.number,
                    law.question,
                    is_upper,
                    is_log,
                    report != nullptr};
  Buffer* const buffers[] = {out.buffer(), report, x.array.buffer(), a.array.buffer(),
                             b.array.buffer()};
  const Value value{&query, sizeof query};
  constexpr uword additions_per_element = 16;
  constexpr std::uint32_t only_read = 0b11100;
  run_call(law.routine, {count(out.size), additions_per_element, buffers, &value, 5, 1, only_read});
}

/// The same for one point, on the host.
template <class Function>
double law_number(double x, double a, double b, bool is_upper, bool is_log) {
  const Query query{0, 0, 0, x, a, b, Function::question, is_upper, is_log, 0};
  double result = 0;
  void* const buffers[5] = {&result};
  const Value value{&query, sizeof query};
  host::answer_units<Function, simd::Baseline>(0, 1, buffers, &value);
  return result;
}

}  // namespace fusemat::detail
