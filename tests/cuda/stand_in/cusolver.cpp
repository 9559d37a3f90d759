// cuSOLVER, by LAPACK on the stand-in's memory and streams. Each routine spoils its workspace, and
// reports on the matrix only through `info` on the device.
#include <cusolverDn.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "../../../inst/include/fusemat/runtime/host/lapack.hpp"
#include "gauge.hpp"
#include "machine.hpp"
#include "matrix.hpp"

using fusemat::detail::Lapack;
using stand_in::Machine;
using stand_in::Matrix;
using stand_in::require;

struct cusolverDnContext {
  CUcontext context;
  CUstream stream;
};

struct cusolverDnParams {};

namespace {

using Handle = cusolverDnHandle_t;

cusolverStatus_t call(const char* name, const std::function<void()>& action) {
  const CUresult status = Machine::get().call(name, action);
  return status == CUDA_SUCCESS               ? CUSOLVER_STATUS_SUCCESS
         : status == CUDA_ERROR_INVALID_VALUE ? CUSOLVER_STATUS_INVALID_VALUE
                                              : CUSOLVER_STATUS_EXECUTION_FAILED;
}

bool runs_out_of_memory = false;

cusolverStatus_t work_on(const char* name, const std::function<void()>& action) {
  const cusolverStatus_t status = call(name, action);
  ++stand_in::Gauge::get().costs.launches;
  return std::exchange(runs_out_of_memory, false) ? CUSOLVER_STATUS_ALLOC_FAILED : status;
}

int workspace(int m, int n) { return 70 * (m + n) + 5000; }

cusolverStatus_t answer(const char* name, int m, int n, int* size) {
  return call(name, [&] { *size = workspace(m, n); });
}

/// `routine` is given the context, the workspace and its size, and `info`.
template <class T, class Routine>
void enqueue(Handle handle, int needed, T* work, int size, int* info, Routine routine) {
  Machine::require_current(handle->context, "a handle of another context");
  require(size >= needed, CUDA_ERROR_INVALID_VALUE, "a workspace that is too small");
  Machine::enqueue(handle->stream, [=, context = handle->context] {
    T* own = Matrix<T>(work, size).in(context);
    routine(context, own, &size, Matrix<int>(info, 1).in(context));
    std::memset(own, 0xff, size * sizeof(T));
  });
}

const char* letter(cublasFillMode_t half) { return half == CUBLAS_FILL_MODE_UPPER ? "U" : "L"; }

void require_valid(bool condition, const char* reason) {
  require(condition, CUDA_ERROR_INVALID_VALUE, reason);
}

constexpr std::size_t host_workspace = 1000;

cusolverStatus_t answer_in_bytes(const char* name, cudaDataType type, int64_t n, size_t* on_device,
                                 size_t* on_host) {
  return call(name, [&] {
    *on_device = n * (type == CUDA_R_32F ? sizeof(float) : sizeof(double));
    *on_host = host_workspace;
  });
}

/// For the 64-bit routines. `action` is given a 0 of their one type.
template <class Action>
cusolverStatus_t work_on_type(const char* name, cusolverDnParams_t options,
                              const std::vector<cudaDataType>& types, void* on_host,
                              std::size_t host_bytes, const Action& action) {
  return work_on(name, [&] {
    const auto all_are = [&](cudaDataType type) {
      return types == std::vector(types.size(), type);
    };
    require_valid(options != nullptr && host_bytes >= host_workspace,
                  "no options, or too little room on the host");
    require_valid(all_are(CUDA_R_32F) || all_are(CUDA_R_64F), "these types");
    std::memset(on_host, 0xff, host_bytes);
    types[0] == CUDA_R_32F ? action(0.0F) : action(0.0);
  });
}

template <class T>
void potrf(Handle handle, cublasFillMode_t half, int n, T* a, int lda, T* work, int size,
           int* info) {
  const Matrix<T> x(a, n, n, lda);
  enqueue(handle, workspace(n, n), work, size, info,
          [=](CUcontext on, T*, const int*, int* status) {
            Lapack<T>::potrf(letter(half), &n, x.in(on), &lda, status, 1);
          });
}

template <class T>
void getrf(Handle handle, int m, int n, T* a, int lda, T* work, int* pivots, int* info) {
  const Matrix<T> x(a, m, n, lda);
  const int size = workspace(m, n);
  enqueue(handle, size, work, size, info, [=](CUcontext on, T*, const int*, int* status) {
    Lapack<T>::getrf(&m, &n, x.in(on), &lda, Matrix<int>(pivots, std::min(m, n)).in(on), status);
  });
}

template <class T>
void geqrf(Handle handle, int m, int n, T* a, int lda, T* tau, T* work, int size, int* info) {
  const Matrix<T> x(a, m, n, lda);
  const Matrix<T> scales(tau, std::min(m, n));
  enqueue(handle, workspace(m, n), work, size, info, [=](CUcontext on, auto... rest) {
    Lapack<T>::geqrf(&m, &n, x.in(on), &lda, scales.in(on), rest...);
  });
}

template <class T>
void ormqr(Handle handle, cublasSideMode_t side, cublasOperation_t turn, int m, int n, int k,
           const T* a, int lda, const T* tau, T* c, int ldc, T* work, int size, int* info) {
  require_valid(side == CUBLAS_SIDE_LEFT && k <= m, "a side or a count that does not suit");
  const Matrix<T> x(a, m, k, lda);
  const Matrix<T> y(c, m, n, ldc);
  const Matrix<T> scales(tau, k);
  enqueue(handle, workspace(m, n), work, size, info, [=](CUcontext on, auto... rest) {
    Lapack<T>::ormqr("L", turn == CUBLAS_OP_T ? "T" : "N", &m, &n, &k, x.in(on), &lda,
                     scales.in(on), y.in(on), &ldc, rest..., 1, 1);
  });
}

template <class T>
void orgqr(Handle handle, int m, int n, int k, T* a, int lda, const T* tau, T* work, int size,
           int* info) {
  require_valid(k <= n && n <= m, "sizes that are out of order");
  const Matrix<T> x(a, m, n, lda);
  const Matrix<T> scales(tau, k);
  enqueue(handle, workspace(m, n), work, size, info, [=](CUcontext on, auto... rest) {
    Lapack<T>::orgqr(&m, &n, &k, x.in(on), &lda, scales.in(on), rest...);
  });
}

template <class T>
void syevd(Handle handle, cusolverEigMode_t job, cublasFillMode_t half, int n, T* a, int lda, T* w,
           T* work, int size, int* info) {
  const Matrix<T> x(a, n, n, lda);
  const Matrix<T> values(w, n);
  enqueue(handle, workspace(n, n), work, size, info, [=](CUcontext on, auto... rest) {
    Lapack<T>::syev(job == CUSOLVER_EIG_MODE_VECTOR ? "V" : "N", letter(half), &n, x.in(on), &lda,
                    values.in(on), rest..., 1, 1);
  });
}

template <class T>
void gesvd(Handle handle, signed char left, signed char right, int m, int n, T* a, int lda, T* s,
           T* u, int ldu, T* vt, int ldvt, T* work, int size, int* info) {
  require_valid(m >= n, "fewer rows than columns");
  const Matrix<T> x(a, m, n, lda);
  const Matrix<T> values(s, n);
  const Matrix<T> lefts(u, m, left == 'A' ? m : n, ldu);
  const Matrix<T> rights(vt, n, n, ldvt);
  const char jobs[] = {static_cast<char>(left), static_cast<char>(right)};
  enqueue(handle, workspace(m, n), work, size, info, [=](CUcontext on, auto... rest) {
    Lapack<T>::gesvd(jobs, jobs + 1, &m, &n, x.in(on), &lda, values.in(on),
                     left == 'N' ? nullptr : lefts.in(on), &ldu,
                     right == 'N' ? nullptr : rights.in(on), &ldvt, rest..., 1, 1);
  });
}

/// Like NVIDIA's, it gives wrong values for a matrix that is nearly singular, and says by how much.
template <class T>
void gesvdp(Handle handle, int m, int n, T* a, int lda, T* s, T* u, int ldu, T* v, int ldv, T* work,
            int size, int* info, double* change) {
  gesvd(handle, 'S', 'S', m, n, a, lda, s, u, ldu, v, ldv, work, size, info);
  Machine::finish(handle->stream);
  T* values = Matrix<T>(s, n).in(handle->context);
  *change = values[n - 1] > values[0] * (sizeof(T) == 4 ? 1e-4 : 1e-11) ? 0 : values[0] / 10;
  for (int i = 0; i < n; ++i) values[i] += static_cast<T>(*change);
  T* rights = Matrix<T>(v, n, n, ldv).in(handle->context);
  for (std::ptrdiff_t j = 0; j < n; ++j) {
    for (std::ptrdiff_t i = 0; i < j; ++i) std::swap(rights[i + j * ldv], rights[j + i * ldv]);
  }
}

}  // namespace

