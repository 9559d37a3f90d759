// The words that kernels use where OpenCL C and CUDA differ.
#pragma once

namespace fusemat::detail::opencl {

inline constexpr const char* preamble = R"(
#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
typedef double f64;
#endif
typedef float f32;
typedef int s32;
typedef uint u32;
typedef long s64;
typedef ulong u64;

// Each operation rounds on its own, so fusing changes no result.
#pragma OPENCL FP_CONTRACT OFF

#define KERNEL __kernel
#define DEVICE static inline __attribute__((always_inline))
#define GLOBAL __global
#define LOCAL __local
#define SCRATCH_PARAMETER , __local ulong16* scratch_memory
#define SCRATCH ((__local char*)scratch_memory)
#define BARRIER() barrier(CLK_LOCAL_MEM_FENCE)
#define GROUP_ID ((u64)get_group_id(0))
#define GROUP_SIZE ((u32)get_local_size(0))
#define ITEM_ID ((u32)get_local_id(0))

// Four values that load and store together, as fields x, y, z and w.
#define f32_quad float4
#define f64_quad double4
#define s32_quad int4
#define u32_quad uint4
#define s64_quad long4
#define u64_quad ulong4

// A constant of the type that an operation works on.
#define V(x) ((V)((T)(x)))
)";

}  // namespace fusemat::detail::opencl
