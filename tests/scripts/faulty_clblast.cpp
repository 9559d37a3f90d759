// Takes CLBlast's place, with the fault that FAULT names: "wrong" reports success and computes
// nothing, and "refuses" fails every call. "later" passes the first call
// on to REAL_CLBLAST and fails the others, and "limits" finds the others too large for the device.
#define CL_TARGET_OPENCL_VERSION 120
#include <clblast_c.h>
#include <dlfcn.h>

#include <cstddef>
#include <cstdlib>
#include <string>

namespace {

int n_calls = 0;

template <class... Arguments>
CLBlastStatusCode answer(const char* name, Arguments... arguments) {
  const std::string fault = std::getenv("FAULT");
  if (fault == "wrong") return CLBlastSuccess;
  if (fault == "refuses") return CLBlastOpenCLBuildProgramFailure;
  if (n_calls++ > 0) {
    return fault == "limits" ? CLBlastInvalidLocalThreadsTotal : CLBlastOpenCLOutOfResources;
  }
  void* real = dlsym(dlopen(std::getenv("REAL_CLBLAST"), RTLD_NOW), name);
  return reinterpret_cast<CLBlastStatusCode (*)(Arguments...)>(real)(arguments...);
}

using Size = std::size_t;

}  // namespace

#define ROUTINES(P, T)                                                                             \
  CLBlastStatusCode CLBlast##P##gemmWithTempBuffer(                                                \
      CLBlastLayout layout, CLBlastTranspose a_op, CLBlastTranspose b_op, Size m, Size n, Size k,  \
      T alpha, cl_mem a, Size a_at, Size lda, cl_mem b, Size b_at, Size ldb, T beta, cl_mem c,     \
      Size c_at, Size ldc, cl_command_queue* queue, cl_event* event, cl_mem copies) {              \
    return answer(__func__, layout, a_op, b_op, m, n, k, alpha, a, a_at, lda, b, b_at, ldb, beta,  \
                  c, c_at, ldc, queue, event, copies);                                             \
  }                                                                                                \
  CLBlastStatusCode CLBlast##P##GemmTempBufferSize(                                                \
      CLBlastLayout, CLBlastTranspose, CLBlastTranspose, Size, Size, Size, Size, Size, Size, Size, \
      Size, Size, cl_command_queue*, Size* bytes) {                                                \
    *bytes = 0;                                                                                    \
    return CLBlastSuccess;                                                                         \
  }                                                                                                \
  CLBlastStatusCode CLBlast##P##gemv(CLBlastLayout layout, CLBlastTranspose op, Size m, Size n,    \
                                     T alpha, cl_mem a, Size a_at, Size lda, cl_mem x, Size x_at,  \
                                     Size x_step, T beta, cl_mem y, Size y_at, Size y_step,        \
                                     cl_command_queue* queue, cl_event* event) {                   \
    return answer(__func__, layout, op, m, n, alpha, a, a_at, lda, x, x_at, x_step, beta, y, y_at, \
                  y_step, queue, event);                                                           \
  }
ROUTINES(S, float)
ROUTINES(D, double)
