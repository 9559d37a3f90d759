// What the back end uses of NVIDIA's four libraries. See system/declare.hpp.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "../../system/declare.hpp"

namespace fusemat::detail::cuda {

/// The driver.
namespace cu {

enum Status : int {};
enum DeviceKey : int {};
enum KernelKey : int {};
using DeviceId = int;
using Size = std::size_t;
using Address = std::conditional_t<sizeof(void*) == 8, unsigned long long, unsigned>;
using Context = struct ContextTag*;
using Stream = struct StreamTag*;
using Event = struct EventTag*;
using Module = struct ModuleTag*;
using Kernel = struct KernelTag*;

#define FUSEMAT_CUDA_CONSTANTS(ROW)                                                  \
  ROW(Status, success, 0, CUDA_SUCCESS)                                              \
  ROW(Status, out_of_memory, 2, CUDA_ERROR_OUT_OF_MEMORY)                            \
  ROW(Status, no_device, 100, CUDA_ERROR_NO_DEVICE)                                  \
  ROW(DeviceKey, largest_block, 1, CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK)        \
  ROW(DeviceKey, longest_grid, 5, CU_DEVICE_ATTRIBUTE_MAX_GRID_DIM_X)                \
  ROW(DeviceKey, shared_bytes, 8, CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK)   \
  ROW(DeviceKey, multiprocessors, 16, CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)      \
  ROW(DeviceKey, has_watchdog, 17, CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT)          \
  ROW(DeviceKey, major_capability, 75, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR) \
  ROW(DeviceKey, minor_capability, 76, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR) \
  ROW(KernelKey, largest_kernel_block, 0, CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK)   \
  ROW(unsigned, independent_stream, 1, CU_STREAM_NON_BLOCKING)                       \
  ROW(unsigned, untimed_event, 2, CU_EVENT_DISABLE_TIMING)
FUSEMAT_CUDA_CONSTANTS(FUSEMAT_VENDOR_CONSTANT)

#define FUSEMAT_CUDA_FUNCTIONS(ROW)                                                                \
  ROW(start, cuInit, Status(unsigned))                                                             \
  ROW(version, cuDriverGetVersion, Status(int*))                                                   \
  ROW(name_error, cuGetErrorName, Status(Status, const char**))                                    \
  ROW(count_devices, cuDeviceGetCount, Status(int*))                                               \
  ROW(device_at, cuDeviceGet, Status(DeviceId*, int))                                              \
  ROW(device_name, cuDeviceGetName, Status(char*, int, DeviceId))                                  \
  ROW(ask_device, cuDeviceGetAttribute, Status(int*, DeviceKey, DeviceId))                         \
  ROW(total_memory, cuDeviceTotalMem_v2, Status(Size*, DeviceId))                                  \
  ROW(ask_memory, cuMemGetInfo_v2, Status(Size*, Size*))                                           \
  ROW(retain_context, cuDevicePrimaryCtxRetain, Status(Context*, DeviceId))                        \
  ROW(push_context, cuCtxPushCurrent_v2, Status(Context))                                          \
  ROW(pop_context, cuCtxPopCurrent_v2, Status(Context*))                                           \
  ROW(create_stream, cuStreamCreate, Status(Stream*, unsigned))                                    \
  ROW(wait_for_stream, cuStreamSynchronize, Status(Stream))                                        \
  ROW(create_event, cuEventCreate, Status(Event*, unsigned))                                       \
  ROW(record_event, cuEventRecord, Status(Event, Stream))                                          \
  ROW(wait_for_event, cuEventSynchronize, Status(Event))                                           \
  ROW(allocate, cuMemAlloc_v2, Status(Address*, Size))                                             \
  ROW(allocate_pinned, cuMemAllocHost_v2, Status(void**, Size))                                    \
  ROW(release, cuMemFree_v2, Status(Address))                                                      \
  ROW(upload, cuMemcpyHtoDAsync_v2, Status(Address, const void*, Size, Stream))                    \
  ROW(download, cuMemcpyDtoHAsync_v2, Status(void*, Address, Size, Stream))                        \
  ROW(copy, cuMemcpyDtoDAsync_v2, Status(Address, Address, Size, Stream))                          \
  ROW(load_module, cuModuleLoadData, Status(Module*, const void*))                                 \
  ROW(find_kernel, cuModuleGetFunction, Status(Kernel*, Module, const char*))                      \
  ROW(ask_kernel, cuFuncGetAttribute, Status(int*, KernelKey, Kernel))                             \
  ROW(launch, cuLaunchKernel,                                                                      \
      Status(Kernel, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, Stream, \
             void**, void**))

struct Functions {
  SharedLibrary library;
  FUSEMAT_CUDA_FUNCTIONS(FUSEMAT_VENDOR_FUNCTION)
};

}  // namespace cu

namespace nvrtc {

enum Status : int {};
using Program = struct ProgramTag*;
using Texts = const char* const*;

#define FUSEMAT_NVRTC_CONSTANTS(ROW) ROW(Status, success, 0, NVRTC_SUCCESS)
FUSEMAT_NVRTC_CONSTANTS(FUSEMAT_VENDOR_CONSTANT)

#define FUSEMAT_NVRTC_FUNCTIONS(ROW)                                                             \
  ROW(version, nvrtcVersion, Status(int*, int*))                                                 \
  ROW(name_error, nvrtcGetErrorString, const char*(Status))                                      \
  ROW(count_architectures, nvrtcGetNumSupportedArchs, Status(int*))                              \
  ROW(list_architectures, nvrtcGetSupportedArchs, Status(int*))                                  \
  ROW(create, nvrtcCreateProgram, Status(Program*, const char*, const char*, int, Texts, Texts)) \
  ROW(destroy, nvrtcDestroyProgram, Status(Program*))                                            \
  ROW(compile, nvrtcCompileProgram, Status(Program, int, Texts))                                 \
  ROW(log_size, nvrtcGetProgramLogSize, Status(Program, std::size_t*))                           \
  ROW(log, nvrtcGetProgramLog, Status(Program, char*))                                           \
  ROW(cubin_size, nvrtcGetCUBINSize, Status(Program, std::size_t*))                              \
  ROW(cubin, nvrtcGetCUBIN, Status(Program, char*))                                              \
  ROW(ptx_size, nvrtcGetPTXSize, Status(Program, std::size_t*))                                  \
  ROW(ptx, nvrtcGetPTX, Status(Program, char*))

struct Functions {
  SharedLibrary library;
  FUSEMAT_NVRTC_FUNCTIONS(FUSEMAT_VENDOR_FUNCTION)
};

}  // namespace nvrtc

namespace cublas {

enum Status : int {};
enum Turn : int {};
enum Half : int {};
enum Diagonal : int {};
enum Side : int {};
enum Stored : int {};
enum Math : int {};
using Handle = struct HandleTag*;

#define FUSEMAT_CUBLAS_CONSTANTS(ROW)                                            \
  ROW(Status, success, 0, CUBLAS_STATUS_SUCCESS)                                 \
  ROW(Status, allocation_failed, 3, CUBLAS_STATUS_ALLOC_FAILED)                  \
  ROW(Turn, as_it_is, 0, CUBLAS_OP_N)                                            \
  ROW(Turn, turned, 1, CUBLAS_OP_T)                                              \
  ROW(Half, lower, 0, CUBLAS_FILL_MODE_LOWER)                                    \
  ROW(Half, upper, 1, CUBLAS_FILL_MODE_UPPER)                                    \
  ROW(Diagonal, as_stored, 0, CUBLAS_DIAG_NON_UNIT)                              \
  ROW(Diagonal, all_ones, 1, CUBLAS_DIAG_UNIT)                                   \
  ROW(Side, left, 0, CUBLAS_SIDE_LEFT)                                           \
  ROW(Stored, as_float, 0, CUDA_R_32F)                                           \
  ROW(Math, adds_in_float, 16, CUBLAS_MATH_DISALLOW_REDUCED_PRECISION_REDUCTION) \
  ROW(Stored, as_double, 1, CUDA_R_64F)                                          \
  ROW(Stored, as_half, 2, CUDA_R_16F)                                            \
  ROW(Stored, as_bfloat, 14, CUDA_R_16BF)
FUSEMAT_CUBLAS_CONSTANTS(FUSEMAT_VENDOR_CONSTANT)

#define FUSEMAT_CUBLAS_FUNCTIONS(ROW)                                                   \
  ROW(create, cublasCreate_v2, Status(Handle*))                                         \
  ROW(set_stream, cublasSetStream_v2, Status(Handle, cu::Stream))                       \
  ROW(set_math, cublasSetMathMode, Status(Handle, Math))                                \
  ROW(mixed_gemm, cublasSgemmEx,                                                        \
      Status(Handle, Turn, Turn, int, int, int, const float*, const void*, Stored, int, \
             const void*, Stored, int, const float*, void*, Stored, int))

#define FUSEMAT_CUBLAS_ROUTINES(ROW)                                                               \
  ROW(gemm, cublasSgemm_v2, cublasDgemm_v2,                                                        \
      Status(Handle, Turn, Turn, int, int, int, const T*, const T*, int, const T*, int, const T*,  \
             T*, int))                                                                             \
  ROW(gemm_batch, cublasSgemmStridedBatched, cublasDgemmStridedBatched,                            \
      Status(Handle, Turn, Turn, int, int, int, const T*, const T*, int, long long, const T*, int, \
             long long, const T*, T*, int, long long, int))                                        \
  ROW(gemv, cublasSgemv_v2, cublasDgemv_v2,                                                        \
      Status(Handle, Turn, int, int, const T*, const T*, int, const T*, int, const T*, T*, int))   \
  ROW(syrk, cublasSsyrk_v2, cublasDsyrk_v2,                                                        \
      Status(Handle, Half, Turn, int, int, const T*, const T*, int, const T*, T*, int))            \
  ROW(trsm, cublasStrsm_v2, cublasDtrsm_v2,                                                        \
      Status(Handle, Side, Half, Turn, Diagonal, int, int, const T*, const T*, int, T*, int))

template <class T>
struct Routines {
  SharedLibrary library;
  FUSEMAT_CUBLAS_ROUTINES(FUSEMAT_VENDOR_ROUTINE)
};

struct Functions {
  SharedLibrary library;
  FUSEMAT_CUBLAS_FUNCTIONS(FUSEMAT_VENDOR_FUNCTION)
  BothPrecisions<Routines> routines{library};
};

}  // namespace cublas

namespace cusolver {

using cublas::Half, cublas::Side, cublas::Stored, cublas::Turn;
enum Status : int {};
enum Job : int {};
using Handle = struct HandleTag*;
using Options = struct OptionsTag*;
using Count = std::int64_t;
using Size = std::size_t;

#define FUSEMAT_CUSOLVER_CONSTANTS(ROW)                           \
  ROW(Status, success, 0, CUSOLVER_STATUS_SUCCESS)                \
  ROW(Status, allocation_failed, 2, CUSOLVER_STATUS_ALLOC_FAILED) \
  ROW(Status, invalid_value, 3, CUSOLVER_STATUS_INVALID_VALUE)    \
  ROW(Job, only_values, 0, CUSOLVER_EIG_MODE_NOVECTOR)            \
  ROW(Job, with_vectors, 1, CUSOLVER_EIG_MODE_VECTOR)
FUSEMAT_CUSOLVER_CONSTANTS(FUSEMAT_VENDOR_CONSTANT)

#define FUSEMAT_CUSOLVER_FUNCTIONS(ROW)                                                            \
  ROW(create, cusolverDnCreate, Status(Handle*))                                                   \
  ROW(set_stream, cusolverDnSetStream, Status(Handle, cu::Stream))                                 \
  ROW(create_options, cusolverDnCreateParams, Status(Options*))                                    \
  ROW(syevd_workspace, cusolverDnXsyevd_bufferSize,                                                \
      Status(Handle, Options, Job, Half, Count, Stored, const void*, Count, Stored, const void*,   \
             Stored, Size*, Size*))                                                                \
  ROW(syevd, cusolverDnXsyevd,                                                                     \
      Status(Handle, Options, Job, Half, Count, Stored, void*, Count, Stored, void*, Stored,       \
             void*, Size, void*, Size, int*))                                                      \
  ROW(gesvd_workspace, cusolverDnXgesvd_bufferSize,                                                \
      Status(Handle, Options, signed char, signed char, Count, Count, Stored, const void*, Count,  \
             Stored, const void*, Stored, const void*, Count, Stored, const void*, Count, Stored,  \
             Size*, Size*))                                                                        \
  ROW(gesvd, cusolverDnXgesvd,                                                                     \
      Status(Handle, Options, signed char, signed char, Count, Count, Stored, void*, Count,        \
             Stored, void*, Stored, void*, Count, Stored, void*, Count, Stored, void*, Size,       \
             void*, Size, int*))                                                                   \
  ROW(gesvdp_workspace, cusolverDnXgesvdp_bufferSize,                                              \
      Status(Handle, Options, Job, int, Count, Count, Stored, const void*, Count, Stored,          \
             const void*, Stored, const void*, Count, Stored, const void*, Count, Stored, Size*,   \
             Size*))                                                                               \
  ROW(gesvdp, cusolverDnXgesvdp,                                                                   \
      Status(Handle, Options, Job, int, Count, Count, Stored, void*, Count, Stored, void*, Stored, \
             void*, Count, Stored, void*, Count, Stored, void*, Size, void*, Size, int*, double*))

#define FUSEMAT_CUSOLVER_ROUTINES(ROW)                                                            \
  ROW(potrf_workspace, cusolverDnSpotrf_bufferSize, cusolverDnDpotrf_bufferSize,                  \
      Status(Handle, Half, int, T*, int, int*))                                                   \
  ROW(potrf, cusolverDnSpotrf, cusolverDnDpotrf,                                                  \
      Status(Handle, Half, int, T*, int, T*, int, int*))                                          \
  ROW(getrf_workspace, cusolverDnSgetrf_bufferSize, cusolverDnDgetrf_bufferSize,                  \
      Status(Handle, int, int, T*, int, int*))                                                    \
  ROW(getrf, cusolverDnSgetrf, cusolverDnDgetrf,                                                  \
      Status(Handle, int, int, T*, int, T*, int*, int*))                                          \
  ROW(geqrf_workspace, cusolverDnSgeqrf_bufferSize, cusolverDnDgeqrf_bufferSize,                  \
      Status(Handle, int, int, T*, int, int*))                                                    \
  ROW(geqrf, cusolverDnSgeqrf, cusolverDnDgeqrf,                                                  \
      Status(Handle, int, int, T*, int, T*, T*, int, int*))                                       \
  ROW(ormqr_workspace, cusolverDnSormqr_bufferSize, cusolverDnDormqr_bufferSize,                  \
      Status(Handle, Side, Turn, int, int, int, const T*, int, const T*, const T*, int, int*))    \
  ROW(ormqr, cusolverDnSormqr, cusolverDnDormqr,                                                  \
      Status(Handle, Side, Turn, int, int, int, const T*, int, const T*, T*, int, T*, int, int*)) \
  ROW(orgqr_workspace, cusolverDnSorgqr_bufferSize, cusolverDnDorgqr_bufferSize,                  \
      Status(Handle, int, int, int, const T*, int, const T*, int*))                               \
  ROW(orgqr, cusolverDnSorgqr, cusolverDnDorgqr,                                                  \
      Status(Handle, int, int, int, T*, int, const T*, T*, int, int*))

template <class T>
struct Routines {
  SharedLibrary library;
  FUSEMAT_CUSOLVER_ROUTINES(FUSEMAT_VENDOR_ROUTINE)
};

struct Functions {
  SharedLibrary library;
  FUSEMAT_CUSOLVER_FUNCTIONS(FUSEMAT_VENDOR_FUNCTION)
  BothPrecisions<Routines> routines{library};
};

}  // namespace cusolver
}  // namespace fusemat::detail::cuda
