// The compiler extensions that the library uses. GCC and Clang have them all.
#pragma once

#include <cstdint>

#define FUSEMAT_QUOTE(text) #text
#define FUSEMAT_QUOTE_VALUE(text) FUSEMAT_QUOTE(text)

// GCC has the loader merge a header's constants across all libraries of a process, by name. Another
// library may have been built from other headers, or give a function's name another formula.
#ifdef __ELF__
#define FUSEMAT_HIDDEN __attribute__((visibility("hidden")))
#else
#define FUSEMAT_HIDDEN
#endif

// Windows does not align the stack for wide vectors, so it keeps to the baseline.
// FUSEMAT_PORTABLE does so too, and leaves no assembly that a sanitizer could not see into.
#if defined(__x86_64__) && !defined(_WIN32) && !defined(FUSEMAT_PORTABLE)
#define FUSEMAT_X86 1
#define FUSEMAT_TARGET_AVX2 __attribute__((target("avx2,fma")))
#define FUSEMAT_TARGET_AVX512 __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")))
#endif

// Generic code takes on the instruction set of the loop that it is inlined into. With only one set
// and no optimiser, inlining would only double the compile.
#if defined(FUSEMAT_X86) || defined(__OPTIMIZE__)
#define FUSEMAT_INLINE inline __attribute__((always_inline))
#define FUSEMAT_FLATTEN __attribute__((flatten))
#else
#define FUSEMAT_INLINE inline
#define FUSEMAT_FLATTEN
#endif

// Keeps a failure's code out of the function that checks for it, which can then be inlined.
#define FUSEMAT_RARE __attribute__((cold))

namespace fusemat::detail {

/// An address to prefetch, which need not be in the same array or in any.
FUSEMAT_INLINE const char* ahead_of(const void* from, std::int64_t bytes) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return reinterpret_cast<const char*>(reinterpret_cast<std::uintptr_t>(from) + bytes);
}

FUSEMAT_INLINE void prefetch(const void* from, std::int64_t bytes) {
  __builtin_prefetch(ahead_of(from, bytes));
}

template <class T, int N>
struct VectorOf {
  // GCC drops the attribute from an alias declaration with a dependent type.
  typedef T type __attribute__((vector_size(sizeof(T) * N)));
};

/// `N` values of `T` in one register.
template <class T, int N>
using Vector = typename VectorOf<T, N>::type;

}  // namespace fusemat::detail
