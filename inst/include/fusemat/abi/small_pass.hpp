// A pass over so few elements in host memory that planning a sweep would take longer than the work.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "api.hpp"
#include "client.hpp"
#include "pass.hpp"
#include "types.hpp"

namespace fusemat::detail {

/// The results of a pass, column by column. They are apart from every operand, so any may overlap.
class SmallResults {
 public:
  SmallResults() {}  // NOLINT(modernize-use-equals-default): the values are not cleared

  /// The kernel's own loop computes them, so they have the bits that a large pass would give. The
  /// pass has at most `most_small_elements`. Gives false if the host cannot read an operand. The
  /// loop gives `type`, which for some of R's kernels is not their `result`.
  bool compute(const Kernel& kernel, const Pass& pass, Type type, Isa widest) {
    const uword n = pass.n_rows * pass.n_cols;
    auto isa = static_cast<int>(widest);
    if (n < 2 * uword{kernel.lanes[isa]}) isa = std::min(isa, static_cast<int>(kernel.shortest));
    const uword lanes = kernel.lanes[isa];
    const HostLoop loop = kernel.loops[isa];
    if (n < lanes && pass.n_inputs > 0) return compute_from_copies(loop, lanes, pass);
    const void* inputs[max_inputs];
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
      const Operand& x = pass.inputs[i];
      if (x.map != nullptr || !is_packed(x, pass.n_rows, pass.n_cols))
        return compute_from_copies(loop, lanes, pass);
      const void* const memory = readable(x.buffer);
      if (memory == nullptr) return false;
      inputs[i] = static_cast<const char*>(memory) + x.offset * size_of(x.type);
    }
    const uword n_whole = (pass.n_inputs > 0 ? n : n + lanes - 1) & ~(lanes - 1);
    loop(values_, inputs, nothing_ahead, pass.values, n_whole, Output::store);
    if (n_whole >= n) return true;
    // The last few are computed with some that are done.
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i)
      inputs[i] = static_cast<const char*>(inputs[i]) + (n - lanes) * size_of(pass.inputs[i].type);
    loop(values_ + (n - lanes) * size_of(type), inputs, nothing_ahead, pass.values, lanes,
         Output::store);
    return true;
  }

  char* values() { return values_; }

  /// `memory` is that of the target's buffer. The target is not mapped.
  void store(void* memory, const Operand& target, const Pass& pass) {
    with_word(target.type, [&](auto word) {
      move_packed<sizeof word, true>(values_, memory, target, pass.n_rows, pass.n_cols);
    });
  }

 private:
  static constexpr uword most_bytes = most_small_elements * sizeof(uword);

  /// Not inlined, since a large frame takes time to make.
  __attribute__((noinline)) bool compute_from_copies(HostLoop loop, uword lanes, const Pass& pass) {
    const uword n = pass.n_rows * pass.n_cols;
    const uword length = (n + lanes - 1) & ~(lanes - 1);
    alignas(64) char copies[14 * most_bytes];
    if (pass.n_inputs * length * sizeof(uword) > sizeof copies) return false;
    const uword* tables[max_arguments];
    for (std::uint32_t i = 0; i < pass.n_tables; ++i) {
      tables[i] = static_cast<const uword*>(readable(pass.tables[i]));
      if (tables[i] == nullptr) return false;
    }
    const void* inputs[max_inputs];
    char* next = copies;
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i, next += length * sizeof(uword)) {
      const Operand& x = pass.inputs[i];
      void* const memory = readable(x.buffer);
      if (memory == nullptr && (x.buffer != nullptr || x.map == nullptr)) return false;
      inputs[i] = next;
      if (x.map != nullptr) {
        const Transfer job{&x,
                           memory,
                           pass.words + x.first_word,
                           tables + x.first_table,
                           next,
                           pass.n_rows,
                           0,
                           0,
                           pass.n_rows,
                           pass.n_cols,
                           pass.turned,
                           false};
        x.map(&job);
      }
      with_word(x.type, [&](auto word) {
        if (x.map == nullptr)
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

}  // namespace fusemat::detail