/// The next routine changes its matrix, and then reports a lack of memory.
extern "C" void stand_in_run_out_of_memory() { runs_out_of_memory = true; }

cusolverStatus_t cusolverDnCreate(Handle* handle) {
  return call(__func__, [&] { *handle = new cusolverDnContext{Machine::current(), nullptr}; });
}

cusolverStatus_t cusolverDnSetStream(Handle handle, cudaStream_t stream) {
  return call(__func__, [&] { handle->stream = stream; });
}

// clang-format off
#define UNWRAP(...) __VA_ARGS__
#define ROUTINE(P, name, rows, cols, asking, working, ...)                                      \
  cusolverStatus_t cusolverDn##P##name##_bufferSize(Handle, UNWRAP asking, int* size) {         \
    return answer(__func__, rows, cols, size);                                                  \
  }                                                                                             \
  cusolverStatus_t cusolverDn##P##name(Handle handle, UNWRAP working, int* info) {              \
    return work_on(__func__, [&] { name(handle, __VA_ARGS__, info); });                         \
  }
#define ROUTINES(P, T)                                                                          \
  ROUTINE(P, potrf, n, n, (cublasFillMode_t, int n, T*, int),                                   \
          (cublasFillMode_t half, int n, T* a, int lda, T* work, int size),                     \
          half, n, a, lda, work, size)                                                          \
  ROUTINE(P, getrf, m, n, (int m, int n, T*, int),                                              \
          (int m, int n, T* a, int lda, T* work, int* pivots), m, n, a, lda, work, pivots)      \
  ROUTINE(P, geqrf, m, n, (int m, int n, T*, int),                                              \
          (int m, int n, T* a, int lda, T* tau, T* work, int size),                             \
          m, n, a, lda, tau, work, size)                                                        \
  ROUTINE(P, ormqr, m, n,                                                                       \
          (cublasSideMode_t, cublasOperation_t, int m, int n, int, const T*, int, const T*,     \
           const T*, int),                                                                      \
          (cublasSideMode_t side, cublasOperation_t turn, int m, int n, int k, const T* a,      \
           int lda, const T* tau, T* c, int ldc, T* work, int size),                            \
          side, turn, m, n, k, a, lda, tau, c, ldc, work, size)                                 \
  ROUTINE(P, orgqr, m, n, (int m, int n, int, const T*, int, const T*),                         \
          (int m, int n, int k, T* a, int lda, const T* tau, T* work, int size),                \
          m, n, k, a, lda, tau, work, size)
