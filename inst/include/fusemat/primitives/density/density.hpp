// The functions of kernels/distributions/densities.hpp, at many points.
#pragma once

#include <cstdint>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"
#include "../../kernels/distributions/densities.hpp"

namespace fusemat::detail {

enum class Density { poisson, binomial, gamma, beta, student, normal_quantile };

/// An array that is recycled, or a number if that has no elements.
template <class T>
struct Recycled {
  Leaf<T> array;
  T number;
};

/// Fills `out` with the values at `x`, for the parameters `a` and `b`. A count may miss a whole
/// number by the relative `slack`. `is_log` is for a density's results, and for a quantile's
/// arguments.
template <Density which, class T>
void write_density(const Leaf<T>& out, const Recycled<T>& x, const Recycled<T>& a,
                   const Recycled<T>& b, T slack, bool is_log) {
  constexpr uword additions_per_element = 32;
  run_routine<routines::Density<T, T, static_cast<int>(which)>>(
      count(out.size), additions_per_element, out.buffer(), x.array.buffer(), a.array.buffer(),
      b.array.buffer(), count(x.array.size), count(a.array.size), count(b.array.size), x.number,
      a.number, b.number, slack, std::uint32_t{is_log});
}

}  // namespace fusemat::detail
