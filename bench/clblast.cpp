// Times a float product in turns with a bare CLBlast call, in OpenCL's GPU shape.
// Usage: clblast ROWS
#define CL_TARGET_OPENCL_VERSION 120
#include <clblast_c.h>

#include <cstdio>
#include <exception>
#include <fusemat/core.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "timing.hpp"

namespace {

namespace fm = fusemat;

void against_clblast(fm::uword n) {
  const fm::fmat A(n, n, fm::fill::randu);
  const fm::fmat B(n, n, fm::fill::randu);
  const fm::fmat bare(n, n);
  fm::fmat Z;
  const auto memory = [](const fm::fmat& x) { return static_cast<cl_mem>(x.get_dev_mem().handle); };
  cl_mem a = memory(A), b = memory(B), c = memory(bare);
  cl_context context = nullptr;
  cl_device_id device = nullptr;
  clGetMemObjectInfo(a, CL_MEM_CONTEXT, sizeof(void*), &context, nullptr);
  clGetContextInfo(context, CL_CONTEXT_DEVICES, sizeof(void*), &device, nullptr);
  cl_command_queue queue = clCreateCommandQueue(context, device, 0, nullptr);
  const Job ours = [&] {
    Z = A * B;
    fm::synchronise();
  };
  const Job theirs = [&] {
    CLBlastSgemm(CLBlastLayoutColMajor, CLBlastTransposeNo, CLBlastTransposeNo, n, n, n, 1, a, 0, n,
                 b, 0, n, 0, c, 0, n, &queue, nullptr);
    clFinish(queue);
  };
  ours();
  theirs();
  const std::vector<Timing> times = time_in_turns({ours, theirs}, 6, 101);
  clReleaseCommandQueue(queue);
  if (!approx_equal(Z, bare, "reldiff", 1e-4F)) throw std::runtime_error("the results differ");
  std::printf("A product of %llu rows on %s takes %.1f ms, %.2f of a bare CLBlast call's time.\n",
              n, fm::device().name, times[0].median, 1 / times[1].over_first);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 2) throw std::invalid_argument("usage: clblast ROWS");
    against_clblast(std::stoull(argv[1]));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
