// A device that runs kernel text. A back end adds `compile` and `launch`; passes, reductions and
// the fallback product are mapped onto those two here, once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "api.hpp"
#include "device.hpp"
#include "kernel_cache.hpp"
#include "pace.hpp"
#include "pass.hpp"
#include "tiling.hpp"

namespace fusemat::detail {

/// In the order of a kernel's parameters: the frame, local memory, buffers, then values.
struct LaunchArguments {
  Value frame;
  void* const* buffers;
  std::uint32_t n_buffers;
  const Value* values;
  std::uint32_t n_values;
};

/// The first argument of the product kernel; kernels/product.hpp declares its twin.
struct ProductFrame {
  uword m;
  uword n;
  uword k;
  Frame::Layout a;
  Frame::Layout b;
  Frame::Layout c;
  std::uint32_t side;
  std::uint32_t accumulate;
};

class KernelDevice : public Device {
 public:
  KernelDevice(Description description, KernelShape shape, Limits limits, Counters& counters)
      : Device(std::move(description)), shape_(shape), limits_(limits), counters_(counters) {}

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

  /// Our own tiled kernel: a square of `side` work-items each way, with 4x4 results each.
  void multiply(const Gemm& gemm) override {
    const CompiledKernel kernel = compiled(gemm.fallback);
    const auto local_bytes = [&](uword side) {
      return round_up(2 * side * (4 * side + 1) * gemm.alpha.bytes, 128);
    };
    std::uint32_t side = 16;
    while (side > 1 && (uword{side} * side > limits_for(kernel).group_size ||
                        local_bytes(side) > limits_.local_bytes)) {
      side /= 2;
    }
    const ProductFrame frame{gemm.m,         gemm.n,         gemm.k, layout(gemm.a),
                             layout(gemm.b), layout(gemm.c), side,   gemm.accumulate ? 1U : 0U};
    void* const buffers[] = {memory(gemm.c), memory(gemm.a), memory(gemm.b)};
    const uword tile = uword{4} * side;
    const Grid grid{divide_up(gemm.m, tile) * divide_up(gemm.n, tile), uword{side} * side,
                    local_bytes(side)};
    launch(kernel.handle, grid, {{&frame, sizeof frame}, buffers, 3, &gemm.alpha, 1},
           Pace::cost_of_product(gemm.m, gemm.n, gemm.k));
  }

  void run(const Routine& routine, const Call& call) override {
    const CompiledKernel kernel = compiled(routine.text);
    const bool gpu = shape_ == KernelShape::gpu;
    const uword lot = gpu ? 1 : divide_up(grain(), call.unit_cost);
    const uword group_size =
        gpu ? power_of_two_below(std::min(limits_for(kernel).group_size, uword{256})) : 1;
    const uword frame[] = {call.n_units, lot};
    void* buffers[max_routine_buffers];
    for (std::uint32_t i = 0; i < call.n_buffers; ++i) {
      buffers[i] = call.buffers[call.buffers[i] != nullptr ? i : 0]->block.memory;
    }
    launch(kernel.handle, {divide_up(call.n_units, lot * group_size), group_size, 128},
           {{frame, sizeof frame}, buffers, call.n_buffers, call.values, call.n_values},
           call.n_units * call.unit_cost);
  }

  uword grain() const override { return shape_ == KernelShape::gpu ? 16 : Device::grain(); }

 protected:
  virtual CompiledKernel compile(const KernelText& text) = 0;

  /// `cost` is for the queue's `Pace`.
  virtual void launch(void* kernel, const Grid& grid, const LaunchArguments& arguments,
                      uword cost) = 0;

  KernelShape shape() const { return shape_; }
  static void* memory(const Operand& operand) { return operand.buffer->block.memory; }

 private:
  static Frame::Layout layout(const Operand& x) { return {x.offset, x.row_step, x.col_step}; }

  /// A GPU's vector accesses must also be aligned.
  bool takes_vectors(const Operand& x, const Pass& pass) const {
    const bool aligned = x.offset % 4 == 0 && (pass.n_cols == 1 || x.col_step % 4 == 0);
    return x.row_step == 1 && (aligned || shape_ == KernelShape::cpu);
  }

  Limits limits_for(const CompiledKernel& kernel) const {
    return {std::min(limits_.group_size, kernel.max_group_size), limits_.local_bytes};
  }

  CompiledKernel compiled(const KernelText& text) {
    return cache_.find_or(text.source, [&] {
      const CompiledKernel kernel = compile(text);
      if (!kernel.from_disk) ++counters_.kernels_compiled;
      return kernel;
    });
  }

  void sweep(const Kernel& kernel, const Pass& pass, const Operand& out,
             std::optional<Direction> direction) {
    const CompiledKernel code = compiled(kernel.text);
    Tiling plan = plan_tiles(shape_, limits_for(code), pass, direction);
    plan.frame.out = layout(out);
    plan.frame.contiguous = direction || out.loose || takes_vectors(out, pass) ? 1 : 0;
    plan.frame.stream = !direction && !out.loose && outgrows_cache(pass, out) ? 1 : 0;

    // Parameters that the pass leaves unused still need a valid buffer.
    void* buffers[max_arguments + 1];
    const std::uint32_t n_buffers = 1 + kernel.n_inputs + pass.n_tables;
    std::fill_n(buffers, n_buffers, memory(out));
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
      const Operand& x = pass.inputs[i];
      plan.frame.in[i] = layout(x);
      if (!x.staged && !x.loose && !takes_vectors(x, pass)) plan.frame.contiguous = 0;
      if (x.buffer != nullptr) buffers[i + 1] = memory(x);
    }
    for (std::uint32_t i = 0; i < pass.n_tables; ++i) {
      if (pass.tables[i] != nullptr)
        buffers[1 + kernel.n_inputs + i] = pass.tables[i]->block.memory;
    }
    Value values[max_arguments + 1];
    Value* end = std::copy_n(pass.values, pass.n_values, values);
    if (pass.n_words > 0) *end++ = {pass.words, pass.n_words * sizeof(uword)};
    const Value frame{&plan.frame, Frame::bytes(kernel.n_inputs)};
    launch(code.handle, plan.grid,
           {frame, buffers, n_buffers, values, static_cast<std::uint32_t>(end - values)},
           pass.n_rows * pass.n_cols);
  }

  KernelShape shape_;
  Limits limits_;
  Counters& counters_;
  KernelCache cache_;
};

}  // namespace fusemat::detail
