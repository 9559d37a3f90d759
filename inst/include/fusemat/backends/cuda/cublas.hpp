// Products and triangular solves through cuBLAS, where it is installed.
#pragma once

#include "../../runtime/api.hpp"
#include "context.hpp"
#include "toolkit.hpp"

#if !__has_include(<cublas_v2.h>)

namespace fusemat::detail::cuda {
struct Cublas {
  explicit Cublas(const Toolkit& /*toolkit*/) {}
  static bool installed() { return false; }
  static bool multiply(Context& /*context*/, const Gemm& /*gemm*/) { return false; }
  static bool solve(Context& /*context*/, const Task& /*task*/) { return false; }
};
}  // namespace fusemat::detail::cuda

#else

#include <cublas_v2.h>

#include <mutex>
#include <stdexcept>
#include <string>

#include "../../runtime/blas.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/errors.hpp"
#include "../../runtime/host_task.hpp"
#include "../../runtime/pace.hpp"
#include "../../runtime/shared_library.hpp"

namespace fusemat::detail::cuda {

/// `multiply` and `solve` return false, with nothing done, if the work needs another way. The
/// default math mode keeps full precision: float does not become TF32.
class Cublas {
 public:
  explicit Cublas(const Toolkit& toolkit) : library_(toolkit.cublas) {}

  bool installed() { return library_.get() != nullptr; }

  bool multiply(Context& context, const Gemm& gemm) {
    if (gemm.c.type == Type::f32) return multiply<float>(context, gemm);
    return gemm.c.type == Type::f64 && multiply<double>(context, gemm);
  }

  bool solve(Context& context, const Task& task) {
    if (!fits_32_bits(task)) return false;
    return task.type == Type::f32 ? solve<float>(context, task) : solve<double>(context, task);
  }

 private:
  struct Functions {
    SharedLibrary library;
    FUSEMAT_IMPORT(cublasCreate);
    FUSEMAT_IMPORT(cublasSetStream);
    FUSEMAT_IMPORT_BOTH(cublas, gemm, gemm);
    FUSEMAT_IMPORT_BOTH(cublas, gemv, gemv);
    FUSEMAT_IMPORT_BOTH(cublas, syrk, syrk);
    FUSEMAT_IMPORT_BOTH(cublas, trsm, trsm);
  };

  static void require(cublasStatus_t status, const char* doing) {
    if (status == CUBLAS_STATUS_SUCCESS) return;
    const std::string message =
        "cuBLAS failed with status " + std::to_string(status) + " while " + doing;
    if (status == CUBLAS_STATUS_ALLOC_FAILED) throw OutOfMemory(message + ": out of memory");
    throw std::runtime_error(message);
  }

  static cublasOperation_t flag(bool transposed) { return transposed ? CUBLAS_OP_T : CUBLAS_OP_N; }

  template <class Routine>
  bool call(Context& context, const char* doing, uword cost, const Routine& routine) {
    if (!installed()) return false;
    const Functions& cublas = *library_.get();
    const Context::Scope scope(context);
    const std::lock_guard<std::mutex> lock(mutex_);
    // A handle belongs to the context that is current when it is made.
    if (handle_ == nullptr) require(cublas.cublasCreate(&handle_), "starting");
    if (!has_stream_) require(cublas.cublasSetStream(handle_, scope.stream()), "starting");
    has_stream_ = true;
    require(routine(cublas), doing);
    context.keep_pace(scope, cost);
    return true;
  }

  template <class T>
  bool multiply(Context& context, const Gemm& gemm) {
    const auto layout = as_blas_product<T>(gemm);
    const uword cost = Pace::cost_of_product(gemm.m, gemm.n, gemm.k);
    return layout && call(context, "multiplying", cost, [&](const Functions& cublas) {
             const auto first = [](const Operand& x) {
               return static_cast<T*>(x.buffer->block.memory) + x.offset;
             };
             const auto [m, n, k, a, b, c] = *layout;
             const T* alpha = static_cast<const T*>(gemm.alpha.data);
             const T beta = gemm.accumulate ? 1 : 0;
             begin_in_place();  // a call may be several kernels
             if (const auto v = layout->as_gemv()) {
               return cublas.gemv<T>()(handle_, flag(v->transposed), v->rows, v->cols, alpha,
                                       first(v->swapped ? gemm.b : gemm.a), v->leading,
                                       first(v->swapped ? gemm.a : gemm.b), v->x_step, &beta,
                                       first(gemm.c), v->y_step);
             }
             if (gemm.mirror != nullptr) {
               return cublas.syrk<T>()(handle_, CUBLAS_FILL_MODE_UPPER, flag(a.transposed), n, k,
                                       alpha, first(gemm.a), a.leading, &beta, first(gemm.c),
                                       c.leading);
             }
             return cublas.gemm<T>()(handle_, flag(a.transposed), flag(b.transposed), m, n, k,
                                     alpha, first(gemm.a), a.leading, first(gemm.b), b.leading,
                                     &beta, first(gemm.c), c.leading);
           });
  }

  template <class T>
  bool solve(Context& context, const Task& task) {
    const uword cost = Pace::cost_of_product(task.b.n_rows, task.b.n_cols, task.b.n_rows) / 2;
    return call(context, "solving", cost, [&](const Functions& cublas) {
      const LapackMatrix<T> a(task.a, task.a.buffer->block.memory);
      const LapackMatrix<T> b(task.b, task.b.buffer->block.memory);
      const T one = 1;
      begin_in_place();
      return cublas.trsm<T>()(
          handle_, CUBLAS_SIDE_LEFT, task.upper ? CUBLAS_FILL_MODE_UPPER : CUBLAS_FILL_MODE_LOWER,
          flag(task.transposed), task.unit ? CUBLAS_DIAG_UNIT : CUBLAS_DIAG_NON_UNIT, b.rows,
          b.cols, &one, a.data, a.leading, b.data, b.leading);
    });
  }

  ToolkitLibrary<Functions> library_;
  std::mutex mutex_;
  cublasHandle_t handle_ = nullptr;
  bool has_stream_ = false;
};

}  // namespace fusemat::detail::cuda

#endif
