// Matrix products in host memory: the BLAS where it can, and our own blocked loops otherwise.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "../../abi/api.hpp"
#include "../../abi/types.hpp"
#include "../device.hpp"
#include "../product_parts.hpp"
#include "../thread_pool.hpp"
#include "blas.hpp"
#include "lapack.hpp"

namespace fusemat::detail {

template <class T>
inline constexpr bool has_blas = type_of<T> == Type::f32 ? has_float_blas : type_of<T> == Type::f64;

template <class T>
class HostProduct {
 public:
  /// The pointers are to the start of each buffer.
  HostProduct(const Gemm& gemm, const void* a, const void* b, void* c)
      : gemm_(gemm),
        a_(static_cast<const T*>(a) + gemm.a.offset),
        b_(static_cast<const T*>(b) + gemm.b.offset),
        c_(static_cast<T*>(c) + gemm.c.offset) {
    std::memcpy(&alpha_, gemm.alpha.data, sizeof alpha_);
  }

  void run(ThreadPool& threads) const {
    if constexpr (has_blas<T>) {
      if (const auto layout = as_blas_product<T>(gemm_)) return call_blas(*layout);
    }
    const uword blocks_down = divide_up(gemm_.m, block);
    begin_in_place();  // each block allocates
    threads.run(blocks_down * divide_up(gemm_.n, block),
                [&](uword i) { multiply_block(i % blocks_down * block, i / blocks_down * block); });
  }

 private:
  static constexpr uword block = 128;
  static constexpr uword depth = 256;
  static constexpr uword strip_rows = 32 / sizeof(T);
  static constexpr uword strip_cols = 4;

  void call_blas(const BlasProduct& layout) const {
    const auto [m, n, k, a, b, c] = layout;
    const T beta = gemm_.accumulate ? 1 : 0;
    const auto flag = [](bool transposed) { return transposed ? "T" : "N"; };
    if (const auto v = layout.as_gemv()) {
      // Some BLAS builds multiply the old contents by a zero beta, which keeps a NaN.
      if (!gemm_.accumulate) {
        for (uword i = 0; i < gemm_.m * gemm_.n; ++i) c_[i * v->y_step] = 0;
      }
      const T one = 1;
      Lapack<T>::gemv(flag(v->transposed), &v->rows, &v->cols, &alpha_, v->swapped ? b_ : a_,
                      &v->leading, v->swapped ? a_ : b_, &v->x_step, &one, c_, &v->y_step, 1);
    } else if (gemm_.fill_lower != nullptr) {
      Lapack<T>::syrk("U", flag(a.transposed), &n, &k, &alpha_, a_, &a.leading, &beta, c_,
                      &c.leading, 1, 1);
    } else {
      Lapack<T>::gemm(flag(a.transposed), flag(b.transposed), &m, &n, &k, &alpha_, a_, &a.leading,
                      b_, &b.leading, &beta, c_, &c.leading, 1, 1);
    }
  }

  /// Copies `n` by `deep` elements into strips of `Width`, each contiguous and padded with zeros.
  template <uword Width>
  static void pack(T* to, const T* from, uword n, uword step, uword deep, uword deep_step) {
    for (uword first = 0; first < n; first += Width) {
      for (uword p = 0; p < deep; ++p) {
        for (uword i = first; i < first + Width; ++i) {
          *to++ = i < n ? from[i * step + p * deep_step] : 0;
        }
      }
    }
  }

  void multiply_block(uword row, uword col) const {
    if (gemm_.fill_lower != nullptr && row > col) return;
    const Operand& a = gemm_.a;
    const Operand& b = gemm_.b;
    const uword rows = std::min(block, gemm_.m - row);
    const uword cols = std::min(block, gemm_.n - col);
    std::vector<T> a_strips(round_up(rows, strip_rows) * std::min(depth, gemm_.k));
    std::vector<T> b_strips(round_up(cols, strip_cols) * std::min(depth, gemm_.k));
    for (uword p = 0; p < gemm_.k; p += depth) {
      const uword deep = std::min(depth, gemm_.k - p);
      pack<strip_rows>(a_strips.data(), a_ + row * a.row_step + p * a.col_step, rows, a.row_step,
                       deep, a.col_step);
      pack<strip_cols>(b_strips.data(), b_ + col * b.col_step + p * b.row_step, cols, b.col_step,
                       deep, b.row_step);
      for (uword j = 0; j < cols; j += strip_cols) {
        for (uword i = 0; i < rows; i += strip_rows) {
          multiply_strips(&a_strips[i * deep], &b_strips[j * deep], deep,
                          c_ + row + i + (col + j) * gemm_.c.col_step,
                          std::min(strip_rows, rows - i), std::min(strip_cols, cols - j),
                          gemm_.accumulate || p > 0);
        }
      }
    }
  }

