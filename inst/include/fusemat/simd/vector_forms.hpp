// C's math functions for packs, which formulas find by their arguments' type.
#pragma once

#include "../abi/compiler.hpp"
#include "../expr/math_words.hpp"
#include "../kernels/math/basics.hpp"
#include "../kernels/math/error_function.hpp"
#include "../kernels/math/exponential.hpp"
#include "../kernels/math/gamma.hpp"
#include "../kernels/math/hyperbolic.hpp"
#include "../kernels/math/inverse_trigonometric.hpp"
#include "../kernels/math/logarithm.hpp"
#include "../kernels/math/power.hpp"
#include "../kernels/math/remainder.hpp"
#include "../kernels/math/roots.hpp"
#include "../kernels/math/rounding.hpp"
#include "../kernels/math/trigonometric.hpp"
#include "pack.hpp"

namespace fusemat::detail {

/// One copy of a function for each kind of pack. It is called through a pointer, which stops
/// inlining, and its vectors go through memory, which every instruction set does in the same way.
template <auto function>
struct OutOfLine {
  template <class T, int N, class Set, class... Second>
  static FUSEMAT_INLINE simd::Pack<T, N, Set> call(const simd::Pack<T, N, Set>& a,
                                                   const Second&... b) {
    void (*volatile const body)(T*) = Set::template run<Body<T, N, Set, Second...>, T*>;
    alignas(Set::bytes) T values[2 * N];
    a.store(values);
    (b.store(values + N), ...);
    body(values);
    return simd::Pack<T, N, Set>::load(values);
  }

  template <class T, int N, class Set, class... Second>
  struct Body {
    static FUSEMAT_INLINE void run(T* values) {
      function(simd::Pack<T, N, Set>::load(values), Second::load(values + N)...).store(values);
    }
  };
};

namespace simd {

// `typename P::Mask` limits these to packs.
#define FUSEMAT_INLINED(name) math::vector_##name
#define FUSEMAT_CALLED(name) OutOfLine<math::vector_##name<P>>::call
#define FUSEMAT_OF_ONE(name, HOW)              \
  template <class P, class = typename P::Mask> \
  FUSEMAT_INLINE P name(const P& a) {          \
    return FUSEMAT_##HOW(name)(a);             \
  }
#define FUSEMAT_OF_TWO(name, HOW)                 \
  template <class P, class = typename P::Mask>    \
  FUSEMAT_INLINE P name(const P& a, const P& b) { \
    return FUSEMAT_##HOW(name)(a, b);             \
  }

// A call adds about a third to the time of a short function. Inlining the others would lengthen
// every compile that uses them, and R's library, for little speed.
FUSEMAT_OF_ONE(fabs, INLINED)
FUSEMAT_OF_TWO(copysign, INLINED)
FUSEMAT_OF_TWO(fmax, INLINED)
FUSEMAT_OF_TWO(fmin, INLINED)
FUSEMAT_OF_TWO(nextafter, INLINED)
FUSEMAT_OF_ONE(rint, INLINED)
FUSEMAT_OF_ONE(floor, INLINED)
FUSEMAT_OF_ONE(ceil, INLINED)
FUSEMAT_OF_ONE(trunc, INLINED)
FUSEMAT_OF_ONE(round, INLINED)
FUSEMAT_OF_ONE(exp, INLINED)
FUSEMAT_OF_ONE(exp2, INLINED)
FUSEMAT_OF_ONE(log, INLINED)
FUSEMAT_OF_ONE(tanh, INLINED)
FUSEMAT_OF_ONE(sin, INLINED)
FUSEMAT_OF_ONE(cos, INLINED)
FUSEMAT_OF_ONE(tan, INLINED)
FUSEMAT_OF_ONE(asin, INLINED)
FUSEMAT_OF_ONE(acos, INLINED)
FUSEMAT_OF_ONE(expm1, CALLED)
FUSEMAT_OF_ONE(log1p, CALLED)
FUSEMAT_OF_ONE(log2, CALLED)
FUSEMAT_OF_ONE(log10, CALLED)
FUSEMAT_OF_TWO(pow, CALLED)
FUSEMAT_OF_ONE(cbrt, CALLED)
FUSEMAT_OF_TWO(hypot, CALLED)
FUSEMAT_OF_TWO(fmod, CALLED)
FUSEMAT_OF_ONE(atan, CALLED)
FUSEMAT_OF_TWO(atan2, CALLED)
FUSEMAT_OF_ONE(sinh, CALLED)
FUSEMAT_OF_ONE(cosh, CALLED)
FUSEMAT_OF_ONE(asinh, CALLED)
FUSEMAT_OF_ONE(acosh, CALLED)
FUSEMAT_OF_ONE(atanh, CALLED)
FUSEMAT_OF_ONE(erf, CALLED)
FUSEMAT_OF_ONE(erfc, CALLED)
FUSEMAT_OF_ONE(lgamma, CALLED)
FUSEMAT_OF_ONE(tgamma, CALLED)

#undef FUSEMAT_OF_TWO
#undef FUSEMAT_OF_ONE
#undef FUSEMAT_CALLED
#undef FUSEMAT_INLINED

}  // namespace simd
}  // namespace fusemat::detail
