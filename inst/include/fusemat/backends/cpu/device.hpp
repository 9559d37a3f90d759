// The `cpu` back end. The host is the device, so work is done before each call returns.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include "../../abi/small_pass.hpp"
#include "../../abi/types.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/host/isa.hpp"
#include "../../runtime/host/memory.hpp"
#include "../../runtime/host/product.hpp"
#include "../../runtime/host/task.hpp"
#include "../../runtime/host/units.hpp"
#include "../../system/system.hpp"
#include "sweep.hpp"

namespace fusemat::detail::cpu {

class HostDevice final : public Device {
 public:
  HostDevice(Isa isa, ThreadPool& threads)
      : Device({"host, " + std::to_string(threads.size()) +
                    (threads.size() == 1 ? " thread" : " threads"),
                isa_names[static_cast<int>(isa)], system::memory_size(), false, true}),
        isa_(isa),
        threads_(threads) {}

  void* allocate(uword bytes) override { return allocate_host(bytes); }
  void free(void* memory) noexcept override { free_host(memory); }

  void upload(void* memory, uword offset, const void* from, uword bytes) override {
    copy_bytes(static_cast<char*>(memory) + offset, static_cast<const char*>(from), bytes);
  }

  void download(void* memory, uword offset, void* to, uword bytes) override {
    copy_bytes(static_cast<char*>(to), static_cast<const char*>(memory) + offset, bytes);
  }

  void* open_to_host(void* memory) override { return memory; }

  void copy(void* to, void* from, uword bytes) override { upload(to, 0, from, bytes); }

  void assign(const Kernel& kernel, const Pass& pass, const Operand& target) override {
    if (SmallResults results;
        target.map == nullptr && computed_small(results, kernel, pass, target.type))
      return results.store(target.buffer->block.memory, target, pass);
    const Sweep sweep(kernel, pass, &target, Direction::whole, isa_, scratch_);
    if (sweep.takes_scratch()) {
      scratch_.reserve(std::min<uword>(sweep.n_tiles(), threads_.size()));
      begin_in_place();  // other threads' passes may take what was reserved
    }
    const auto assign_tile = [&](uword tile) { sweep.assign_tile(tile); };
    if (const auto squares = sweep.paired()) {
      run_in_lots(threads_, squares->n_pairs(),
                  [&](uword pair) { squares->each_tile(pair, assign_tile); });
    } else {
      run_in_lots(threads_, sweep.n_tiles(), assign_tile);
    }
  }

  uword count_partials(const Kernel& kernel, const Pass& pass, Direction direction) override {
    if (direction == Direction::whole) return 1;
    return Sweep(kernel, pass, nullptr, direction, isa_, scratch_).n_partials();
  }

  /// The tiles depend on the pass alone, so the result does not depend on the threads.
  void reduce(const Kernel& kernel, const Pass& pass, Direction direction,
              const Operand& result) override {
    char* out =
        static_cast<char*>(result.buffer->block.memory) + result.offset * size_of(kernel.result);
    if (direction == Direction::whole) return reduce_to_host(kernel, pass, out);
    const Sweep sweep(kernel, pass, nullptr, direction, isa_, scratch_);
    if (direction == Direction::down) {
      return run_in_lots(threads_, sweep.n_tiles(),
                         [&](uword tile) { sweep.reduce_columns(tile, out); });
    }
    run_in_lots(threads_, sweep.n_tiles(), [&](uword tile) { sweep.reduce_rows(tile, out); });
  }

  bool is_host() const override { return true; }

  void reduce_to_host(const Kernel& kernel, const Pass& pass, void* out) override {
    const HostFold fold = kernel.folds[static_cast<int>(isa_)];
    const Kernel& own = kernel.in_float != nullptr ? *kernel.in_float : kernel;
    if (SmallResults results; computed_small(results, kernel, pass, own.result))
      return fold(out, results.values(), pass.n_rows * pass.n_cols, 1);
    const Sweep sweep(own, pass, nullptr, Direction::whole, isa_, scratch_);
    const auto reduce_tile = [&](uword tile, void* result) {
      if (kernel.in_float == nullptr) return sweep.reduce_tile(tile, result);
      const double sum = sweep.sum_in_double(tile, fold);
      std::memcpy(result, &sum, sizeof sum);
    };
    uword n = sweep.n_tiles();
    if (n == 1) return reduce_tile(0, out);
    const uword bytes = size_of(kernel.result);
    std::vector<char> partials(n * bytes);
    run_in_lots(threads_, n, [&](uword tile) { reduce_tile(tile, &partials[tile * bytes]); });
    const HostFold join =
        (kernel.in_float != nullptr ? *kernel.finish : kernel).folds[static_cast<int>(isa_)];
    for (constexpr uword fan_in = 512; n > 1; n = divide_up(n, fan_in)) {
      for (uword i = 0; i * fan_in < n; ++i) {
        join(&partials[i * bytes], &partials[i * fan_in * bytes], std::min(fan_in, n - i * fan_in),
             1);
      }
    }
    std::memcpy(out, partials.data(), bytes);
  }

  void multiply(const Gemm& gemm) override {
    multiply_on_host(gemm, gemm.a.buffer->block.memory, gemm.b.buffer->block.memory,
                     gemm.c.buffer->block.memory, threads_);
  }

  Outcome perform(const Task& task) override {
    return run_on_host(task, [](const Buffer& buffer) { return buffer.block.memory; });
  }

  void run(const Routine& routine, const Call& call) override {
    run_units(routine, call, isa_, threads_,
              [](const Buffer& buffer) { return buffer.block.memory; });
  }

  void wait() override {}

  std::string libraries() override { return describe_host_libraries(); }

 private:
  bool computed_small(SmallResults& results, const Kernel& kernel, const Pass& pass,
                      Type type) const {
    return pass.n_rows * pass.n_cols <= most_small_elements / 2 &&
           results.compute(kernel, pass, type, isa_);
  }

  void copy_bytes(char* to, const char* from, uword bytes) {
    constexpr uword piece = uword{1} << 20;
    if (bytes <= piece) return static_cast<void>(std::memcpy(to, from, bytes));
    run_in_lots(threads_, divide_up(bytes, piece), [&](uword i) {
      std::memcpy(to + i * piece, from + i * piece, std::min(piece, bytes - i * piece));
    });
  }

  Isa isa_;
  ThreadPool& threads_;
  ScratchPool scratch_;
};

inline Discovery discover(const Services& services) {
  Discovery found;
  found.devices.push_back(std::make_unique<HostDevice>(chosen_isa(), services.threads));
  return found;
}

}  // namespace fusemat::detail::cpu
