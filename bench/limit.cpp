#include "limit.hpp"

#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <sys/mman.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <thread>

namespace {

#if defined(__AVX512F__)
using Wide = __m512;
void stream(Wide* to, Wide x) { _mm512_stream_ps(reinterpret_cast<float*>(to), x); }
#elif defined(__AVX__)
using Wide = __m256;
void stream(Wide* to, Wide x) { _mm256_stream_ps(reinterpret_cast<float*>(to), x); }
#elif defined(__x86_64__)
using Wide = __m128;
void stream(Wide* to, Wide x) { _mm_stream_ps(reinterpret_cast<float*>(to), x); }
#else
using Wide = float __attribute__((vector_size(16)));
void stream(Wide* to, Wide x) { *to = x; }
#endif

/// On huge pages, and at different offsets into them.
Wide* host_array(std::size_t n, std::size_t index) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t bytes = (n * sizeof(float) / huge_page + 2) * huge_page;
  auto* memory = static_cast<float*>(std::aligned_alloc(huge_page, bytes));
  if (memory == nullptr) throw std::runtime_error("out of memory");
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  std::fill_n(memory, bytes / sizeof(float), 1.0F);
  return reinterpret_cast<Wide*>(memory + index * 1120);
}

/// Gives each core an equal, even number of the `m` vectors.
template <class Loop>
std::function<void()> on_all_cores(std::size_t m, Loop loop) {
  return [=] {
    const std::size_t n_threads = std::max(1U, std::thread::hardware_concurrency());
    const auto edge = [&](std::size_t i) { return m / 2 * i / n_threads * 2; };
    std::vector<std::thread> threads;
    for (std::size_t i = 1; i < n_threads; ++i) threads.emplace_back(loop, edge(i), edge(i + 1));
    loop(0, edge(1));
    for (std::thread& thread : threads) thread.join();
  };
}

// Functions, so that the pointers are in registers and not in a closure that a store might change.
void copy(Wide* z, const Wide* x, std::size_t n) {
  for (std::size_t i = 0; i < n; ++i) stream(z + i, x[i]);
}

void add(Wide* z, const Wide* x, const Wide* y, std::size_t n) {
  for (std::size_t i = 0; i < n; ++i) stream(z + i, x[i] + y[i]);
}

void look(Wide* z, const Wide* x, const Wide* y, std::size_t n) {
  Wide even{};
  Wide odd{};
  for (std::size_t i = 0; i < n; i += 2) {
    even += x[i] + y[i];
    odd += x[i + 1] + y[i + 1];
  }
  *z = even + odd;
}

std::vector<StreamingKernel> host_kernels(std::size_t n, bool read_only) {
  const std::size_t m = n * sizeof(float) / sizeof(Wide);
  const auto bytes = static_cast<double>(n * sizeof(float));
  const Wide* x = host_array(n, 0);
  const Wide* y = host_array(n, 1);
  Wide* z = host_array(n, 2);
  if (read_only) {
    return {{2 * bytes,
             on_all_cores(m, [=](auto i, auto end) { look(z + i, x + i, y + i, end - i); })}};
  }
  return {
      {2 * bytes, on_all_cores(m, [=](auto i, auto end) { copy(z + i, x + i, end - i); })},
      {3 * bytes, on_all_cores(m, [=](auto i, auto end) { add(z + i, x + i, y + i, end - i); })}};
}

const char* const source = R"(
kernel void copy(global float4* z, global const float4* x, global const float4* y) {
  z[get_global_id(0)] = x[get_global_id(0)];
}
kernel void add(global float4* z, global const float4* x, global const float4* y) {
  z[get_global_id(0)] = x[get_global_id(0)] + y[get_global_id(0)];
}
kernel void look(global float4* z, global const float4* x, global const float4* y) {
  const float4 sum = x[get_global_id(0)] + y[get_global_id(0)];
  if (sum.x + sum.y + sum.z + sum.w < 0) z[0] = sum;
}
)";

void require(cl_int status) {
  if (status != CL_SUCCESS) throw std::runtime_error("OpenCL status " + std::to_string(status));
}

cl_device_id first_gpu() {
  cl_platform_id platforms[16];
  cl_uint count = 0;
  require(clGetPlatformIDs(16, platforms, &count));
  for (cl_uint i = 0; i < std::min(count, 16U); ++i) {
    cl_device_id device = nullptr;
    if (clGetDeviceIDs(platforms[i], CL_DEVICE_TYPE_GPU, 1, &device, nullptr) == CL_SUCCESS)
      return device;
  }
  throw std::runtime_error("there is no OpenCL GPU");
}

std::vector<StreamingKernel> gpu_kernels(std::size_t n, bool read_only) {
  cl_device_id device = first_gpu();
  cl_int status = CL_SUCCESS;
  cl_context context = clCreateContext(nullptr, 1, &device, nullptr, nullptr, &status);
  require(status);
  cl_command_queue queue = clCreateCommandQueue(context, device, 0, &status);
  require(status);
  const char* text = source;
  cl_program program = clCreateProgramWithSource(context, 1, &text, nullptr, &status);
  require(clBuildProgram(program, 1, &device, "", nullptr, nullptr));
  cl_mem buffers[3];
  for (cl_mem& buffer : buffers) {
    const float one = 1;
    buffer = clCreateBuffer(context, CL_MEM_READ_WRITE, n * sizeof one, nullptr, &status);
    require(clEnqueueFillBuffer(queue, buffer, &one, sizeof one, 0, n * sizeof one, 0, nullptr,
                                nullptr));
  }
  const auto make = [&](const char* name, std::size_t n_arrays) {
    cl_kernel kernel = clCreateKernel(program, name, &status);
    for (cl_uint i = 0; i < 3; ++i) require(clSetKernelArg(kernel, i, sizeof(void*), &buffers[i]));
    const auto run = [=, items = n / 4] {
      require(
          clEnqueueNDRangeKernel(queue, kernel, 1, nullptr, &items, nullptr, 0, nullptr, nullptr));
      require(clFinish(queue));
    };
    return StreamingKernel{static_cast<double>(n_arrays * n * sizeof(float)), run};
  };
  if (read_only) return {make("look", 2)};
  return {make("copy", 2), make("add", 3)};
}

}  // namespace

std::vector<StreamingKernel> streaming_kernels(std::size_t n, bool read_only, bool on_gpu) {
  return (on_gpu ? gpu_kernels : host_kernels)((n + 4095) / 4096 * 4096, read_only);
}