  void multiply_strips(const T* a, const T* b, uword deep, T* c, uword rows, uword cols,
                       bool add) const {
    T sums[strip_cols][strip_rows] = {};
    for (uword p = 0; p < deep; ++p, a += strip_rows, b += strip_cols) {
#pragma GCC unroll 4
      for (uword j = 0; j < strip_cols; ++j) {
#pragma GCC unroll 8
        for (uword i = 0; i < strip_rows; ++i) sums[j][i] += a[i] * b[j];
      }
    }
    for (uword j = 0; j < cols; ++j, c += gemm_.c.col_step) {
      for (uword i = 0; i < rows; ++i) c[i] = alpha_ * sums[j][i] + (add ? c[i] : 0);
    }
  }

  const Gemm& gemm_;
  const T* a_;
  const T* b_;
  T* c_;
  T alpha_{};
};

/// A tuned BLAS blocks the inner dimension of a large product by itself, and adds the columns of a
/// transposed matrix in vectors. Otherwise it may keep one running sum for each result.
template <class T>
ProductTree host_tree(const Gemm& gemm) {
  const auto layout = has_blas<T> ? as_blas_product<T>(gemm) : std::nullopt;
  const auto gemv = layout ? layout->as_gemv() : std::nullopt;
  if (gemv && !gemv->transposed) return {run_length(type_of<T>, 256), 1};
  const uword longest = layout && !gemv && gemm.m * gemm.n <= 1024 ? 256 : 4096;
  return {run_length(type_of<T>, longest), 8};
}

template <class T>
void multiply_reals_on_host(const Gemm& gemm, const void* a, const void* b, void* c,
                            ThreadPool& threads) {
  const ProductTree tree = host_tree<T>(gemm);
  if (gemm.k <= tree.longest) return HostProduct<T>(gemm, a, b, c).run(threads);
  std::vector<T> spares(tree.n_spares(gemm.k) * gemm.m * gemm.n);
  const auto memory_of = [&](const Operand& x) {
    return x.buffer != nullptr ? static_cast<T*>(c) : spares.data();
  };
  const auto add = [&](const Gemm& to, uword offset) {
    for (uword col = 0; col < to.n; ++col) {
      T* sums = memory_of(to.c) + to.c.offset + col * to.c.col_step;
      const T* terms = &spares[offset + col * to.m];
      for (uword i = 0; i < (to.fill_lower != nullptr ? col + 1 : to.m); ++i) sums[i] += terms[i];
    }
  };
  tree.run(
      gemm, nullptr,
      [&](const Gemm& part) { HostProduct<T>(part, a, b, memory_of(part.c)).run(threads); }, add);
}

/// Signed integers are multiplied as unsigned ones, which gives the same bits and wraps safely.
inline void multiply_on_host(const Gemm& gemm, const void* a, const void* b, void* c,
                             ThreadPool& threads) {
  switch (gemm.c.type) {
    case Type::f32: return multiply_reals_on_host<float>(gemm, a, b, c, threads);
    case Type::f64: return multiply_reals_on_host<double>(gemm, a, b, c, threads);
    case Type::s32:
    case Type::u32: return HostProduct<std::uint32_t>(gemm, a, b, c).run(threads);
    case Type::s64:
    case Type::u64: return HostProduct<std::uint64_t>(gemm, a, b, c).run(threads);
    default: throw std::invalid_argument("products need elements of at least 32 bits");
  }
}

}  // namespace fusemat::detail
