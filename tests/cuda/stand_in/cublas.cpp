// cuBLAS, on the stand-in's memory and streams.
#include <cublas_v2.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include "../../../inst/include/fusemat/runtime/host/lapack.hpp"
#include "gauge.hpp"
#include "machine.hpp"
#include "matrix.hpp"

using stand_in::Machine;
using stand_in::Matrix;
using stand_in::require;

struct cublasContext {
  CUcontext context;
  CUstream stream;
  cublasMath_t math = CUBLAS_DEFAULT_MATH;
};

namespace {

cublasStatus_t call(const char* name, const std::function<void()>& action) {
  const CUresult status = Machine::get().call(name, action);
  // The routines that compute have their type in their name.
  const std::string_view rest = std::string_view(name).substr(6);
  if (rest.rfind("Set", 0) != 0 && (rest[0] == 'S' || rest[0] == 'D')) {
    ++stand_in::Gauge::get().costs.launches;
  }
  return status == CUDA_SUCCESS               ? CUBLAS_STATUS_SUCCESS
         : status == CUDA_ERROR_INVALID_VALUE ? CUBLAS_STATUS_INVALID_VALUE
                                              : CUBLAS_STATUS_EXECUTION_FAILED;
}

double most_work = 0;
int n_products = 0;

/// A 16-bit real with so many bits after the point, as IEEE 754 defines it.
template <int digits>
struct Narrow {
  static constexpr int top = (1 << (15 - digits)) - 1;
  std::uint16_t bits;

  /// To the nearest, or the even one.
  Narrow& operator=(float x) {
    const int exponent = std::clamp(x != 0 ? std::ilogb(x) : -top, 1 - top / 2, top / 2 + 1);
    const double steps = std::nearbyint(std::ldexp(double{std::fabs(x)}, digits - exponent));
    const double code =
        std::min<double>(((exponent + top / 2 - 1) << digits) + steps, top << digits);
    bits = std::isnan(x) ? 0x7fff : static_cast<int>(code) | (std::signbit(x) ? 0x8000 : 0);
    return *this;
  }

  operator float() const {  // NOLINT(google-explicit-constructor)
    const int exponent = bits >> digits & top;
    const int fraction = bits & ((1 << digits) - 1);
    const float size =
        exponent == top
            ? (fraction == 0 ? INFINITY : NAN)
            : std::ldexp(static_cast<float>(fraction + (exponent > 0 ? 1 << digits : 0)),
                         std::max(exponent, 1) - top / 2 - digits);
    return bits >> 15 != 0 ? -size : size;
  }
};

template <class T, class Factor = T, class Stored = T>
void gemm(cublasHandle_t handle, int m, int n, int k, T alpha, Matrix<Factor> a, Matrix<Factor> b,
          T beta, Matrix<Stored> c, bool only_upper = false) {
  Machine::require_current(handle->context, "a handle of another context");
  most_work = std::max(most_work, 1.0 * m * n * k);
  ++n_products;
  Machine::enqueue(handle->stream, [=, context = handle->context] {
    const Factor* x = a.in(context);
    const Factor* y = b.in(context);
    Stored* z = c.in(context);
    for (int j = 0; j < n; ++j) {
      // cuBLAS promises no better than one running sum for each result.
      std::vector<T> sums(only_upper ? j + 1 : m);
      // With a zero alpha the factors are not read, and with a zero beta the result is not.
      for (int p = 0; p < k && alpha != 0; ++p) {
        const T factor = y[p * b.row_step + j * b.col_step];
        for (std::size_t i = 0; i < sums.size(); ++i)
          sums[i] += x[i * a.row_step + p * a.col_step] * factor;
      }
      for (std::size_t i = 0; i < sums.size(); ++i) {
        Stored& out = z[i + j * c.col_step];
        out = alpha * sums[i] + (beta != 0 ? beta * out : 0);
      }
    }
  });
}

template <class T>
void trsm(cublasHandle_t handle, bool upper, bool transposed, bool unit, int m, int n, T alpha,
          const T* a, int lda, T* b, int ldb) {
  Machine::require_current(handle->context, "a handle of another context");
  const Matrix<T> triangle(a, m, m, lda);
  const Matrix<T> sides(b, m, n, ldb);
  Machine::enqueue(handle->stream, [=, context = handle->context] {
    fusemat::detail::Lapack<T>::trsm("L", upper ? "U" : "L", transposed ? "T" : "N",
                                     unit ? "U" : "N", &m, &n, &alpha, triangle.in(context), &lda,
                                     sides.in(context), &ldb, 1, 1, 1, 1);
  });
}

cublasOperation_t other(cublasOperation_t op) {
  return op == CUBLAS_OP_N ? CUBLAS_OP_T : CUBLAS_OP_N;
}

}  // namespace

/// For tests: the most multiply-adds in one product since the last time.
extern "C" double stand_in_most_work() { return std::exchange(most_work, 0); }

/// For tests: how many products there have been since the last time. A batch counts as its members.
extern "C" int stand_in_products() { return std::exchange(n_products, 0); }

cublasStatus_t cublasCreate(cublasHandle_t* handle) {
  CUdeviceptr workspace = 0;
  const cublasStatus_t status = call(__func__, [&] {
    workspace = Machine::get().allocate(std::size_t{64} << 20);
    if (workspace != 0) *handle = new cublasContext{Machine::current(), nullptr};
  });
  // The real one does not call this a lack of memory either.
  return status == CUBLAS_STATUS_SUCCESS && workspace == 0 ? CUBLAS_STATUS_NOT_INITIALIZED : status;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream) {
  return call(__func__, [&] { handle->stream = stream; });
}

