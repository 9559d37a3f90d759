// Products through CLBlast, where it is installed and gives right answers on the device.
#pragma once

#include <climits>
#include <string>

#include "../../runtime/api.hpp"
#include "../../runtime/buffer_pool.hpp"
#include "../../runtime/device.hpp"
#include "queue.hpp"

namespace fusemat::detail::opencl {

inline constexpr char no_clblast[] =
    "no CLBlast (install it, then fusemat again, for faster products)";

/// Its kernels index with 32 bits.
inline bool fits_clblast(uword bytes, Type type) { return bytes / size_of(type) <= INT_MAX; }

}  // namespace fusemat::detail::opencl

#if defined(FUSEMAT_NO_CLBLAST) || !__has_include(<clblast_c.h>)

namespace fusemat::detail::opencl {
struct Clblast {
  Clblast(Queue& /*queue*/, BufferPool& /*pool*/) {}
  static std::string describe() { return no_clblast; }
  static bool multiply(const Gemm& /*gemm*/) { return false; }
};
}  // namespace fusemat::detail::opencl

#else

#include <clblast_c.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "../../runtime/blas.hpp"
#include "../../runtime/pace.hpp"
#include "../../runtime/shared_library.hpp"

namespace fusemat::detail::opencl {

class Clblast {
 public:
  Clblast(Queue& queue, BufferPool& pool) : queue_(queue), pool_(pool) {}

  std::string describe() const {
    if (functions() == nullptr) return no_clblast;
    const std::lock_guard<std::mutex> lock(mutex());
    return float_works_.is_lost() || double_works_.is_lost()
               ? "CLBlast (left out where it failed a check on this device)"
               : "CLBlast";
  }

  /// Returns false, with no sum begun, if the product needs another way.
  bool multiply(const Gemm& gemm) {
    if (gemm.c.type == Type::f32) return multiply<float>(gemm, float_works_);
    return gemm.c.type == Type::f64 && multiply<double>(gemm, double_works_);
  }

 private:
  struct Functions {
    SharedLibrary library{
        {"libclblast.so.1", "libclblast.so", "libclblast.1.dylib", "clblast.dll"}};
    FUSEMAT_IMPORT_BOTH(CLBlast, gemmWithTempBuffer, gemm);
    FUSEMAT_IMPORT_BOTH(CLBlast, GemmTempBufferSize, gemm_workspace);
    FUSEMAT_IMPORT_BOTH(CLBlast, gemv, gemv);
  };

  struct Argument {
    cl_mem memory;
    uword offset;
  };

  template <class T>
  struct Product {
    BlasProduct layout;
    T alpha;
    Argument a;
    Argument b;
    T beta;
    Argument c;
  };

  /// Whether each routine gives the known answer, once it has been asked.
  struct Trust {
    std::optional<bool> gemm;
    std::optional<bool> gemv;

    bool is_lost() const { return !gemm.value_or(true) || !gemv.value_or(true); }
  };

  static constexpr cl_int no_workspace = CLBlastInsufficientMemoryTemp;

  /// Its kernels are tuned for a kind of device, and this one may be smaller. No kernel that would
  /// write the result has been queued.
  static bool exceeds_limits(cl_int status) {
    return status == CLBlastInvalidLocalNumDimensions ||
           status == CLBlastInvalidLocalThreadsTotal || status == CLBlastInvalidLocalThreadsDim ||
           status == CLBlastInvalidLocalMemUsage;
  }

  static const Functions* functions() {
    static const std::optional<Functions> loaded = []() -> std::optional<Functions> {
      try {
        return Functions();
      } catch (const std::runtime_error&) {
        return std::nullopt;
      }
    }();
    return loaded ? &*loaded : nullptr;
  }

  /// Its kernel cache is shared by all devices, and has no lock of its own.
  static std::mutex& mutex() {
    static std::mutex instance;
    return instance;
  }

  static CLBlastTranspose flag(bool transposed) {
    return transposed ? CLBlastTransposeYes : CLBlastTransposeNo;
  }

  /// The result must be contiguous, so that it can be cleared.
  static bool suits_gemv(const BlasProduct& layout) {
    const auto v = layout.as_gemv();
    return v && v->y_step == 1;
  }

  /// Its SYRK always works on padded copies, so a symmetric product is a GEMM too.
  template <class T>
  cl_int call(const Product<T>& product, cl_event* event) {
    return suits_gemv(product.layout) ? call_gemv(product, event) : call_gemm(product, event);
  }

