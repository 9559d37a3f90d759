// The words of our own math functions, in exact.hpp and kernels/math/.
//
// Each is compiled as C++ for the host and quoted for the devices, where a GPU's vector is one
// number. So it keeps to what C++, OpenCL C, CUDA and Vulkan's compilers share, and to
//   Real, In, Bits       a vector of reals, one that is a parameter, and a vector of their bits
//   real(2), bits(2)     constants
//   single               whether the reals are floats
//   mul_add(a, b, c)     a * b + c, rounded once or twice. A function is right with either.
//   fused                whether `fma` is one instruction
//   where, any_lane, to_bits, from_bits
//   FUSEMAT_CALL(f)(x)   f(x), which on the host is compiled once and not wherever it is used
//
// tools/fit_polynomials.py computes the polynomials' coefficients.
// A lane's result never depends on its neighbours: `any_lane` only skips work that no lane needs.
#pragma once

#include <math.h>  // NOLINT(modernize-deprecated-headers): as in operations.hpp

#include <string_view>
#include <type_traits>

#include "../abi/compiler.hpp"

namespace fusemat::detail {

/// For one number. simd/pack.hpp has it for vectors.
template <class Real>
struct MathTraits {
  using Bits = void;
  static constexpr bool single = sizeof(Real) == 4;
  static constexpr bool fused = false;
};

/// In simd/vector_forms.hpp.
template <auto function>
struct OutOfLine;

}  // namespace fusemat::detail

namespace fusemat_ops {

// For a formula that uses a function with no vector form, and so runs one lane at a time.
template <class T, class = std::enable_if_t<std::is_arithmetic_v<T>>>
constexpr T where(bool condition, T yes, T no) {
  return condition ? yes : no;
}

constexpr bool any_lane(bool holds) { return holds; }

}  // namespace fusemat_ops

/// Defines functions, and their text as `name_text`. GCC is slow to count a constant's characters.
#define FUSEMAT_MATH_TEXT(name, ...)                                                     \
  inline constexpr std::string_view name##_text{#__VA_ARGS__, sizeof(#__VA_ARGS__) - 1}; \
  __VA_ARGS__

/// Begins each function, which returns a `Real` and takes at least one `In`.
#define FUSEMAT_MATH                                                                          \
  template <class In, class Real = In, class real = In,                                       \
            class Bits = typename ::fusemat::detail::MathTraits<In>::Bits, class bits = Bits, \
            bool single = ::fusemat::detail::MathTraits<In>::single,                          \
            bool fused = ::fusemat::detail::MathTraits<In>::fused>                            \
  FUSEMAT_INLINE

#define FUSEMAT_CALL(function) ::fusemat::detail::OutOfLine<function<Real>>::call
