// Drives a host loop along one contiguous run: its ends, and what it asks of memory in advance.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "../../abi/api.hpp"
#include "../../abi/types.hpp"

namespace fusemat::detail::cpu {

/// The most elements of a repeated input that a loop is given at once.
inline constexpr uword piece = 512;

/// What the runs of a pass have in common.
struct RunPlan {
  HostLoop loop;
  const Value* values;
  std::uint32_t n_inputs;
  uword result_bytes;
  uword longest_call;
  uword lead;                 // how many elements ahead the inputs are prefetched
  uword sizes[max_inputs];    // the bytes of an element
  uword strides[max_inputs];  // the same, or 0 for an input that repeats one value
  sword ahead[max_inputs];    // `lead` in bytes
};

class Run {
 public:
  Run() = default;

  /// In the last `lead` elements, `turn` takes the place of `ahead` and points into the next run.
  void start(const RunPlan& plan, uword length, const sword* turn) {
    plan_ = &plan;
    turn_ = turn;
    length_ = left_ = length;
  }

  uword left() const { return left_; }

  /// For a run that has not begun.
  void shorten_to(uword length) { length_ = left_ = std::min(length_, length); }

  void skip(uword n) {
    for (std::uint32_t i = 0; i < plan_->n_inputs; ++i) {
      inputs[i] = static_cast<const char*>(inputs[i]) + static_cast<sword>(n * plan_->strides[i]);
    }
    left_ -= n;
  }

  const sword* ahead() const {
    return turn_ != nullptr && left_ <= plan_->lead ? turn_ : plan_->ahead;
  }

  /// How many of `n` elements, a whole number of granules, one call should take.
  uword next_call(uword n) const {
    const uword before_turn = left_ - std::min(left_, plan_->lead);
    if (turn_ != nullptr && before_turn > 0) n = std::min(n, round_up(before_turn, host_granule));
    return std::min(n, plan_->longest_call);
  }

  /// Computes the next `n` results. To be added, they must be whole granules.
  void compute(char* out, uword n, Output output = Output::store) {
    const uword body = n - n % host_granule;
    drive(plan_->loop, out, body, output);
    if (n > body) compute_few(out + body * plan_->result_bytes, n - body);
  }

  /// The same for whole granules, with any loop of the formula.
  void drive(HostLoop loop, char* out, uword n, Output output) {
    for (uword step = 0; n > 0; n -= step) {
      step = next_call(n);
      loop(out, inputs, ahead(), plan_->values, step, output);
      if (output != Output::gather) out += step * plan_->result_bytes;
      skip(step);
    }
  }

  const void* inputs[max_inputs];

 private:
  /// As part of a whole granule, so they get the very instructions that the others get. It is made
  /// up with their neighbours, whose results are dropped, or in a short run with zeros.
  void compute_few(char* out, uword n) {
    constexpr uword granule_bytes = host_granule * sizeof(uword);
    alignas(64) char padded[max_inputs + 1][granule_bytes];
    const void* pointers[max_inputs];
    const bool is_short = length_ < host_granule;
    const uword back = is_short || left_ >= host_granule ? 0 : host_granule - left_;
    for (std::uint32_t i = 0; i < plan_->n_inputs; ++i) {
      pointers[i] = static_cast<const char*>(inputs[i]) - back * plan_->strides[i];
      if (!is_short) continue;
      std::memset(padded[i], 0, granule_bytes);
      pointers[i] = std::memcpy(padded[i], inputs[i], n * plan_->sizes[i]);
    }
    plan_->loop(padded[max_inputs], pointers, is_short ? nothing_ahead : ahead(), plan_->values,
                host_granule, Output::store);
    std::memcpy(out, padded[max_inputs] + back * plan_->result_bytes, n * plan_->result_bytes);
    skip(n);
  }

  const RunPlan* plan_;
  const sword* turn_;
  uword length_;
  uword left_;
};

}  // namespace fusemat::detail::cpu
