// The few vector steps that have to be compiled for their instruction set.
//
// Everything else is generic, and takes on the instruction set of the loop that it is inlined
// into. GCC picks its code for these steps before it inlines, and would do them lane by lane.
#pragma once

#include <cmath>
#include <cstring>
#include <utility>

#include "../abi/compiler.hpp"

#ifdef FUSEMAT_X86
#include <emmintrin.h>
#endif

// Vectors go by reference, which is passed the same way under every instruction set.
#define FUSEMAT_COMMON_STEPS(TARGET, REGISTER_BYTES)                            \
  template <class R, class T>                                                   \
  static TARGET void splat(R& out, T x) {                                       \
    out = x - R{};                                                              \
  }                                                                             \
  template <class M, class R>                                                   \
  static TARGET void less(M& out, const R& a, const R& b) {                     \
    out = (M)(a < b);                                                           \
  }                                                                             \
  template <class M, class R>                                                   \
  static TARGET void less_equal(M& out, const R& a, const R& b) {               \
    out = (M)(a <= b);                                                          \
  }                                                                             \
  template <class M, class R>                                                   \
  static TARGET void equal(M& out, const R& a, const R& b) {                    \
    out = (M)(a == b);                                                          \
  }                                                                             \
  template <class M, class R>                                                   \
  static TARGET void select(R& out, const M& mask, const R& yes, const R& no) { \
    out = mask ? yes : no;                                                      \
  }                                                                             \
  template <class R>                                                            \
  static TARGET void multiply(R& out, const R& a, const R& b) {                 \
    R product = a * b;                                                          \
    if constexpr (sizeof product > (REGISTER_BYTES)) {                          \
      __asm__("" : "+m"(product));                                              \
    } else {                                                                    \
      FUSEMAT_KEEP_ROUNDED(product);                                            \
    }                                                                           \
    out = product;                                                              \
  }                                                                             \
  template <class To, class From>                                               \
  static TARGET void convert(To& out, const From& x) {                          \
    out = __builtin_convertvector(x, To);                                       \
  }                                                                             \
  template <int... Lane, class Out, class In>                                   \
  static TARGET void shuffle(Out& out, const In& a, const In& b) {              \
    out = __builtin_shufflevector(a, b, Lane...);                               \
  }                                                                             \
  /* The function that a loop is compiled in. */                                \
  template <class Body, class... Args>                                          \
  static TARGET FUSEMAT_FLATTEN void run(Args... args) {                        \
    Body::run(args...);                                                         \
  }

namespace fusemat::detail::simd {

template <class R>
inline constexpr bool has_floats = sizeof(std::declval<R&>()[0]) == 4;

/// Plain vector code for any processor.
template <int Bytes>
struct Portable {
  static constexpr int bytes = Bytes;
  static constexpr int registers_per_step = 2;
#ifdef __aarch64__
  static constexpr bool fused = true;
#else
  static constexpr bool fused = false;
#endif
  FUSEMAT_COMMON_STEPS(, 16)

  template <class R>
  static void fma(R& out, const R& a, const R& b, const R& c) {
    out = c;
    for (unsigned i = 0; i < sizeof c / sizeof c[0]; ++i) out[i] = std::fma(a[i], b[i], c[i]);
  }

  template <class R>
  static void sqrt(R& out, const R& x) {
    out = x;
    for (unsigned i = 0; i < sizeof x / sizeof x[0]; ++i) out[i] = std::sqrt(x[i]);
  }

  template <class M>
  static bool any(const M& mask) {
    auto all = mask[0];
    for (unsigned i = 1; i < sizeof mask / sizeof mask[0]; ++i) all |= mask[i];
    return all != 0;
  }

  template <class R>
  static void stream(void* to, const R& x) {
    std::memcpy(to, &x, sizeof x);
  }
};

#ifdef FUSEMAT_X86

struct Baseline : Portable<16> {
  static constexpr int registers_per_step = 1;  // few processors run it, and it halves the code

  template <class R>
  static void sqrt(R& out, const R& x) {
    if constexpr (sizeof x < bytes) {
      Portable::sqrt(out, x);
    } else if constexpr (has_floats<R>) {
      out = _mm_sqrt_ps(x);
    } else {
      out = _mm_sqrt_pd(x);
    }
  }

  template <class M>
  static bool any(const M& mask) {
    if constexpr (sizeof mask < bytes) {
      return Portable::any(mask);
    } else {
      return _mm_movemask_ps((__m128)mask) != 0;
    }
  }

