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
#include "../abi/types.hpp"

namespace fusemat::detail {

/// The results of a pass, column by column. They are apart from every operand, so any may overlap.
class SmallResults {
 public:
  SmallResults() {}  // NOLINT(modernize-use-equals-default): the values are not cleared

  /// The kernel's own loop computes them, so they have the bits that a large pass would give.
  bool compute(const Kernel& kernel, const Pass& pass) {
    const uword n = pass.n_rows * pass.n_cols;
    if (!is_small(n)) return false;
    auto isa = static_cast<int>(small_work().isa);
    if (n < 2 * uword{kernel.lanes[isa]}) isa = std::min(isa, static_cast<int>(kernel.shortest));
    const uword lanes = kernel.lanes[isa];
    const void* inputs[max_inputs];
    bool is_direct = n >= lanes || pass.n_inputs == 0;
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
      const Operand& x = pass.inputs[i];
      const void* memory = x.map == nullptr ? readable(x.buffer) : nullptr;
      if (memory == nullptr) return false;
      inputs[i] = static_cast<const char*>(memory) + x.offset * size_of(x.type);
      is_direct = is_direct && is_packed(x, pass.n_rows, pass.n_cols);
    }
    const HostLoop loop = kernel.loops[isa];
    if (!is_direct) return compute_from_copies(loop, lanes, pass);
    const uword rest = pass.n_inputs > 0 ? n & (lanes - 1) : 0;
    loop(values_, inputs, nothing_ahead, pass.values, n - rest, Output::store);
    if (rest == 0) return true;
    // The last few are computed with some that are done.
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i)
      inputs[i] = static_cast<const char*>(inputs[i]) + (n - lanes) * size_of(pass.inputs[i].type);
    loop(values_ + (n - lanes) * size_of(kernel.result), inputs, nothing_ahead, pass.values, lanes,
         Output::store);
    return true;
  }

  char* values() { return values_; }

 private:
  static constexpr uword most_bytes = most_small_elements * sizeof(uword);

  /// Not inlined, since a large frame takes time to make.
  __attribute__((noinline)) bool compute_from_copies(HostLoop loop, uword lanes, const Pass& pass) {
    const uword n = pass.n_rows * pass.n_cols;
    const uword length = (n + lanes - 1) & ~(lanes - 1);
    alignas(64) char copies[8 * most_bytes];
    if (pass.n_inputs * length * sizeof(uword) > sizeof copies) return false;
    const void* inputs[max_inputs];
    char* next = copies;
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i, next += length * sizeof(uword)) {
      const Operand& x = pass.inputs[i];
      void* const memory = readable(x.buffer);
      if (memory == nullptr) return false;
      inputs[i] = next;
      with_word(x.type, [&](auto word) {
        move_packed<sizeof word, false>(next, memory, x, pass.n_rows, pass.n_cols);
        std::memcpy(&word, next, sizeof word);
        for (uword k = n; k < length; ++k) std::memcpy(next + k * sizeof word, &word, sizeof word);
      });
    }
    loop(values_, inputs, nothing_ahead, pass.values, length, Output::store);
    return true;
  }

  alignas(64) char values_[most_bytes];
};

inline bool assigned_small(const Kernel& kernel, const Pass& pass, const Operand& target) {
  void* const memory = has_small_matrices && !target.map ? writable(target.buffer) : nullptr;
  SmallResults results;
  if (memory == nullptr || !results.compute(kernel, pass)) return false;
  with_word(target.type, [&](auto word) {
    move_packed<sizeof word, true>(results.values(), memory, target, pass.n_rows, pass.n_cols);
  });
  return true;
}

/// Reduces each of `n_columns` equal parts of the pass.
inline bool reduced_small(const Kernel& kernel, const Pass& pass, uword n_columns, void* out) {
  SmallResults results;
  if (out == nullptr || !results.compute(kernel, pass)) return false;
  kernel.folds[static_cast<int>(small_work().isa)](
      out, results.values(), n_columns == 1 ? pass.n_rows * pass.n_cols : pass.n_rows, n_columns);
  return true;
}

inline bool reduced_small(const Kernel& kernel, const Pass& pass, Direction direction, void* out) {
  if (direction == Direction::down) return reduced_small(kernel, pass, pass.n_cols, out);
  if (!is_small(pass.n_rows * pass.n_cols)) return false;
  OperandSlots<max_inputs> inputs;
  std::transform(pass.inputs, pass.inputs + pass.n_inputs, inputs.at, [](Operand x) {
    std::swap(x.row_step, x.col_step);
    return x;
  });
  return reduced_small(
      kernel, {pass.n_cols, pass.n_rows, inputs.at, pass.values, pass.n_inputs, pass.n_values},
      pass.n_rows, out);
}

/// Beyond these sizes the BLAS repays its call.
template <class T>
bool multiplied_small(const Gemm& gemm) {
  const uword m = gemm.m;
  const uword n = gemm.n;
  const uword k = gemm.k;
  if (!is_small(m * n) || k > 16 || m * n * k > 512) return false;
  using Sum = std::conditional_t<std::is_integral_v<T>, UnsignedLike<T>, T>;  // which wraps
  const auto* a = static_cast<const Sum*>(readable(gemm.a.buffer));
  const auto* b = static_cast<const Sum*>(readable(gemm.b.buffer));
  auto* c = static_cast<Sum*>(writable(gemm.c.buffer));
  if (a == nullptr || b == nullptr || c == nullptr) return false;
  Sum alpha{};
  std::memcpy(&alpha, gemm.alpha.data, sizeof alpha);
  const Operand x = gemm.a;
  const Operand y = gemm.b;
  const auto store = [&, z = gemm.c, adds = gemm.accumulate](uword i, uword j, Sum total) {
    Sum& out = c[z.offset + i + j * z.col_step];
    out = adds ? out + alpha * total : alpha * total;
  };
  for (uword j = 0; j < n; ++j) {
    // Two rows at a time, of which an odd last one is both.
    for (uword i = 0; i < m; i += 2) {
      const uword gap = i + 1 < m ? x.row_step : 0;
      uword left = x.offset + i * x.row_step;
      uword right = y.offset + j * y.col_step;
      Sum totals[2] = {};
      for (uword p = 0; p < k; ++p, left += x.col_step, right += y.row_step) {
        totals[0] += a[left] * b[right];
        totals[1] += a[left + gap] * b[right];
      }
      store(i, j, totals[0]);
      if (i + 1 < m) store(i + 1, j, totals[1]);
    }
  }
  return true;
}

}  // namespace fusemat::detail
