// Computes small matrices in host memory where they are asked for, with no call of the runtime.
// Each function gives false, and has done nothing, if its work is not of that kind.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../abi/pass.hpp"
#include "../abi/small_pass.hpp"
#include "../abi/types.hpp"

namespace fusemat::detail {

inline bool computed_small(SmallResults& results, const Kernel& kernel, const Pass& pass) {
  return is_small(pass.n_rows * pass.n_cols) &&
         results.compute(kernel, pass, kernel.result, small_work().isa);
}

inline bool assigned_small(const Kernel& kernel, const Pass& pass, const Operand& target) {
  void* const memory = has_small_matrices && !target.map ? writable(target.buffer) : nullptr;
  SmallResults results;
  if (memory == nullptr || !computed_small(results, kernel, pass)) return false;
  results.store(memory, target, pass);
  return true;
}

/// The host device of a small pass whose operands are all there, and otherwise null.
inline Device* host_for_small(const Pass& pass) {
  const auto is_there = [](const Operand& x) { return writable(x.buffer) != nullptr; };
  const bool suits = is_small(pass.n_rows * pass.n_cols) && pass.n_tables == 0 &&
                     std::all_of(pass.inputs, pass.inputs + pass.n_inputs, is_there);
  return suits ? device_of(first_buffer(pass)) : nullptr;
}

/// Reduces each of `n_columns` equal parts of the pass.
inline bool reduced_small(const Kernel& kernel, const Pass& pass, uword n_columns, void* out) {
  SmallResults results;
  if (out == nullptr || !computed_small(results, kernel, pass)) return false;
  kernel.folds[static_cast<int>(small_work().isa)](
      out, results.values(), n_columns == 1 ? pass.n_rows * pass.n_cols : pass.n_rows, n_columns);
  return true;
}

inline bool reduced_small(const Kernel& kernel, const Pass& pass, Direction direction, void* out) {
  if (direction == Direction::down) return reduced_small(kernel, pass, pass.n_cols, out);
  if (!is_small(pass.n_rows * pass.n_cols)) return false;
  OperandSlots<max_inputs> inputs;
  std::transform(pass.inputs, pass.inputs + pass.n_inputs, inputs.at, [](Operand x) {
    if (x.map == nullptr) std::swap(x.row_step, x.col_step);
    return x;
  });
  Pass turned = pass;
  std::swap(turned.n_rows, turned.n_cols);
  turned.inputs = inputs.at;
  turned.turned = !pass.turned;
  return reduced_small(kernel, turned, pass.n_rows, out);
}

/// Beyond these sizes the BLAS repays its call.
inline bool is_small_product(uword m, uword n, uword k) {
  return is_small(m * n) && k <= 16 && m * n * k <= 512;
}

/// A factor in host memory.
template <class T>
struct SmallFactor {
  const T* first;
  uword row_step;
  uword col_step;
};

/// `n_rows` by `n_cols` elements of a product, from `row` and `col` on.
template <uword n_rows, uword n_cols, class T, class Store>
FUSEMAT_BRIEF void multiply_block(SmallFactor<T> a, SmallFactor<T> b, uword k, uword row, uword col,
                                  const Store& store) {
  uword left = row * a.row_step;
  uword right = col * b.col_step;
  T totals[n_rows * n_cols] = {};
  for (uword p = 0; p < k; ++p, left += a.col_step, right += b.row_step) {
#pragma GCC unroll 8
    for (uword e = 0; e < n_rows * n_cols; ++e)
      totals[e] +=
          a.first[left + e % n_rows * a.row_step] * b.first[right + e / n_rows * b.col_step];
  }
#pragma GCC unroll 8
  for (uword e = 0; e < n_rows * n_cols; ++e) store(row + e % n_rows, col + e / n_rows, totals[e]);
}

template <uword n_cols, class T, class Store>
FUSEMAT_BRIEF void multiply_columns(SmallFactor<T> a, SmallFactor<T> b, uword m, uword k, uword col,
                                    const Store& store) {
  uword row = 0;
  for (; row + 4 <= m; row += 4) multiply_block<4, n_cols>(a, b, k, row, col, store);
  for (; row < m; ++row) multiply_block<1, n_cols>(a, b, k, row, col, store);
}

template <class T>
bool multiplied_small(const Gemm& gemm) {
  const uword m = gemm.m;
  const uword n = gemm.n;
  const uword k = gemm.k;
  if (!is_small_product(m, n, k)) return false;
  using Sum = std::conditional_t<std::is_integral_v<T>, UnsignedLike<T>, T>;  // which wraps
  const auto* left = static_cast<const Sum*>(readable(gemm.a.buffer));
  const auto* right = static_cast<const Sum*>(readable(gemm.b.buffer));
  auto* c = static_cast<Sum*>(writable(gemm.c.buffer));
  if (left == nullptr || right == nullptr || c == nullptr) return false;
  Sum alpha{};
  std::memcpy(&alpha, gemm.alpha.data, sizeof alpha);
  const SmallFactor<Sum> a{left + gemm.a.offset, gemm.a.row_step, gemm.a.col_step};
  const SmallFactor<Sum> b{right + gemm.b.offset, gemm.b.row_step, gemm.b.col_step};
  const auto store = [alpha, out = c + gemm.c.offset, step = gemm.c.col_step,
                      adds = gemm.accumulate](uword i, uword j, Sum total) {
    out[i + j * step] = adds ? out[i + j * step] + alpha * total : alpha * total;
  };
  uword col = 0;
  for (; col + 2 <= n; col += 2) multiply_columns<2>(a, b, m, k, col, store);
  if (col < n) multiply_columns<1>(a, b, m, k, col, store);
  return true;
}

}  // namespace fusemat::detail
