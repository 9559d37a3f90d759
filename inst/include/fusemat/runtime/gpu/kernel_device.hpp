// A device that runs kernel text. A back end adds `compile` and `launch`; passes, reductions and
// routines are mapped onto those two here, once.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <utility>

#include "../../abi/api.hpp"
#include "../../abi/pass.hpp"
#include "../device.hpp"
#include "kernel_cache.hpp"
#include "tiling.hpp"

namespace fusemat::detail {

/// In the order of a kernel's parameters: the frame, local memory, buffers, then values.
struct LaunchArguments {
  Value frame;
  void* const* buffers;
  std::uint32_t n_buffers;
  const Value* values;
  std::uint32_t n_values;
  bool frame_is_indexed = false;  // it is declared as INDEXED
};

inline Frame::Layout layout_of(const Operand& x) { return {x.offset, x.row_step, x.col_step}; }
inline void* memory_of(const Operand& x) { return x.buffer->block.memory; }

class KernelDevice : public Device {
 public:
  /// `watched_units` are the compute units of a device whose long launches a watchdog may end, or
  /// 0.
  KernelDevice(Description description, KernelShape shape, Limits limits, uword watched_units,
               const Services& services)
      : Device(std::move(description)),
        shape_(shape),
        limits_(limits),
        watched_units_(watched_units),
        services_(services) {}

  void assign(const Kernel& kernel, const Pass& pass, const Operand& target) override {
    sweep(kernel, pass, target, std::nullopt);
  }

  uword count_partials(const Kernel& kernel, const Pass& pass, Direction direction) override {
    return plan_tiles(shape_, limits_for(compiled(kernel.text)), pass, direction).n_partials;
  }

  void reduce(const Kernel& kernel, const Pass& pass, Direction direction,
              const Operand& partials) override {
    sweep(kernel, pass, partials, direction);
  }

  uword shortest_column(Direction /*direction*/) const override {
    return shape_ == KernelShape::gpu ? 4 : 16;
  }

  void run(const Routine& routine, const Call& call) override {
    const CompiledKernel kernel = compiled(routine.text);
    const uword group_size =
        power_of_two_below(std::min(limits_for(kernel).group_size, uword{256}));
    void* buffers[max_routine_buffers];
    find_memory(call, buffers);
    launch(
        kernel.handle, {divide_up(call.n_units, group_size), group_size, 128},
        {{&call.n_units, sizeof call.n_units}, buffers, call.n_buffers, call.values, call.n_values},
        call.n_units * call.unit_cost);
  }

  bool has_gpu_shape() const override { return shape_ == KernelShape::gpu; }

  Limits group_limits(const KernelText& text) override { return limits_for(compiled(text)); }

  void run_groups(const KernelText& text, const GroupCall& call) override {
    void* buffers[max_routine_buffers];
    find_memory(call, buffers);
    launch(compiled(text).handle, call.grid, {call.frame, buffers, call.n_buffers, nullptr, 0},
           call.cost);
  }

  /// The most multiply-adds in one launch. A display's watchdog allows about two seconds, and the
  /// weakest compute units take a quarter of that over their share.
  uword longest_launch(Type type) const {
    if (watched_units_ == 0) return uword{1} << 62;
    return std::max(watched_units_, uword{8}) << (size_of(type) == 4 ? 30 : 28);
  }

  CompiledKernel compiled(const KernelText& text) {
    return cache_.find_or(text, [&] {
      const auto start = std::chrono::steady_clock::now();
      const CompiledKernel kernel = compile(text);
      time_compiling_ += std::chrono::steady_clock::now() - start;
      if (!kernel.from_disk) ++services_.counters.kernels_compiled;
      return kernel;
    });
  }

  Limits limits_for(const CompiledKernel& kernel) const {
    return {std::min(limits_.group_size, kernel.max_group_size), limits_.local_bytes};
  }

  /// `cost` is for the queue's `Pace`.
  virtual void launch(void* kernel, const Grid& grid, const LaunchArguments& arguments,
                      uword cost) = 0;

 protected:
  virtual CompiledKernel compile(const KernelText& text) = 0;

