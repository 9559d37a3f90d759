// What the back end uses of OpenCL 1.2 and of CLBlast. See system/declare.hpp.
#pragma once

#include <cstddef>
#include <cstdint>

#include "../../system/declare.hpp"

namespace fusemat::detail::opencl {

namespace cl {

using Status = std::int32_t;
using Count = std::uint32_t;
using Key = std::uint32_t;  // what an `ask_...` function is asked for
using Truth = std::uint32_t;
using Bits = std::uint64_t;
using Size = std::size_t;
using Property = std::intptr_t;

using Platform = struct PlatformTag*;
using DeviceId = struct DeviceTag*;
using Context = struct ContextTag*;
using Queue = struct QueueTag*;
using Memory = struct MemoryTag*;
using Program = struct ProgramTag*;
using Kernel = struct KernelTag*;
using Event = struct EventTag*;

using OnError = void(const char*, const void*, Size, void*);
using OnBuilt = void(Program, void*);
using OnRelease = void(Memory, void*);

/// A command ends with the events that it waits for, and its own.
template <class... Parameters>
using Command = Status(Queue, Parameters..., Count, const Event*, Event*);

#define FUSEMAT_OPENCL_CONSTANTS(ROW)                                      \
  ROW(Status, success, 0, CL_SUCCESS)                                      \
  ROW(Status, allocation_failed, -4, CL_MEM_OBJECT_ALLOCATION_FAILURE)     \
  ROW(Status, out_of_resources, -5, CL_OUT_OF_RESOURCES)                   \
  ROW(Status, out_of_host_memory, -6, CL_OUT_OF_HOST_MEMORY)               \
  ROW(Status, build_failed, -11, CL_BUILD_PROGRAM_FAILURE)                 \
  ROW(Status, complete, 0, CL_COMPLETE)                                    \
  ROW(Status, queued, 3, CL_QUEUED)                                        \
  ROW(Truth, non_blocking, 0, CL_FALSE)                                    \
  ROW(Truth, blocking, 1, CL_TRUE)                                         \
  ROW(Bits, processors, 2, CL_DEVICE_TYPE_CPU)                             \
  ROW(Bits, gpus, 4, CL_DEVICE_TYPE_GPU)                                   \
  ROW(Bits, all_devices, 0xffffffff, CL_DEVICE_TYPE_ALL)                   \
  ROW(Bits, rounds_division, 128, CL_FP_CORRECTLY_ROUNDED_DIVIDE_SQRT)     \
  ROW(Bits, map_read, 1, CL_MAP_READ)                                      \
  ROW(Bits, map_write, 2, CL_MAP_WRITE)                                    \
  ROW(Bits, read_write, 1, CL_MEM_READ_WRITE)                              \
  ROW(Bits, read_only, 4, CL_MEM_READ_ONLY)                                \
  ROW(Bits, use_host_memory, 8, CL_MEM_USE_HOST_PTR)                       \
  ROW(Bits, allocate_on_host, 16, CL_MEM_ALLOC_HOST_PTR)                   \
  ROW(Bits, copy_from_host, 32, CL_MEM_COPY_HOST_PTR)                      \
  ROW(Key, device_type, 0x1000, CL_DEVICE_TYPE)                            \
  ROW(Key, compute_units, 0x1002, CL_DEVICE_MAX_COMPUTE_UNITS)             \
  ROW(Key, largest_group, 0x1004, CL_DEVICE_MAX_WORK_GROUP_SIZE)           \
  ROW(Key, largest_buffer, 0x1010, CL_DEVICE_MAX_MEM_ALLOC_SIZE)           \
  ROW(Key, float_abilities, 0x101b, CL_DEVICE_SINGLE_FP_CONFIG)            \
  ROW(Key, global_bytes, 0x101f, CL_DEVICE_GLOBAL_MEM_SIZE)                \
  ROW(Key, local_bytes, 0x1023, CL_DEVICE_LOCAL_MEM_SIZE)                  \
  ROW(Key, device_name, 0x102b, CL_DEVICE_NAME)                            \
  ROW(Key, device_vendor, 0x102c, CL_DEVICE_VENDOR)                        \
  ROW(Key, driver_version, 0x102d, CL_DRIVER_VERSION)                      \
  ROW(Key, device_version, 0x102f, CL_DEVICE_VERSION)                      \
  ROW(Key, extensions, 0x1030, CL_DEVICE_EXTENSIONS)                       \
  ROW(Key, device_platform, 0x1031, CL_DEVICE_PLATFORM)                    \
  ROW(Key, shares_host_memory, 0x1035, CL_DEVICE_HOST_UNIFIED_MEMORY)      \
  ROW(Key, language_version, 0x103d, CL_DEVICE_OPENCL_C_VERSION)           \
  ROW(Key, buffer_bytes, 0x1102, CL_MEM_SIZE)                              \
  ROW(Key, host_address, 0x1103, CL_MEM_HOST_PTR)                          \
  ROW(Key, binary_sizes, 0x1165, CL_PROGRAM_BINARY_SIZES)                  \
  ROW(Key, binaries, 0x1166, CL_PROGRAM_BINARIES)                          \
  ROW(Key, build_log, 0x1183, CL_PROGRAM_BUILD_LOG)                        \
  ROW(Key, largest_kernel_group, 0x11b0, CL_KERNEL_WORK_GROUP_SIZE)        \
  ROW(Key, event_state, 0x11d3, CL_EVENT_COMMAND_EXECUTION_STATUS)         \
  ROW(Key, intel_sub_group_sizes, 0x4108, CL_DEVICE_SUB_GROUP_SIZES_INTEL) \
  ROW(Property, context_platform, 0x1084, CL_CONTEXT_PLATFORM)
FUSEMAT_OPENCL_CONSTANTS(FUSEMAT_VENDOR_CONSTANT)

// The number is the function's place in the table that a driver gives to the loader.
#define FUSEMAT_OPENCL_FUNCTIONS(ROW)                                                              \
  ROW(list_platforms, clGetPlatformIDs, 0, Status(Count, Platform*, Count*))                       \
  ROW(list_devices, clGetDeviceIDs, 2, Status(Platform, Bits, Count, DeviceId*, Count*))           \
  ROW(ask_device, clGetDeviceInfo, 3, Status(DeviceId, Key, Size, void*, Size*))                   \
  ROW(create_context, clCreateContext, 4,                                                          \
      Context(const Property*, Count, const DeviceId*, OnError*, void*, Status*))                  \
  ROW(release_context, clReleaseContext, 7, Status(Context))                                       \
  ROW(create_queue, clCreateCommandQueue, 9, Queue(Context, DeviceId, Bits, Status*))              \
  ROW(create_buffer, clCreateBuffer, 14, Memory(Context, Bits, Size, void*, Status*))              \
  ROW(release_memory, clReleaseMemObject, 18, Status(Memory))                                      \
  ROW(ask_memory, clGetMemObjectInfo, 20, Status(Memory, Key, Size, void*, Size*))                 \
  ROW(program_from_source, clCreateProgramWithSource, 26,                                          \
      Program(Context, Count, const char**, const Size*, Status*))                                 \
  ROW(program_from_binary, clCreateProgramWithBinary, 27,                                          \
      Program(Context, Count, const DeviceId*, const Size*, const unsigned char**, Status*,        \
              Status*))                                                                            \
  ROW(release_program, clReleaseProgram, 29, Status(Program))                                      \
  ROW(build_program, clBuildProgram, 30,                                                           \
      Status(Program, Count, const DeviceId*, const char*, OnBuilt*, void*))                       \
  ROW(ask_program, clGetProgramInfo, 32, Status(Program, Key, Size, void*, Size*))                 \
  ROW(ask_build, clGetProgramBuildInfo, 33, Status(Program, DeviceId, Key, Size, void*, Size*))    \
  ROW(create_kernel, clCreateKernel, 34, Kernel(Program, const char*, Status*))                    \
  ROW(set_argument, clSetKernelArg, 38, Status(Kernel, Count, Size, const void*))                  \
  ROW(ask_kernel, clGetKernelWorkGroupInfo, 40, Status(Kernel, DeviceId, Key, Size, void*, Size*)) \
  ROW(wait_for_events, clWaitForEvents, 41, Status(Count, const Event*))                           \
  ROW(ask_event, clGetEventInfo, 42, Status(Event, Key, Size, void*, Size*))                       \
  ROW(release_event, clReleaseEvent, 44, Status(Event))                                            \
  ROW(flush, clFlush, 46, Status(Queue))                                                           \
  ROW(finish, clFinish, 47, Status(Queue))                                                         \
  ROW(enqueue_read, clEnqueueReadBuffer, 48, Command<Memory, Truth, Size, Size, void*>)            \
  ROW(enqueue_write, clEnqueueWriteBuffer, 49, Command<Memory, Truth, Size, Size, const void*>)    \
  ROW(enqueue_copy, clEnqueueCopyBuffer, 50, Command<Memory, Memory, Size, Size, Size>)            \
  ROW(enqueue_map, clEnqueueMapBuffer, 56,                                                         \
      void*(Queue, Memory, Truth, Bits, Size, Size, Count, const Event*, Event*, Status*))         \
  ROW(enqueue_kernel, clEnqueueNDRangeKernel, 59,                                                  \
      Command<Kernel, Count, const Size*, const Size*, const Size*>)                               \
  ROW(call_on_release, clSetMemObjectDestructorCallback, 83, Status(Memory, OnRelease*, void*))    \
  ROW(enqueue_fill, clEnqueueFillBuffer, 102, Command<Memory, const void*, Size, Size, Size>)      \
  ROW(enqueue_marker, clEnqueueMarkerWithWaitList, 105, Command<>)

}  // namespace cl

namespace clblast {

using cl::Memory, cl::Size;
enum Status : int {};  // OpenCL's, and some more
enum Layout : int {};
enum Turn : int {};

#define FUSEMAT_CLBLAST_CONSTANTS(ROW)                                    \
  ROW(Status, too_many_dimensions, -53, CLBlastInvalidLocalNumDimensions) \
  ROW(Status, group_too_large, -54, CLBlastInvalidLocalThreadsTotal)      \
  ROW(Status, group_too_long, -55, CLBlastInvalidLocalThreadsDim)         \
  ROW(Status, too_much_local_memory, -2046, CLBlastInvalidLocalMemUsage)  \
  ROW(Status, workspace_too_small, -2050, CLBlastInsufficientMemoryTemp)  \
  ROW(Layout, by_columns, 102, CLBlastLayoutColMajor)                     \
  ROW(Turn, as_it_is, 111, CLBlastTransposeNo)                            \
  ROW(Turn, turned, 112, CLBlastTransposeYes)
FUSEMAT_CLBLAST_CONSTANTS(FUSEMAT_VENDOR_CONSTANT)

#define FUSEMAT_CLBLAST_ROUTINES(ROW)                                                              \
  ROW(gemm, CLBlastSgemmWithTempBuffer, CLBlastDgemmWithTempBuffer,                                \
      Status(Layout, Turn, Turn, Size, Size, Size, T, Memory, Size, Size, Memory, Size, Size, T,   \
             Memory, Size, Size, cl::Queue*, cl::Event*, Memory))                                  \
  ROW(gemm_workspace, CLBlastSGemmTempBufferSize, CLBlastDGemmTempBufferSize,                      \
      Status(Layout, Turn, Turn, Size, Size, Size, Size, Size, Size, Size, Size, Size, cl::Queue*, \
             Size*))                                                                               \
  ROW(gemv, CLBlastSgemv, CLBlastDgemv,                                                            \
      Status(Layout, Turn, Size, Size, T, Memory, Size, Size, Memory, Size, Size, T, Memory, Size, \
             Size, cl::Queue*, cl::Event*))

template <class T>
struct Routines {
  SharedLibrary library;
  FUSEMAT_CLBLAST_ROUTINES(FUSEMAT_VENDOR_ROUTINE)
};

}  // namespace clblast
}  // namespace fusemat::detail::opencl
