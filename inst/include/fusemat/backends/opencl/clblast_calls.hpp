// CLBlast's products, called as its traps require.
#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <utility>

#include "../../runtime/host/blas.hpp"
#include "../../system/shared_library.hpp"
#include "queue.hpp"

namespace fusemat::detail::opencl::clblast {

using Functions = BothPrecisions<Routines>;

/// Null if it is not installed.
inline const Functions* functions() {
#ifdef FUSEMAT_NO_CLBLAST
  return nullptr;
#else
  static const std::optional<Functions> loaded = []() -> std::optional<Functions> {
    // It calls OpenCL through a loader, which would not know a driver that we opened without one.
    if (driver().table != nullptr) return std::nullopt;
    try {
      return Functions(SharedLibrary(clblast_paths()));
    } catch (const std::runtime_error&) {
      return std::nullopt;
    }
  }();
  return loaded ? &*loaded : nullptr;
#endif
}

struct Argument {
  cl::Memory memory;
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

inline Turn flag(bool transposed) { return transposed ? turned : as_it_is; }

/// The result must be contiguous, so that it can be cleared.
inline bool suits_gemv(const BlasProduct& layout) {
  const auto v = layout.as_gemv();
  return v && v->y_step == 1;
}

/// For the padded copies that a large GEMM works on. Their memory is ours, since CLBlast aborts the
/// process if it cannot allocate. A small GEMM needs none, and a large one copies each matrix that
/// has an offset.
template <class T>
uword workspace_bytes(Queue& queue, const BlasProduct& x, uword a_offset = 1, uword b_offset = 1,
                      uword c_offset = 1) {
  cl::Queue handle = queue.get();
  std::size_t bytes = 0;
  // If this fails, so does the product.
  functions()->in<T>().gemm_workspace(by_columns, flag(x.a.transposed), flag(x.b.transposed), x.m,
                                      x.n, x.k, a_offset, x.a.leading, b_offset, x.b.leading,
                                      c_offset, x.c.leading, &handle, &bytes);
  return bytes;
}

template <class T>
cl::Status call_gemv(Queue& queue, const Product<T>& product, cl::Event* event) {
  auto [layout, alpha, a, b, beta, c] = product;
  cl::Queue handle = queue.get();
  // GEMV reads its output even when beta is 0.
  if (beta == 0) {
    const uword length = uword{1} * layout.m * layout.n;
    cl::Event cleared = nullptr;
    const cl::Status status =
        driver().enqueue_fill(handle, c.memory, &beta, sizeof beta, c.offset * sizeof beta,
                              length * sizeof beta, 0, nullptr, &cleared);
    if (status != cl::success) return status;
    queue.submit(cleared, length);
  }
  const auto v = layout.as_gemv();
  if (v->swapped) std::swap(a, b);
  return functions()->in<T>().gemv(by_columns, flag(v->transposed), v->rows, v->cols, alpha,
                                   a.memory, a.offset, v->leading, b.memory, b.offset, v->x_step,
                                   beta, c.memory, c.offset, 1, &handle, event);
}

/// Its SYRK always works on padded copies, so a symmetric product is a GEMM too. Only a GEMM's last
/// kernel writes the result, and `event` is that kernel's.
template <class T>
cl::Status call(Queue& queue, const Product<T>& product, void* workspace, cl::Event* event) {
  if (suits_gemv(product.layout)) return call_gemv(queue, product, event);
  const auto& [layout, alpha, a, b, beta, c] = product;
  cl::Queue handle = queue.get();
  return functions()->in<T>().gemm(by_columns, flag(layout.a.transposed), flag(layout.b.transposed),
                                   layout.m, layout.n, layout.k, alpha, a.memory, a.offset,
                                   layout.a.leading, b.memory, b.offset, layout.b.leading, beta,
                                   c.memory, c.offset, layout.c.leading, &handle, event,
                                   static_cast<cl::Memory>(workspace));
}

}  // namespace fusemat::detail::opencl::clblast
