// Products through cuBLAS, where it is installed.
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
};
}  // namespace fusemat::detail::cuda

#else

#include <cublas_v2.h>

#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>

#include "../../runtime/blas.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/errors.hpp"
#include "../../runtime/shared_library.hpp"

namespace fusemat::detail::cuda {

class Cublas {
 public:
  explicit Cublas(const Toolkit& toolkit) : toolkit_(toolkit) {}

  /// Loads the library, which takes hundreds of megabytes.
  bool installed() {
    std::call_once(loading_, [&] {
      try {
        functions_.emplace(Functions{SharedLibrary(toolkit_paths(toolkit_.cublas))});
      } catch (const std::runtime_error&) {
        // Our own kernel takes over, and `gpu_sitrep()` says so.
      }
    });
    return functions_.has_value();
  }

  /// Returns false, with nothing done, if the product needs another way.
  bool multiply(Context& context, const Gemm& gemm) {
    if (gemm.c.type == Type::f32) return multiply<float>(context, gemm, &Functions::cublasSgemm);
    return gemm.c.type == Type::f64 && multiply<double>(context, gemm, &Functions::cublasDgemm);
  }

 private:
  struct Functions {
    SharedLibrary library;
    FUSEMAT_IMPORT(cublasCreate);
    FUSEMAT_IMPORT(cublasSetStream);
    FUSEMAT_IMPORT(cublasSgemm);
    FUSEMAT_IMPORT(cublasDgemm);
  };

  static void require(cublasStatus_t status, const char* doing) {
    if (status == CUBLAS_STATUS_SUCCESS) return;
    const std::string message =
        "cuBLAS failed with status " + std::to_string(status) + " while " + doing;
    if (status == CUBLAS_STATUS_ALLOC_FAILED) throw OutOfMemory(message + ": out of memory");
    throw std::runtime_error(message);
  }

  /// The default math mode keeps full precision: float does not become TF32.
  template <class T, class Routine>
  bool multiply(Context& context, const Gemm& gemm, Routine Functions::*routine) {
    const auto layout = as_blas_product<T>(gemm);
    if (!layout || !installed()) return false;
    const Functions& cublas = *functions_;
    const Context::Scope scope(context);
    const std::lock_guard<std::mutex> lock(mutex_);
    // A handle belongs to the context that is current when it is made.
    if (handle_ == nullptr) require(cublas.cublasCreate(&handle_), "starting");
    if (!has_stream_) require(cublas.cublasSetStream(handle_, scope.stream()), "starting");
    has_stream_ = true;

    const auto flag = [](const BlasMatrix& x) { return x.transposed ? CUBLAS_OP_T : CUBLAS_OP_N; };
    const auto first = [](const Operand& x) {
      return static_cast<T*>(x.buffer->block.memory) + x.offset;
    };
    const T beta = gemm.accumulate ? 1 : 0;
    require((cublas.*routine)(handle_, flag(layout->a), flag(layout->b), static_cast<int>(gemm.m),
                              static_cast<int>(gemm.n), static_cast<int>(gemm.k),
                              static_cast<const T*>(gemm.alpha.data), first(gemm.a),
                              layout->a.leading, first(gemm.b), layout->b.leading, &beta,
                              first(gemm.c), layout->c.leading),
            "multiplying");
    return true;
  }

  const Toolkit& toolkit_;
  std::once_flag loading_;
  std::optional<Functions> functions_;
  std::mutex mutex_;
  cublasHandle_t handle_ = nullptr;
  bool has_stream_ = false;
};

}  // namespace fusemat::detail::cuda

#endif