  /// A large GEMM works on padded copies. Their memory is ours, since CLBlast aborts the process if
  /// it cannot allocate. Only its last kernel writes the result, and `event` is that kernel's.
  template <class T>
  cl_int call_gemm(const Product<T>& product, cl_event* event) {
    const auto& [layout, alpha, a, b, beta, c] = product;
    cl_command_queue queue = queue_.get();
    std::size_t bytes = 0;
    cl_int status = functions()->gemm_workspace<T>()(
        CLBlastLayoutColMajor, flag(layout.a.transposed), flag(layout.b.transposed), layout.m,
        layout.n, layout.k, a.offset, layout.a.leading, b.offset, layout.b.leading, c.offset,
        layout.c.leading, &queue, &bytes);
    if (status != CL_SUCCESS) return status;
    if (!fits_clblast(bytes, type_of<T>)) return no_workspace;
    const Workspace copies(pool_, bytes);
    if (bytes > 0 && copies.memory() == nullptr) return no_workspace;
    status = functions()->gemm<T>()(CLBlastLayoutColMajor, flag(layout.a.transposed),
                                    flag(layout.b.transposed), layout.m, layout.n, layout.k, alpha,
                                    a.memory, a.offset, layout.a.leading, b.memory, b.offset,
                                    layout.b.leading, beta, c.memory, c.offset, layout.c.leading,
                                    &queue, event, static_cast<cl_mem>(copies.memory()));
    // Some drivers allocate only at first use.
    return bytes > 0 && is_out_of_memory(status) ? no_workspace : status;
  }

  template <class T>
  cl_int call_gemv(const Product<T>& product, cl_event* event) {
    auto [layout, alpha, a, b, beta, c] = product;
    cl_command_queue queue = queue_.get();
    // GEMV reads its output even when beta is 0.
    if (beta == 0) {
      const uword length = uword{1} * layout.m * layout.n;
      cl_event cleared = nullptr;
      const cl_int status =
          cl().clEnqueueFillBuffer(queue, c.memory, &beta, sizeof beta, c.offset * sizeof beta,
                                   length * sizeof beta, 0, nullptr, &cleared);
      if (status != CL_SUCCESS) return status;
      queue_.submit(cleared, length);
    }
    const auto v = layout.as_gemv();
    if (v->swapped) std::swap(a, b);
    return functions()->gemv<T>()(CLBlastLayoutColMajor, flag(v->transposed), v->rows, v->cols,
                                  alpha, a.memory, a.offset, v->leading, b.memory, b.offset,
                                  v->x_step, beta, c.memory, c.offset, 1, &queue, event);
  }

  /// Some devices have given wrong products. The result has `n` columns, 1 or 2, and starts as NaN,
  /// as a pooled buffer may. A lack of memory or a failed transfer is no verdict on CLBlast.
  template <class T>
  bool gives_known_answer(int n) {
    T data[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, NAN, NAN, NAN, NAN};
    const T expected[] = {76, 100, 103, 136};
    cl_int status = CL_SUCCESS;
    const std::unique_ptr<std::remove_pointer_t<cl_mem>, decltype(Library::clReleaseMemObject)>
        buffer(cl().clCreateBuffer(queue_.context(), CL_MEM_READ_WRITE | CL_MEM_COPY_HOST_PTR,
                                   sizeof data, data, &status),
               cl().clReleaseMemObject);
    require(status, "checking CLBlast");
    cl_mem memory = buffer.get();
    const BlasProduct layout{2, n, 3, {false, 2}, {false, 3}, {false, 2}};
    status = call<T>({layout, 1, {memory, 0}, {memory, 6}, 0, {memory, 12}}, nullptr);
    if (status == no_workspace) status = CL_MEM_OBJECT_ALLOCATION_FAILURE;
    if (status != CL_SUCCESS && !is_out_of_memory(status)) return false;
    require(status, "checking CLBlast");
    require(cl().clEnqueueReadBuffer(queue_.get(), memory, CL_TRUE, 0, sizeof data, data, 0,
                                     nullptr, nullptr),
            "checking CLBlast");
    return std::equal(expected, expected + 2 * n, data + 12);
  }

  template <class T>
  bool multiply(const Gemm& gemm, Trust& trust) {
    const auto layout = as_blas_product<T>(gemm);
    const auto fits = [](const Operand& x) { return fits_clblast(x.buffer->bytes, x.type); };
    if (!layout || !fits(gemm.a) || !fits(gemm.b) || !fits(gemm.c) || functions() == nullptr) {
      return false;
    }
    std::unique_lock<std::mutex> lock(mutex());
    const bool gemv = suits_gemv(*layout);
    std::optional<bool>& works = gemv ? trust.gemv : trust.gemm;
    if (!works) works = gives_known_answer<T>(gemv ? 1 : 2);
    if (!*works) return false;
    const auto argument = [](const Operand& x) {
      return Argument{static_cast<cl_mem>(x.buffer->block.memory), x.offset};
    };
    const T alpha = *static_cast<const T*>(gemm.alpha.data);
    const T beta = gemm.accumulate ? 1 : 0;
    cl_event event = nullptr;
    if (gemv && !gemm.accumulate) begin_in_place();  // it is cleared first
    const cl_int status = call<T>(
        {*layout, alpha, argument(gemm.a), argument(gemm.b), beta, argument(gemm.c)}, &event);
    lock.unlock();
    if (status == no_workspace) pool_.clear();
    if (status == no_workspace || exceeds_limits(status)) return false;
    require(status, "multiplying in CLBlast");
    queue_.submit(event, Pace::cost_of_product(gemm.m, gemm.n, gemm.k));
    return true;
  }

  Queue& queue_;
  BufferPool& pool_;
  Trust float_works_;
  Trust double_works_;
};

}  // namespace fusemat::detail::opencl

#endif