// clang-format on
ROUTINES(S, float)
ROUTINES(D, double)

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t* options) {
  return call(__func__, [&] { *options = new cusolverDnParams; });
}

/// The real one is reported to refuse from about 25,000 rows on.
cusolverStatus_t cusolverDnXsyevd_bufferSize(Handle, cusolverDnParams_t, cusolverEigMode_t,
                                             cublasFillMode_t, int64_t n, cudaDataType type,
                                             const void*, int64_t, cudaDataType, const void*,
                                             cudaDataType, size_t* on_device, size_t* on_host) {
  if (n > std::stoi(stand_in::setting("STAND_IN_EIGEN_ROWS", "25000")))
    return CUSOLVER_STATUS_INVALID_VALUE;
  return answer_in_bytes(__func__, type, workspace(static_cast<int>(n), static_cast<int>(n)),
                         on_device, on_host);
}

cusolverStatus_t cusolverDnXsyevd(Handle handle, cusolverDnParams_t options, cusolverEigMode_t job,
                                  cublasFillMode_t half, int64_t n, cudaDataType type, void* a,
                                  int64_t lda, cudaDataType values_type, void* w,
                                  cudaDataType work_type, void* work, size_t bytes, void* on_host,
                                  size_t host_bytes, int* info) {
  return work_on_type(
      __func__, options, {type, values_type, work_type}, on_host, host_bytes, [&](auto zero) {
        using T = decltype(zero);
        syevd(handle, job, half, static_cast<int>(n), static_cast<T*>(a), static_cast<int>(lda),
              static_cast<T*>(w), static_cast<T*>(work), static_cast<int>(bytes / sizeof(T)), info);
      });
}