cublasStatus_t cublasSetMathMode(cublasHandle_t handle, cublasMath_t math) {
  return call(__func__, [&] {
    require(math == CUBLAS_MATH_DISALLOW_REDUCED_PRECISION_REDUCTION, CUDA_ERROR_NOT_SUPPORTED,
            "a mode that rounds floats to TF32, or leaves the tensor cores idle");
    handle->math = math;
  });
}

cublasStatus_t cublasSgemmEx(cublasHandle_t handle, cublasOperation_t a_op, cublasOperation_t b_op,
                             int m, int n, int k, const float* alpha, const void* a,
                             cudaDataType a_type, int lda, const void* b, cudaDataType b_type,
                             int ldb, const float* beta, void* c, cudaDataType c_type, int ldc) {
  const auto multiply = [&](auto factor, auto result) {
    using Factor = decltype(factor);
    using Stored = decltype(result);
    gemm<float, Factor, Stored>(handle, m, n, k, *alpha,
                                {static_cast<const Factor*>(a), a_op, m, k, lda},
                                {static_cast<const Factor*>(b), b_op, k, n, ldb}, *beta,
                                {static_cast<Stored*>(c), m, n, ldc});
  };
  const auto with_factors = [&](auto zero) {
    c_type == CUDA_R_32F ? multiply(zero, 0.0F) : multiply(zero, zero);
  };
  return call(__func__, [&] {
    require(a_type == b_type && (c_type == CUDA_R_32F || c_type == a_type) &&
                (a_type == CUDA_R_16F || a_type == CUDA_R_16BF),
            CUDA_ERROR_NOT_SUPPORTED, "these types");
    require(c_type == CUDA_R_32F || (handle->math != CUBLAS_DEFAULT_MATH && *beta == 0),
            CUDA_ERROR_NOT_SUPPORTED, "partial sums that may be rounded to 16 bits");
    a_type == CUDA_R_16F ? with_factors(Narrow<10>()) : with_factors(Narrow<7>());
  });
}

// A vector with a step is a row of a matrix.
#define ROUTINES(P, T)                                                                            \
  cublasStatus_t cublas##P##gemm_v2(                                                              \
      cublasHandle_t handle, cublasOperation_t a_op, cublasOperation_t b_op, int m, int n, int k, \
      const T* alpha, const T* a, int lda, const T* b, int ldb, const T* beta, T* c, int ldc) {   \
    return call(__func__, [&] {                                                                   \
      gemm<T>(handle, m, n, k, *alpha, {a, a_op, m, k, lda}, {b, b_op, k, n, ldb}, *beta,         \
              {c, m, n, ldc});                                                                    \
    });                                                                                           \
  }                                                                                               \
  cublasStatus_t cublas##P##gemmStridedBatched(                                                   \
      cublasHandle_t handle, cublasOperation_t a_op, cublasOperation_t b_op, int m, int n, int k, \
      const T* alpha, const T* a, int lda, long long a_step, const T* b, int ldb,                 \
      long long b_step, const T* beta, T* c, int ldc, long long c_step, int count) {              \
    return call(__func__, [&] {                                                                   \
      for (int i = 0; i < count; ++i) {                                                           \
        gemm<T>(handle, m, n, k, *alpha, {a + i * a_step, a_op, m, k, lda},                       \
                {b + i * b_step, b_op, k, n, ldb}, *beta, {c + i * c_step, m, n, ldc});           \
      }                                                                                           \
    });                                                                                           \
  }                                                                                               \
  cublasStatus_t cublas##P##gemv_v2(cublasHandle_t handle, cublasOperation_t op, int rows,        \
                                    int cols, const T* alpha, const T* a, int lda, const T* x,    \
                                    int x_step, const T* beta, T* y, int y_step) {                \
    const int n = op == CUBLAS_OP_N ? rows : cols;                                                \
    const int k = op == CUBLAS_OP_N ? cols : rows;                                                \
    return call(__func__, [&] {                                                                   \
      gemm<T>(handle, 1, n, k, *alpha, {x, 1, k, x_step}, {a, other(op), k, n, lda}, *beta,       \
              {y, 1, n, y_step});                                                                 \
    });                                                                                           \
  }                                                                                               \
  cublasStatus_t cublas##P##syrk_v2(cublasHandle_t handle, cublasFillMode_t half,                 \
                                    cublasOperation_t op, int n, int k, const T* alpha,           \
                                    const T* a, int lda, const T* beta, T* c, int ldc) {          \
    return call(__func__, [&] {                                                                   \
      require(half == CUBLAS_FILL_MODE_UPPER, CUDA_ERROR_NOT_SUPPORTED, "the lower half");        \
      gemm<T>(handle, n, n, k, *alpha, {a, op, n, k, lda}, {a, other(op), k, n, lda}, *beta,      \
              {c, n, n, ldc}, true);                                                              \
    });                                                                                           \
  }                                                                                               \
  cublasStatus_t cublas##P##trsm_v2(cublasHandle_t handle, cublasSideMode_t side,                 \
                                    cublasFillMode_t half, cublasOperation_t op,                  \
                                    cublasDiagType_t diagonal, int m, int n, const T* alpha,      \
                                    const T* a, int lda, T* b, int ldb) {                         \
    return call(__func__, [&] {                                                                   \
      require(side == CUBLAS_SIDE_LEFT, CUDA_ERROR_NOT_SUPPORTED, "the right side");              \
      trsm<T>(handle, half == CUBLAS_FILL_MODE_UPPER, op == CUBLAS_OP_T,                          \
              diagonal == CUBLAS_DIAG_UNIT, m, n, *alpha, a, lda, b, ldb);                        \
    });                                                                                           \
  }
ROUTINES(S, float)
ROUTINES(D, double)
