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

// For the short steps that build and read a tree, whose nodes would otherwise be copied at each.
#ifdef __OPTIMIZE__
#define FUSEMAT_BRIEF inline __attribute__((always_inline))
#else
#define FUSEMAT_BRIEF inline
#endif

// GCC would fuse a product into the sum that uses it, and so change the rounding.
#if defined(__clang__)
#define FUSEMAT_KEEP_ROUNDED(x) static_cast<void>(x)
#elif defined(FUSEMAT_X86)
#define FUSEMAT_KEEP_ROUNDED(x) __asm__("" : "+v"(x))
#elif defined(__aarch64__)
#define FUSEMAT_KEEP_ROUNDED(x) __asm__("" : "+w"(x))
#else
#define FUSEMAT_KEEP_ROUNDED(x) __asm__("" : "+m"(x))
#endif

// Keeps a failure's code out of the function that checks for it, which can then be inlined.
#define FUSEMAT_RARE __attribute__((cold))

namespace fusemat::detail {

/// A number above 1 that no other living thread has. A shared library takes a call to reach a
/// `thread_local`, so where it can this reads the address of the thread's own block.
FUSEMAT_BRIEF std::uintptr_t this_thread() {
#if defined(FUSEMAT_X86) && defined(__linux__) && defined(__LP64__)
  std::uintptr_t block = 0;
  __asm__("mov {%%fs:0, %0|%0, qword ptr fs:[0]}" : "=r"(block));
  return block;
#else
  static thread_local char own;
  return reinterpret_cast<std::uintptr_t>(&own);
#endif
}

// x86 keeps its loads in order, and its stores. So there a pointer that every thread would set to
// the same value needs no atomic operation, which would keep the compiler from moving loads out of
// a loop.
#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define FUSEMAT_THREADS_WATCHED
#endif
#endif
#if defined(FUSEMAT_X86) && !defined(__SANITIZE_THREAD__) && !defined(FUSEMAT_THREADS_WATCHED)
inline constexpr bool publishes_plainly = true;
#else
inline constexpr bool publishes_plainly = false;
#endif
#undef FUSEMAT_THREADS_WATCHED

template <class T>
FUSEMAT_BRIEF T* load_published(T* const& pointer) {
  return publishes_plainly ? pointer : __atomic_load_n(&pointer, __ATOMIC_ACQUIRE);
}

template <class T>
FUSEMAT_BRIEF void publish(T*& pointer, T* value) {
  if constexpr (publishes_plainly) {
    pointer = value;
  } else {
    __atomic_store_n(&pointer, value, __ATOMIC_RELEASE);
  }
}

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
