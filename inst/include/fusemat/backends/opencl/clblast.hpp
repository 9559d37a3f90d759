// Products through CLBlast, where it is installed and gives right answers on the device.
#pragma once

#include "../../runtime/api.hpp"
#include "queue.hpp"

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
#include <climits>
#include <cmath>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <type_traits>

#include "../../runtime/blas.hpp"
#include "../../runtime/device.hpp"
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
    FUSEMAT_IMPORT(CLBlastSgemm);
    FUSEMAT_IMPORT(CLBlastDgemm);
  };

  struct Argument {
    cl_mem memory;
    uword offset;
    BlasMatrix layout;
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

  template <class T>
  static CLBlastStatusCode call(Queue& queue, uword m, uword n, uword k, T alpha, const Argument& a,
                                const Argument& b, T beta, const Argument& c) {
    const auto flag = [](const Argument& x) {
      return x.layout.transposed ? CLBlastTransposeYes : CLBlastTransposeNo;
    };
    const auto routine = [] {
      if constexpr (std::is_same_v<T, float>) {
        return functions()->CLBlastSgemm;
      } else {
        return functions()->CLBlastDgemm;
      }
    }();
    cl_command_queue handle = queue.get();
    return routine(CLBlastLayoutColMajor, flag(a), flag(b), m, n, k, alpha, a.memory, a.offset,
                   a.layout.leading, b.memory, b.offset, b.layout.leading, beta, c.memory, c.offset,
                   c.layout.leading, &handle, nullptr);
  }

  /// Some devices have given wrong products. The result starts as NaN, as a pooled buffer may.
  template <class T>
  static bool gives_known_answer(Queue& queue) {
    T data[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, NAN, NAN, NAN, NAN};
    const T expected[] = {76, 100, 103, 136};
    cl_int status = CL_SUCCESS;
    const std::unique_ptr<std::remove_pointer_t<cl_mem>, decltype(Library::clReleaseMemObject)>
        buffer(cl().clCreateBuffer(queue.context(), CL_MEM_READ_WRITE | CL_MEM_COPY_HOST_PTR,
                                   sizeof data, data, &status),
               cl().clReleaseMemObject);
    require(status, "checking CLBlast");
    cl_mem memory = buffer.get();
    return call<T>(queue, 2, 2, 3, 1, {memory, 0, {false, 2}}, {memory, 6, {false, 3}}, 0,
                   {memory, 12, {false, 2}}) == CLBlastSuccess &&
           cl().clEnqueueReadBuffer(queue.get(), memory, CL_TRUE, 0, sizeof data, data, 0, nullptr,
                                    nullptr) == CL_SUCCESS &&
           std::equal(expected, expected + 4, data + 12);
  }

  template <class T>
  static bool multiply(Queue& queue, const Gemm& gemm, std::optional<bool>& works) {
    const auto layout = as_blas_product<T>(gemm);
    // Its kernels index with 32 bits, also in copies that it pads to whole tiles.
    constexpr uword tile = 256;
    const auto too_large = [](const Operand& x, uword rows, uword cols) {
      return x.buffer->bytes / sizeof(T) > INT_MAX || (rows + tile) * (cols + tile) > INT_MAX;
    };
    if (!layout || too_large(gemm.a, gemm.m, gemm.k) || too_large(gemm.b, gemm.k, gemm.n) ||
        too_large(gemm.c, gemm.m, gemm.n) || !installed()) {
      return false;
    }
    const std::lock_guard<std::mutex> lock(mutex());
    if (!works) works = gives_known_answer<T>(queue);
    if (!*works) return false;
    const auto argument = [](const Operand& x, const BlasMatrix& matrix) {
      return Argument{static_cast<cl_mem>(x.buffer->block.memory), x.offset, matrix};
    };
    require(call<T>(queue, gemm.m, gemm.n, gemm.k, *static_cast<const T*>(gemm.alpha.data),
                    argument(gemm.a, layout->a), argument(gemm.b, layout->b),
                    gemm.accumulate ? 1 : 0, argument(gemm.c, layout->c)),
            "multiplying in CLBlast");
    queue.submit();
    return true;
  }

  std::optional<bool> float_works_;
  std::optional<bool> double_works_;
};

}  // namespace fusemat::detail::opencl

#endif