/// With STAND_IN_SQUARE_SVD it wants the square of the longer side, as that of CUDA 10.1 did.
cusolverStatus_t cusolverDnXgesvd_bufferSize(Handle, cusolverDnParams_t, signed char, signed char,
                                             int64_t m, int64_t n, cudaDataType type, const void*,
                                             int64_t, cudaDataType, const void*, cudaDataType,
                                             const void*, int64_t, cudaDataType, const void*,
                                             int64_t, cudaDataType, size_t* on_device,
                                             size_t* on_host) {
  const int64_t square = stand_in::setting("STAND_IN_SQUARE_SVD", "").empty() ? 0 : m * m;
  return answer_in_bytes(__func__, type,
                         square + workspace(static_cast<int>(m), static_cast<int>(n)), on_device,
                         on_host);
}

cusolverStatus_t cusolverDnXgesvd(Handle handle, cusolverDnParams_t options, signed char left,
                                  signed char right, int64_t m, int64_t n, cudaDataType type,
                                  void* a, int64_t lda, cudaDataType values_type, void* s,
                                  cudaDataType u_type, void* u, int64_t ldu, cudaDataType vt_type,
                                  void* vt, int64_t ldvt, cudaDataType work_type, void* work,
                                  size_t bytes, void* on_host, size_t host_bytes, int* info) {
  return work_on_type(__func__, options, {type, values_type, u_type, vt_type, work_type}, on_host,
                      host_bytes, [&](auto zero) {
                        using T = decltype(zero);
                        gesvd(handle, left, right, static_cast<int>(m), static_cast<int>(n),
                              static_cast<T*>(a), static_cast<int>(lda), static_cast<T*>(s),
                              static_cast<T*>(u), static_cast<int>(ldu), static_cast<T*>(vt),
                              static_cast<int>(ldvt), static_cast<T*>(work),
                              static_cast<int>(bytes / sizeof(T)), info);
                      });
}

cusolverStatus_t cusolverDnXgesvdp_bufferSize(Handle, cusolverDnParams_t, cusolverEigMode_t, int,
                                              int64_t m, int64_t n, cudaDataType type, const void*,
                                              int64_t, cudaDataType, const void*, cudaDataType,
                                              const void*, int64_t, cudaDataType, const void*,
                                              int64_t, cudaDataType, size_t* on_device,
                                              size_t* on_host) {
  return answer_in_bytes(__func__, type, workspace(static_cast<int>(m), static_cast<int>(n)),
                         on_device, on_host);
}

cusolverStatus_t cusolverDnXgesvdp(Handle handle, cusolverDnParams_t options, cusolverEigMode_t job,
                                   int thin, int64_t m, int64_t n, cudaDataType type, void* a,
                                   int64_t lda, cudaDataType values_type, void* s,
                                   cudaDataType u_type, void* u, int64_t ldu, cudaDataType v_type,
                                   void* v, int64_t ldv, cudaDataType work_type, void* work,
                                   size_t bytes, void* on_host, size_t host_bytes, int* info,
                                   double* change) {
  return work_on_type(
      __func__, options, {type, values_type, u_type, v_type, work_type}, on_host, host_bytes,
      [&](auto zero) {
        using T = decltype(zero);
        require_valid(job == CUSOLVER_EIG_MODE_VECTOR && thin == 1, "a job that is not modelled");
        gesvdp(handle, static_cast<int>(m), static_cast<int>(n), static_cast<T*>(a),
               static_cast<int>(lda), static_cast<T*>(s), static_cast<T*>(u), static_cast<int>(ldu),
               static_cast<T*>(v), static_cast<int>(ldv), static_cast<T*>(work),
               static_cast<int>(bytes / sizeof(T)), info, change);
      });
}
