// Takes CLBlast's place, with the fault that FAULT names: "wrong" reports success and computes
// nothing, and "refuses" fails every call. "later" passes the first and fails the others, and
// "limits" finds the others too large for the device.
#define CL_TARGET_OPENCL_VERSION 120
#include <clblast_c.h>

#include <cstddef>
#include <cstdlib>
#include <string>

namespace {

/// The first call is the known answer's, which is a 2x3 times a 3x2 matrix in one buffer.
CLBlastStatusCode answer(cl_command_queue queue, cl_mem memory) {
  static int n_calls = 0;
  const std::string fault = std::getenv("FAULT");
  if (fault == "wrong") return CLBlastSuccess;
  if (fault == "refuses" || n_calls++ > 0) {
    return fault == "limits" ? CLBlastInvalidLocalThreadsTotal : CLBlastOpenCLOutOfResources;
  }
  float x[16];
  clEnqueueReadBuffer(queue, memory, CL_TRUE, 0, sizeof x, x, 0, nullptr, nullptr);
  for (int j = 0; j < 2; ++j) {
    for (int i = 0; i < 2; ++i) {
      x[12 + i + 2 * j] = x[i] * x[6 + 3 * j] + x[i + 2] * x[7 + 3 * j] + x[i + 4] * x[8 + 3 * j];
    }
  }
  clEnqueueWriteBuffer(queue, memory, CL_TRUE, 0, sizeof x, x, 0, nullptr, nullptr);
  return CLBlastSuccess;
}

using Size = std::size_t;

}  // namespace

#define ROUTINES(P, T)                                                                             \
  CLBlastStatusCode CLBlast##P##gemmWithTempBuffer(                                                \
      CLBlastLayout, CLBlastTranspose, CLBlastTranspose, Size, Size, Size, T, cl_mem a, Size,      \
      Size, cl_mem, Size, Size, T, cl_mem, Size, Size, cl_command_queue* queue, cl_event*,         \
      cl_mem) {                                                                                    \
    return answer(*queue, a);                                                                      \
  }                                                                                                \
  CLBlastStatusCode CLBlast##P##GemmTempBufferSize(                                                \
      CLBlastLayout, CLBlastTranspose, CLBlastTranspose, Size, Size, Size, Size, Size, Size, Size, \
      Size, Size, cl_command_queue*, Size* bytes) {                                                \
    *bytes = 0;                                                                                    \
    return CLBlastSuccess;                                                                         \
  }                                                                                                \
  CLBlastStatusCode CLBlast##P##gemv(CLBlastLayout, CLBlastTranspose, Size, Size, T, cl_mem a,     \
                                     Size, Size, cl_mem, Size, Size, T, cl_mem, Size, Size,        \
                                     cl_command_queue* queue, cl_event*) {                         \
    return answer(*queue, a);                                                                      \
  }
ROUTINES(S, float)
ROUTINES(D, double)
