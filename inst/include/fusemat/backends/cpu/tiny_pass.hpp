// Runs a pass of a few elements, which takes less time than cutting it into tiles would.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "../../abi/api.hpp"
#include "../../abi/pass.hpp"
#include "../../abi/types.hpp"
#include "../../runtime/device.hpp"
#include "run.hpp"

namespace fusemat::detail::cpu {

/// Each input is copied into whole granules on the stack, and one call computes all the results.
class TinyPass {
 public:
  static bool suits(const Pass& pass) {
    return pass.n_rows * pass.n_cols <= most_elements &&
           std::none_of(pass.inputs, pass.inputs + pass.n_inputs,
                        [](const Operand& x) { return x.map != nullptr; });
  }

  TinyPass(HostLoop loop, const Pass& pass) : pass_(pass) {
    const uword length = round_up(pass.n_rows * pass.n_cols, host_granule);
    const void* inputs[max_inputs];
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
      inputs[i] = inputs_[i];
      with_word(pass.inputs[i].type, [&](auto word) {
        // In pieces, since a compiler makes one long `memset` an instruction that is slow to start.
        char* const last = inputs_[i] + (length - host_granule) * sizeof word;
#pragma GCC unroll 8
        for (uword k = 0; k < sizeof word; ++k)
          std::memset(last + k * host_granule, 0, host_granule);
        move<sizeof word, false>(inputs_[i], pass.inputs[i]);
      });
    }
    loop(results_, inputs, nothing_ahead, pass.values, length, Output::store);
  }

  /// Column by column.
  const void* results() const { return results_; }

  void store(const Operand& target) {
    with_word(target.type, [&](auto word) { move<sizeof word, true>(results_, target); });
  }

 private:
  static constexpr uword most_elements = 128;

  template <uword bytes, bool to_operand>
  void move(char* packed, const Operand& x) const {
    move_packed<bytes, to_operand>(packed, x.buffer->block.memory, x, pass_.n_rows, pass_.n_cols);
  }

  const Pass& pass_;
  alignas(64) char results_[most_elements * sizeof(uword)];
  alignas(64) char inputs_[max_inputs][most_elements * sizeof(uword)];
};

}  // namespace fusemat::detail::cpu