  template <class R>
  static void stream(void* to, const R& x) {
    _mm_stream_si128(static_cast<__m128i*>(to), (__m128i)x);
  }
};

// These steps are in assembly because <immintrin.h> takes a compiler as long as the whole library.
#define FUSEMAT_TO_FROM " {%1, %0|%0, %1}"
#define FUSEMAT_TO_FROM_TWO " {%2, %1, %0|%0, %1, %2}"
#define FUSEMAT_WIDE_STEPS(TARGET)                                                         \
  static constexpr bool fused = true;                                                      \
  template <class R>                                                                       \
  static TARGET void fma(R& out, const R& a, const R& b, const R& c) {                     \
    R sum = c;                                                                             \
    if constexpr (sizeof c < 16) {                                                         \
      Baseline::fma(sum, a, b, c);                                                         \
    } else if constexpr (has_floats<R>) {                                                  \
      __asm__("vfmadd231ps" FUSEMAT_TO_FROM_TWO : "+v"(sum) : "v"(a), "v"(b));             \
    } else {                                                                               \
      __asm__("vfmadd231pd" FUSEMAT_TO_FROM_TWO : "+v"(sum) : "v"(a), "v"(b));             \
    }                                                                                      \
    out = sum;                                                                             \
  }                                                                                        \
  template <class R>                                                                       \
  static TARGET void sqrt(R& out, const R& x) {                                            \
    if constexpr (sizeof x < 16) {                                                         \
      Baseline::sqrt(out, x);                                                              \
    } else if constexpr (has_floats<R>) {                                                  \
      __asm__("vsqrtps" FUSEMAT_TO_FROM : "=x"(out) : "x"(x));                             \
    } else {                                                                               \
      __asm__("vsqrtpd" FUSEMAT_TO_FROM : "=x"(out) : "x"(x));                             \
    }                                                                                      \
  }                                                                                        \
  template <class M>                                                                       \
  static TARGET bool any(const M& mask) {                                                  \
    if constexpr (sizeof mask < 32) {                                                      \
      return Baseline::any(mask);                                                          \
    } else if constexpr (sizeof mask == 32) {                                              \
      unsigned signs = 0;                                                                  \
      __asm__("vmovmskps" FUSEMAT_TO_FROM : "=r"(signs) : "x"(mask));                      \
      return signs != 0;                                                                   \
    } else {                                                                               \
      unsigned short signs = 0;                                                            \
      __asm__("vpmovd2m" FUSEMAT_TO_FROM : "=k"(signs) : "v"(mask));                       \
      return signs != 0;                                                                   \
    }                                                                                      \
  }                                                                                        \
  /* GCC takes four instructions for this. */                                              \
  template <class R, class H>                                                              \
  static TARGET void from_u16(R& out, const H& x) {                                        \
    __asm__("vpmovzxwd" FUSEMAT_TO_FROM : "=x"(out) : "x"(x));                             \
  }                                                                                        \
  /* And six for this. */                                                                  \
  template <class R, class H>                                                              \
  static TARGET void from_f32(R& out, const H& x) {                                        \
    __asm__("vcvtps2pd" FUSEMAT_TO_FROM : "=v"(out) : "v"(x));                             \
  }                                                                                        \
  /* From memory it is twice as fast on AMD's processors. */                               \
  template <class R>                                                                       \
  static TARGET void load_f32(R& out, const float* x) {                                    \
    using Floats = const float[sizeof out / sizeof(double)];                               \
    __asm__("vcvtps2pd" FUSEMAT_TO_FROM : "=v"(out) : "m"(*reinterpret_cast<Floats*>(x))); \
  }                                                                                        \
  /* Every processor with AVX2 has these two. */                                           \
  template <class R, class H>                                                              \
  static TARGET void from_f16(R& out, const H& x) {                                        \
    __asm__("vcvtph2ps" FUSEMAT_TO_FROM : "=x"(out) : "x"(x));                             \
  }                                                                                        \
  template <class H, class R>                                                              \
  static TARGET void to_f16(H& out, const R& x) {                                          \
    __asm__("vcvtps2ph" FUSEMAT_TO_FROM_TWO : "=x"(out) : "x"(x), "i"(0));                 \
  }                                                                                        \
  template <class R>                                                                       \
  static TARGET void stream(void* to, const R& x) {                                        \
    __asm__("vmovntps" FUSEMAT_TO_FROM : "=m"(*static_cast<R*>(to)) : "x"(x));             \
  }

struct Avx2 {
  static constexpr int bytes = 32;
  static constexpr int registers_per_step = 2;
  FUSEMAT_COMMON_STEPS(FUSEMAT_TARGET_AVX2, bytes)
  FUSEMAT_WIDE_STEPS(FUSEMAT_TARGET_AVX2)
};

struct Avx512 {
  static constexpr int bytes = 64;
  static constexpr int registers_per_step = 1;
  FUSEMAT_COMMON_STEPS(FUSEMAT_TARGET_AVX512, bytes)
  FUSEMAT_WIDE_STEPS(FUSEMAT_TARGET_AVX512)
};

#undef FUSEMAT_WIDE_STEPS
#undef FUSEMAT_TO_FROM_TWO
#undef FUSEMAT_TO_FROM

#else

using Baseline = Portable<16>;
using Avx2 = Baseline;
using Avx512 = Baseline;

#endif

}  // namespace fusemat::detail::simd

#undef FUSEMAT_COMMON_STEPS
