// Products through CLBlast, where it is installed and gives right answers on the device.
#pragma once

#include <climits>

#include "../../runtime/api.hpp"
#include "../../runtime/device.hpp"
#include "queue.hpp"

namespace fusemat::detail::opencl {

/// Its kernels index with 32 bits, also in copies that it pads to whole tiles.
inline bool fits_clblast(const Gemm& gemm) {
  constexpr uword tile = 256;
  const auto fits = [](const Operand& x, uword rows, uword cols) {
    return x.buffer->bytes / size_of(x.type) <= INT_MAX && (rows + tile) * (cols + tile) <= INT_MAX;
  };
  return fits(gemm.a, gemm.m, gemm.k) && fits(gemm.b, gemm.k, gemm.n) &&
         fits(gemm.c, gemm.m, gemm.n);
}

}  // namespace fusemat::detail::opencl

#if defined(FUSEMAT_NO_CLBLAST) || !__has_include(<clblast_c.h>)

namespace fusemat::detail::opencl {
struct Clblast {
  static bool installed() { return false; }
  static bool multiply(Queue& /*queue*/, const Gemm& /*gemm*/) { return false; }
};
}  // namespace fusemat::detail::opencl

#else

#include <clblast_c.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "../../runtime/blas.hpp"
#include "../../runtime/shared_library.hpp"

namespace fusemat::detail::opencl {

class Clblast {
 public:
  static bool installed() { return functions() != nullptr; }

  /// Returns false, with nothing done, if the product needs another way.
  bool multiply(Queue& queue, const Gemm& gemm) {
    if (gemm.c.type == Type::f32) return multiply<float>(queue, gemm, float_works_);
    return gemm.c.type == Type::f64 && multiply<double>(queue, gemm, double_works_);
  }

 private:
  struct Functions {
    SharedLibrary library{
        {"libclblast.so.1", "libclblast.so", "libclblast.1.dylib", "clblast.dll"}};
    FUSEMAT_IMPORT_BOTH(CLBlast, gemm, gemm);
    FUSEMAT_IMPORT_BOTH(CLBlast, gemv, gemv);
  };

  struct Argument {
    cl_mem memory;
    uword offset;
  };

  /// Whether each routine gives the known answer, once it has been asked.
  struct Trust {
    std::optional<bool> gemm;
    std::optional<bool> gemv;
  };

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

  /// The result must be contiguous, so that it can be cleared.
  static bool suits_gemv(const BlasProduct& layout) {
    const auto v = layout.as_gemv();
    return v && v->y_step == 1;
  }

  /// Its SYRK always works on padded copies, so a symmetric product is a GEMM too.
  template <class T>
  static cl_int call(Queue& queue, const BlasProduct& layout, T alpha, Argument a, Argument b,
                     T beta, Argument c) {
    const auto flag = [](bool transposed) {
      return transposed ? CLBlastTransposeYes : CLBlastTransposeNo;
    };
    cl_command_queue handle = queue.get();
    if (!suits_gemv(layout)) {
      return functions()->gemm<T>()(
          CLBlastLayoutColMajor, flag(layout.a.transposed), flag(layout.b.transposed), layout.m,
          layout.n, layout.k, alpha, a.memory, a.offset, layout.a.leading, b.memory, b.offset,
          layout.b.leading, beta, c.memory, c.offset, layout.c.leading, &handle, nullptr);
    }
    // GEMV reads its output even when beta is 0.
    if (beta == 0) {
      const cl_int status =
          cl().clEnqueueFillBuffer(handle, c.memory, &beta, sizeof beta, c.offset * sizeof beta,
                                   sizeof beta * layout.m * layout.n, 0, nullptr, nullptr);
      if (status != CL_SUCCESS) return status;
    }
    const auto v = layout.as_gemv();
    if (v->swapped) std::swap(a, b);
    return functions()->gemv<T>()(CLBlastLayoutColMajor, flag(v->transposed), v->rows, v->cols,
                                  alpha, a.memory, a.offset, v->leading, b.memory, b.offset,
                                  v->x_step, beta, c.memory, c.offset, 1, &handle, nullptr);
  }

  /// Some devices have given wrong products. The result has `n` columns, 1 or 2, and starts as NaN,
  /// as a pooled buffer may.
  template <class T>
  static bool gives_known_answer(Queue& queue, int n) {
    T data[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, NAN, NAN, NAN, NAN};
    const T expected[] = {76, 100, 103, 136};
    cl_int status = CL_SUCCESS;
    const std::unique_ptr<std::remove_pointer_t<cl_mem>, decltype(Library::clReleaseMemObject)>
        buffer(cl().clCreateBuffer(queue.context(), CL_MEM_READ_WRITE | CL_MEM_COPY_HOST_PTR,
                                   sizeof data, data, &status),
               cl().clReleaseMemObject);
    require(status, "checking CLBlast");
    cl_mem memory = buffer.get();
    return call<T>(queue, {2, n, 3, {false, 2}, {false, 3}, {false, 2}}, 1, {memory, 0},
                   {memory, 6}, 0, {memory, 12}) == CL_SUCCESS &&
           cl().clEnqueueReadBuffer(queue.get(), memory, CL_TRUE, 0, sizeof data, data, 0, nullptr,
                                    nullptr) == CL_SUCCESS &&
           std::equal(expected, expected + 2 * n, data + 12);
  }

  template <class T>
  static bool multiply(Queue& queue, const Gemm& gemm, Trust& trust) {
    const auto layout = as_blas_product<T>(gemm);
    if (!layout || !fits_clblast(gemm) || !installed()) return false;
    const std::lock_guard<std::mutex> lock(mutex());
    const bool gemv = suits_gemv(*layout);
    std::optional<bool>& works = gemv ? trust.gemv : trust.gemm;
    if (!works) works = gives_known_answer<T>(queue, gemv ? 1 : 2);
    if (!*works) return false;
    const auto argument = [](const Operand& x) {
      return Argument{static_cast<cl_mem>(x.buffer->block.memory), x.offset};
    };
    require(call<T>(queue, *layout, *static_cast<const T*>(gemm.alpha.data), argument(gemm.a),
                    argument(gemm.b), gemm.accumulate ? 1 : 0, argument(gemm.c)),
            "multiplying in CLBlast");
    queue.submit();
    return true;
  }

  Trust float_works_;
  Trust double_works_;
};

}  // namespace fusemat::detail::opencl

#endif
