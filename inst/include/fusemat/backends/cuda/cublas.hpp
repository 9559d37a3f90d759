// Products and triangular solves through cuBLAS, where it is installed.
#pragma once

#include <mutex>
#include <string>

#include "../../abi/api.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/gpu/pace.hpp"
#include "../../runtime/gpu/product.hpp"
#include "../../runtime/host/blas.hpp"
#include "../../runtime/host/task.hpp"
#include "context.hpp"
#include "declarations.hpp"
#include "toolkit.hpp"

namespace fusemat::detail::cuda {

/// For a real type.
constexpr cublas::Stored stored_as(Type type) {
  if (type >= Type::f16) return type == Type::f16 ? cublas::as_half : cublas::as_bfloat;
  return type == Type::f32 ? cublas::as_float : cublas::as_double;
}

/// Like the products, `solve` returns false, with nothing done, if the work needs another way. Our
/// math mode keeps full precision: float does not become TF32, and partial sums of 16-bit reals are
/// not rounded to 16 bits. Those reals go to the tensor cores in any mode but the pedantic one.
class Cublas final : public VendorProducts,
                     public ToolkitLibrary<cublas::Functions, cublas::Handle, cublas::success> {
 public:
  Cublas(const Toolkit& toolkit, const std::string& nvrtc, Context& context, BufferPool& pool)
      : ToolkitLibrary({toolkit.cublas}, nvrtc, pool), context_(context) {}

  bool multiply(const Gemm& gemm) override {
    if (size_of(gemm.a.type) == 2) return multiply_halves(gemm);
    if (gemm.c.type == Type::f32) return multiply<float>(gemm);
    return gemm.c.type == Type::f64 && multiply<double>(gemm);
  }

  bool multiply_parts(const Gemm& first, uword n_parts) override {
    Gemm parts = first;
    parts.n_slices = n_parts;
    parts.a_step = first.k * first.a.col_step;
    parts.b_step = first.k * first.b.row_step;
    return multiply(parts);
  }

  bool takes_whole(const Gemm& gemm) override {
    if (!is_floating(gemm.c.type) && gemm.c.type < Type::f16) return false;
    const bool is_double = gemm.c.type == Type::f64;
    const auto layout = is_double ? as_blas_product<double>(gemm) : as_blas_product<float>(gemm);
    if (!layout || !installed()) return false;
    const Context::Scope scope(context_, false);
    const std::lock_guard<std::mutex> lock(mutex_);
    return start(scope);
  }

  bool solve(const Task& task) {
    if (!fits_32_bits(task)) return false;
    return task.type == Type::f32 ? solve<float>(task) : solve<double>(task);
  }

 private:
  static void require(cublas::Status status, const char* doing) {
    if (status == cublas::success) return;
    throw_failure("cuBLAS", status, doing, status == cublas::allocation_failed);
  }

  static cublas::Turn flag(bool transposed) {
    return transposed ? cublas::turned : cublas::as_it_is;
  }

  /// Whether there is a handle.
  bool start(const Context::Scope& scope) {
    if (handle_ == nullptr) handle_ = new_handle();
    if (handle_ == nullptr) return false;
    if (!is_set_up_) {
      require(functions_->set_stream(handle_, scope.stream()), "starting");
      require(functions_->set_math(handle_, cublas::adds_in_float), "starting");
    }
    is_set_up_ = true;
    return true;
  }

  template <class T, class Routine>
  bool call(const char* doing, uword cost, const Routine& routine) {
    if (!installed()) return false;
    const Context::Scope scope(context_);
    const std::lock_guard<std::mutex> lock(mutex_);
    if (!start(scope)) return false;
    require(routine(functions_->routines.in<T>()), doing);
    context_.keep_pace(scope, cost);
    return true;
  }

  template <class T>
  bool multiply(const Gemm& gemm) {
    const auto layout = as_blas_product<T>(gemm);
    if (!layout) return false;
    const uword cost = Pace::cost_of_product(gemm.m, gemm.n, gemm.k * gemm.n_slices);
    return call<T>("multiplying", cost, [&](const cublas::Routines<T>& routines) {
      const auto first = [](const Operand& x) { return static_cast<T*>(memory_of(x)) + x.offset; };
      const auto [m, n, k, a, b, c] = *layout;
      const T* alpha = static_cast<const T*>(gemm.alpha.data);
      const T beta = gemm.accumulate ? 1 : 0;
      begin_in_place();  // a call may be several kernels
      if (gemm.n_slices > 1) {
        const auto step = [](uword elements) { return static_cast<sword>(elements); };
        return routines.gemm_batch(handle_, flag(a.transposed), flag(b.transposed), m, n, k, alpha,
                                   first(gemm.a), a.leading, step(gemm.a_step), first(gemm.b),
                                   b.leading, step(gemm.b_step), &beta, first(gemm.c), c.leading,
                                   step(gemm.m * gemm.n), static_cast<int>(gemm.n_slices));
      }
      if (const auto v = layout->as_gemv()) {
        return routines.gemv(handle_, flag(v->transposed), v->rows, v->cols, alpha,
                             first(v->swapped ? gemm.b : gemm.a), v->leading,
                             first(v->swapped ? gemm.a : gemm.b), v->x_step, &beta, first(gemm.c),
                             v->y_step);
      }
      if (gemm.fill_lower != nullptr) {
        return routines.syrk(handle_, cublas::upper, flag(a.transposed), n, k, alpha, first(gemm.a),
                             a.leading, &beta, first(gemm.c), c.leading);
      }
      return routines.gemm(handle_, flag(a.transposed), flag(b.transposed), m, n, k, alpha,
                           first(gemm.a), a.leading, first(gemm.b), b.leading, &beta, first(gemm.c),
                           c.leading);
    });
  }

  /// The products are exact in float, and are added in it.
  bool multiply_halves(const Gemm& gemm) {
    const BlasProduct layout = as_blas_product<float>(gemm).value();
    const uword cost = Pace::cost_of_product(gemm.m, gemm.n, gemm.k);
    return call<float>("multiplying", cost, [&](const auto& /*routines*/) {
      const auto first = [](const Operand& x) {
        return static_cast<char*>(memory_of(x)) + x.offset * size_of(x.type);
      };
      const auto [m, n, k, a, b, c] = layout;
      const cublas::Stored stored = stored_as(gemm.a.type);
      const float beta = gemm.accumulate ? 1 : 0;
      begin_in_place();
      return functions_->mixed_gemm(handle_, flag(a.transposed), flag(b.transposed), m, n, k,
                                    static_cast<const float*>(gemm.alpha.data), first(gemm.a),
                                    stored, a.leading, first(gemm.b), stored, b.leading, &beta,
                                    first(gemm.c), stored_as(gemm.c.type), c.leading);
    });
  }

  template <class T>
  bool solve(const Task& task) {
    const uword cost = Pace::cost_of_product(task.b.n_rows, task.b.n_cols, task.b.n_rows) / 2;
    return call<T>("solving", cost, [&](const cublas::Routines<T>& routines) {
      const LapackMatrix<T> a(task.a, task.a.buffer->block.memory);
      const LapackMatrix<T> b(task.b, task.b.buffer->block.memory);
      const T one = 1;
      begin_in_place();
      return routines.trsm(handle_, cublas::left, task.upper ? cublas::upper : cublas::lower,
                           flag(task.transposed), task.unit ? cublas::all_ones : cublas::as_stored,
                           b.rows, b.cols, &one, a.data, a.leading, b.data, b.leading);
    });
  }

  Context& context_;
  bool is_set_up_ = false;
};

}  // namespace fusemat::detail::cuda
