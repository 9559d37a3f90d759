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
#include <vector>

#include "timing.hpp"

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

/// Gives each core an equal share of the `m` vectors, in eights.
template <class Loop>
std::function<void()> on_all_cores(std::size_t m, Loop loop) {
  return [=] {
    const std::size_t n_threads = std::max(1U, std::thread::hardware_concurrency());
    const auto edge = [&](std::size_t i) { return m / 8 * i / n_threads * 8; };
    std::vector<std::thread> threads;
    for (std::size_t i = 1; i < n_threads; ++i) threads.emplace_back(loop, edge(i), edge(i + 1));
    loop(0, edge(1));
    for (std::thread& thread : threads) thread.join();
  };
}

struct Inputs {
  const Wide* arrays[4];
};

/// Adds `n_inputs` arrays, each read as `n_streams` pieces side by side and asked for 1 KB early.
/// `store` is 0 to keep a sum, 1 for streaming stores and 2 for plain ones.
template <int n_inputs, int n_streams, int store>
void sweep(Wide* z, const Inputs inputs, std::size_t begin, std::size_t end) {
  const Wide* const* x = inputs.arrays;
  const std::size_t n = (end - begin) / n_streams;
  constexpr std::size_t ahead = 1024 / sizeof(Wide);
  Wide sums[n_streams] = {};
  for (std::size_t i = begin; i < begin + n; ++i) {
    for (int s = 0; s < n_streams; ++s) {
      const std::size_t at = i + s * n;
      Wide value = x[0][at];
      for (int k = 0; k < n_inputs; ++k) __builtin_prefetch(x[k] + at + ahead);
      for (int k = 1; k < n_inputs; ++k) value += x[k][at];
      if (store == 0) sums[s] += value;
      if (store == 1) stream(z + at, value);
      if (store == 2) __builtin_prefetch(z + at + ahead), z[at] = value;
    }
  }
  if (store == 0) std::copy_n(sums, n_streams, z + begin);
}

struct Candidates {
  std::vector<StreamingKernel> reading;
  std::vector<StreamingKernel> writing;
};

Candidates host_kernels(std::size_t n) {
  const std::size_t m = n * sizeof(float) / sizeof(Wide);
  const Inputs x{{host_array(n, 0), host_array(n, 1), host_array(n, 2), host_array(n, 3)}};
  Wide* z = host_array(n, 4);
  const auto make = [&](auto loop, std::size_t n_arrays) {
    return StreamingKernel{static_cast<double>(n_arrays * n * sizeof(float)),
                           on_all_cores(m, [=](auto begin, auto end) { loop(z, x, begin, end); })};
  };
  return {{make(sweep<2, 1, 0>, 2), make(sweep<2, 4, 0>, 2), make(sweep<1, 8, 0>, 1)},
          {make(sweep<1, 4, 1>, 2), make(sweep<1, 4, 2>, 2), make(sweep<2, 1, 1>, 3),
           make(sweep<2, 2, 1>, 3), make(sweep<4, 1, 1>, 5)}};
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

Candidates gpu_kernels(std::size_t n) {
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
  return {{make("look", 2)}, {make("copy", 2), make("add", 3)}};
}

StreamingKernel best_of(const std::vector<StreamingKernel>& kernels) {
  std::vector<Job> jobs;
  jobs.reserve(kernels.size());
  for (const StreamingKernel& kernel : kernels) jobs.push_back(kernel.run);
  const std::vector<Timing> times = time_in_turns(jobs, 1, 5);
  const auto speed = [&](std::size_t i) { return kernels[i].bytes / times[i].median; };
  std::size_t best = 0;
  for (std::size_t i = 1; i < kernels.size(); ++i) best = speed(i) > speed(best) ? i : best;
  return kernels[best];
}

}  // namespace

StreamingLimits find_limits(std::size_t bytes, bool on_gpu) {
  const Candidates all = (on_gpu ? gpu_kernels : host_kernels)((bytes / 4 + 4095) / 4096 * 4096);
  return {best_of(all.reading), best_of(all.writing)};
}
