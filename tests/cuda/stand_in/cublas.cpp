// cuBLAS, on the stand-in's memory and streams.
#include <cublas_v2.h>

#include <cstddef>

#include "machine.hpp"

using stand_in::Machine;
using stand_in::require;

struct cublasContext {
  CUcontext context;
  CUstream stream;
};

namespace {

cublasStatus_t call(const char* name, const std::function<void()>& action) {
  const CUresult status = Machine::get().call(name, action);
  return status == CUDA_SUCCESS               ? CUBLAS_STATUS_SUCCESS
         : status == CUDA_ERROR_INVALID_VALUE ? CUBLAS_STATUS_INVALID_VALUE
                                              : CUBLAS_STATUS_EXECUTION_FAILED;
}

/// A matrix of `rows` by `cols` after any transpose.
template <class T>
struct Matrix {
  Matrix(const T* pointer, cublasOperation_t operation, int rows, int cols, int leading)
      : address(reinterpret_cast<CUdeviceptr>(pointer)),
        row_step(operation == CUBLAS_OP_N ? 1 : leading),
        col_step(operation == CUBLAS_OP_N ? leading : 1),
        extent((rows - 1) * row_step + (cols - 1) * col_step + 1) {
    require(rows > 0 && cols > 0, CUDA_ERROR_INVALID_VALUE, "a size that is not positive");
    require(leading >= (operation == CUBLAS_OP_N ? rows : cols), CUDA_ERROR_INVALID_VALUE,
            "a leading dimension that is too small");
  }

  T* in(CUcontext context) const {
    return reinterpret_cast<T*>(Machine::get().resolve(context, address, extent * sizeof(T)));
  }

  CUdeviceptr address;
  std::size_t row_step;
  std::size_t col_step;
  std::size_t extent;
};

template <class T>
void gemm(cublasHandle_t handle, int m, int n, int k, T alpha, Matrix<T> a, Matrix<T> b, T beta,
          Matrix<T> c) {
  Machine::require_current(handle->context, "a handle of another context");
  Machine::enqueue(handle->stream, [=, context = handle->context] {
    const T* x = a.in(context);
    const T* y = b.in(context);
    T* z = c.in(context);
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < m; ++i) {
        // With a zero alpha the factors are not read, and with a zero beta the result is not.
        double sum = 0;
        for (int p = 0; p < k && alpha != 0; ++p) {
          sum += static_cast<double>(x[i * a.row_step + p * a.col_step]) *
                 y[p * b.row_step + j * b.col_step];
        }
        T& out = z[i + j * c.col_step];
        out = static_cast<T>(alpha * sum + (beta != 0 ? beta * out : 0));
      }
    }
  });
}

}  // namespace

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  CUdeviceptr workspace = 0;
  const cublasStatus_t status = call(__func__, [&] {
    workspace = Machine::get().allocate(std::size_t{64} << 20);
    if (workspace != 0) *handle = new cublasContext{Machine::current(), nullptr};
  });
  return status == CUBLAS_STATUS_SUCCESS && workspace == 0 ? CUBLAS_STATUS_ALLOC_FAILED : status;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  return call(__func__, [&] { handle->stream = stream; });
}

#define GEMM(name, T)                                                                        \
  cublasStatus_t name(cublasHandle_t handle, cublasOperation_t a_op, cublasOperation_t b_op, \
                      int m, int n, int k, const T* alpha, const T* a, int lda, const T* b,  \
                      int ldb, const T* beta, T* c, int ldc) {                               \
    return call(__func__, [&] {                                                              \
      gemm<T>(handle, m, n, k, *alpha, {a, a_op, m, k, lda}, {b, b_op, k, n, ldb}, *beta,    \
              {c, CUBLAS_OP_N, m, n, ldc});                                                  \
    });                                                                                      \
  }
GEMM(cublasSgemm, float)
GEMM(cublasDgemm, double)
