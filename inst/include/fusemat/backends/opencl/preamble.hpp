// The words that kernels use where OpenCL C and CUDA differ.
#pragma once

namespace fusemat::detail::opencl {

inline constexpr const char* preamble = R"(
#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
typedef double f64;
#define HAS_DOUBLE
#endif
typedef float f32;
typedef char s8;
typedef uchar u8;
typedef short s16;
typedef ushort u16;
typedef int s32;
typedef uint u32;
typedef long s64;
typedef ulong u64;

#ifdef __NV_CL_C_VERSION
#define ONE_FLOAT_NAN
#endif

// Each operation rounds on its own, so fusing changes no result.
#pragma OPENCL FP_CONTRACT OFF

// Intel's runtime for processors crashes as it makes vectors across the work-items of some kernels.
// The CPU shape has its own vectors, and groups of one.
#ifdef INTEL_PROCESSOR
#define PLAIN_KERNEL __kernel __attribute__((intel_vec_len_hint(1)))
#else
#define PLAIN_KERNEL __kernel
#endif
#define KERNEL PLAIN_KERNEL

// For one that needs many registers. Intel's GPUs would rather spill than give it fewer lanes, and
// also need its long functions kept apart.
#ifdef FEWEST_LANES
#define LARGE_KERNEL __kernel __attribute__((intel_reqd_sub_group_size(FEWEST_LANES)))
#define OUT_OF_LINE static __attribute__((noinline))
#else
#define LARGE_KERNEL PLAIN_KERNEL
#define OUT_OF_LINE DEVICE
#endif

#ifdef SIMULATED
#define DEVICE static
#else
#define DEVICE static inline __attribute__((always_inline))
#endif
#define GLOBAL __global
#define LOCAL __local
#define SCRATCH_PARAMETER , __local ulong16* scratch_memory
#define SCRATCH ((__local char*)scratch_memory)
#define BARRIER() barrier(CLK_LOCAL_MEM_FENCE)
#define GLOBAL_BARRIER() barrier(CLK_GLOBAL_MEM_FENCE)
#define GROUP_ID ((u64)get_group_id(0))
#define GROUP_SIZE ((u32)get_local_size(0))
#define ITEM_ID ((u32)get_local_id(0))

#define ASK_CACHE_FOR(pointer)

// On a `u32` in either memory.
#define ATOMIC_ADD(pointer, value) atomic_add(pointer, value)
#define ATOMIC_MAX(pointer, value) atomic_max(pointer, value)

// Four values that load and store together, as fields x, y, z and w.
#define f32_quad float4
#define f64_quad double4
#define s8_quad char4
#define u8_quad uchar4
#define s16_quad short4
#define u16_quad ushort4
#define s32_quad int4
#define u32_quad uint4
#define s64_quad long4
#define u64_quad ulong4

#define bits_of_f32 as_uint
#define bits_of_f64 as_ulong
#define with_bits_f32 as_float
#define with_bits_f64 as_double

// A parameter that is indexed at run time. By value, drivers copy it for each work-item, or crash.
#define INDEXED(Type, name) __constant Type* restrict name##_pointer
#define READ_INDEXED(name) name##_pointer[0]

// A constant of the type that an operation works on.
#define V(x) ((V)((T)(x)))

// Three faults in PoCL's math library.
#ifdef POCL_DEVICE_ADDRESS_BITS
#define OVERLOAD DEVICE __attribute__((overloadable))
#ifdef cl_khr_fp64
#define IF_DOUBLE(code) code
#else
#define IF_DOUBLE(code)
#endif

// One float of 2^23 or more spoils the small ones in its vector, so they are computed apart.
#define KEEP_LANES_APART(f)                                              \
  OVERLOAD float16 mended_##f(float16 a) {                               \
    const int16 large = fabs(a) >= 0x1p23f;                              \
    const float16 usual = f(large ? (float16)0 : a);                     \
    return any(large) ? (large ? f(a) : usual) : usual;                  \
  }                                                                      \
  OVERLOAD float mended_##f(float a) { return f(a); }                    \
  IF_DOUBLE(OVERLOAD double16 mended_##f(double16 a) { return f(a); })   \
  IF_DOUBLE(OVERLOAD double mended_##f(double a) { return f(a); })
KEEP_LANES_APART(sin)
KEEP_LANES_APART(cos)
KEEP_LANES_APART(tan)

// tanh stops short of 1, so that x * (1 + tanh(x)) would grow without limit as x falls.
OVERLOAD float mended_tanh(float a) { return fabs(a) > 10 ? sign(a) : tanh(a); }
IF_DOUBLE(OVERLOAD double mended_tanh(double a) { return fabs(a) > 20 ? sign(a) : tanh(a); })

// With AVX-512, fmod of a vector may never return if some of its lanes divide by 0.
#define FMOD_BY_LANES(T)                                                             \
  static __attribute__((overloadable, noinline)) T mended_fmod(T a, T b) { return fmod(a, b); } \
  OVERLOAD T##16 mended_fmod(T##16 a, T##16 b) {                                     \
    for (int lane = 0; lane < 16; ++lane) a[lane] = mended_fmod(a[lane], b[lane]);   \
    return a;                                                                        \
  }
FMOD_BY_LANES(float)
IF_DOUBLE(FMOD_BY_LANES(double))

#undef fmod
#define fmod mended_fmod
#undef sin
#undef cos
#undef tan
#undef tanh
#define sin mended_sin
#define cos mended_cos
#define tan mended_tan
#define tanh mended_tanh
#endif
)";

}  // namespace fusemat::detail::opencl
