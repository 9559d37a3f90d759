// The words that kernels use where CUDA and OpenCL C differ.
#pragma once

namespace fusemat::detail::cuda {

inline constexpr const char* preamble = R"(
typedef float f32;
typedef double f64;
#define HAS_DOUBLE
#define ONE_FLOAT_NAN
typedef signed char s8;
typedef unsigned char u8;
typedef short s16;
typedef unsigned short u16;
typedef int s32;
typedef unsigned int u32;
typedef long long s64;
typedef unsigned long long u64;

#define LARGE_KERNEL extern "C" __global__ __launch_bounds__(256, GROUPS_AT_ONCE)
#define KERNEL LARGE_KERNEL
#define DEVICE __device__ __forceinline__
#define OUT_OF_LINE DEVICE
#define GLOBAL
#define LOCAL
extern __shared__ __align__(16) char scratch_memory[];
#define SCRATCH_PARAMETER
#define SCRATCH scratch_memory
#define BARRIER() __syncthreads()
#define GLOBAL_BARRIER() __syncthreads()
#define GROUP_ID ((u64)blockIdx.x)
#define GROUP_SIZE blockDim.x
#define ITEM_ID threadIdx.x

#ifdef __CUDA_ARCH__
#define ASK_CACHE_FOR(pointer) asm volatile("prefetch.global.L2 [%0];" : : "l"(pointer))
#else
#define ASK_CACHE_FOR(pointer)
#endif

// For GROUPS_AT_ONCE, where more than 4 would pay. Turing has no room for more.
#if __CUDA_ARCH__ == 750
#define MANY_GROUPS 4
#else
#define MANY_GROUPS 5
#endif

// On a `u32` in either memory.
#define ATOMIC_ADD(pointer, value) atomicAdd(pointer, value)
#define ATOMIC_MAX(pointer, value) atomicMax(pointer, value)

// Four values that load and store together, as fields x, y, z and w.
template <class T>
struct __align__(sizeof(T) < 4 ? 4 * sizeof(T) : 16) Quad { T x, y, z, w; };
#define f32_quad Quad<f32>
#define f64_quad Quad<f64>
#define s8_quad Quad<s8>
#define u8_quad Quad<u8>
#define s16_quad Quad<s16>
#define u16_quad Quad<u16>
#define s32_quad Quad<s32>
#define u32_quad Quad<u32>
#define s64_quad Quad<s64>
#define u64_quad Quad<u64>

#define bits_of_f32(x) __float_as_uint(x)
#define bits_of_f64(x) ((u64)__double_as_longlong(x))
#define with_bits_f32(x) __uint_as_float(x)
#define with_bits_f64(x) __longlong_as_double((s64)(x))

// A parameter that is indexed at run time. All of CUDA's lie in constant memory, which allows that.
#define INDEXED(Type, name) const Type name##_value
#define READ_INDEXED(name) name##_value

// A constant of the type that an operation works on. It is a call, or the compiler would warn of
// each formula that asks whether an unsigned value is below 0.
template <class T, class U>
DEVICE T constant_of(U value) { return (T)value; }
#define V(x) constant_of<T>(x)

// NVRTC has the math functions, but no <math.h>.
#ifndef NAN
#define NAN __int_as_float(0x7fc00000)
#define INFINITY __int_as_float(0x7f800000)
#endif
)";

}  // namespace fusemat::detail::cuda