  /// For `compile` to call if the disk cache has nothing. Says once why the user is waiting, at the
  /// first long text or when the short ones have added up.
  void announce_compile(const KernelText& text) {
    const bool is_long =
        std::strlen(text.source) > 8192 || time_compiling_ > std::chrono::seconds(1);
    if (!services_.notes.is_interactive || !is_long || std::exchange(has_announced_, true)) return;
    const char* advice = " FUSEMAT_CACHE_DIR, or gpu_cache(TRUE) in R, keeps them for later runs.";
    services_.notes.show("compiling kernels for " + std::string(info().id) +
                         ", each at its first use." + (services_.disk.is_on() ? "" : advice));
  }

  /// About how many groups run at once, on a device whose kernels can prefetch.
  virtual std::uint32_t resident_groups() const { return 0; }

  KernelShape shape() const { return shape_; }
  const Services& services() const { return services_; }

 private:
  static bool begins_with(const KernelText& text, const char* line) {
    return std::strncmp(text.source, line, std::strlen(line)) == 0;
  }

  /// A parameter that is not used still needs a valid buffer.
  template <class AnyCall>
  static void find_memory(const AnyCall& call, void** buffers) {
    for (std::uint32_t i = 0; i < call.n_buffers; ++i) {
      buffers[i] = call.buffers[call.buffers[i] != nullptr ? i : 0]->block.memory;
    }
  }

  void sweep(const Kernel& kernel, const Pass& pass, const Operand& out,
             std::optional<Direction> direction) {
    const CompiledKernel code = compiled(kernel.text);
    Tiling plan = plan_tiles(shape_, limits_for(code), pass, direction);
    if (shape_ == KernelShape::gpu && begins_with(kernel.text, pairs_tiles)) {
      pair_tiles(plan, limits_for(code), pass);
    }
    plan.frame.out = layout_of(out);
    plan.frame.ahead = resident_groups();
    describe_operands(plan.frame, shape_, pass, direction ? nullptr : &out);
    plan.frame.stream =
        !direction && !out.loose && size_of(out.type) >= 4 && outgrows_cache(pass, out) ? 1 : 0;

    // Parameters that the pass leaves unused still need a valid buffer.
    void* buffers[max_arguments + 1];
    const std::uint32_t n_buffers = 1 + kernel.n_inputs + pass.n_tables;
    std::fill_n(buffers, n_buffers, memory_of(out));
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
      const Operand& x = pass.inputs[i];
      plan.frame.in[i] = layout_of(x);
      if (x.buffer != nullptr) buffers[i + 1] = memory_of(x);
    }
    for (std::uint32_t i = 0; i < pass.n_tables; ++i) {
      if (pass.tables[i] != nullptr)
        buffers[1 + kernel.n_inputs + i] = pass.tables[i]->block.memory;
    }
    const uword frame_bytes = Frame::bytes(kernel.n_inputs);
    const uword cost = pass.n_rows * pass.n_cols;
    if (begins_with(kernel.text, indexed_frame)) {
      std::string both(reinterpret_cast<const char*>(&plan.frame), frame_bytes);
      both.append(static_cast<const char*>(pass.values->data), pass.values->bytes);
      return launch(code.handle, plan.grid,
                    {{both.data(), both.size()}, buffers, n_buffers, nullptr, 0, true}, cost);
    }
    Value values[max_arguments + 1];
    Value* end = std::copy_n(pass.values, pass.n_values, values);
    if (pass.n_words > 0) *end++ = {pass.words, pass.n_words * sizeof(uword)};
    const auto n_values = static_cast<std::uint32_t>(end - values);
    launch(code.handle, plan.grid,
           {{&plan.frame, frame_bytes}, buffers, n_buffers, values, n_values}, cost);
  }

  KernelShape shape_;
  Limits limits_;
  uword watched_units_;
  const Services& services_;
  KernelCache cache_;  // its lock also guards the next two
  std::chrono::steady_clock::duration time_compiling_{};
  bool has_announced_ = false;
};

}  // namespace fusemat::detail
