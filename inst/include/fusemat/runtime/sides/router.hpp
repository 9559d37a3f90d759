// Stands before the runtime, and gives it each request with all its operands on one side.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <vector>

#include "../../abi/api.hpp"
#include "../../abi/pass.hpp"
#include "../runtime.hpp"
#include "crossing.hpp"
#include "residence.hpp"

namespace fusemat::detail {

class Router : public Residence {
 public:
  explicit Router(Runtime& runtime) : Residence(runtime), runtime_(runtime) {}

  /// For a question about a buffer that another thread may be moving.
  template <class Question>
  auto ask(const Question& question) {
    if (!runtime_.devices().has_queues()) return question();
    const Shared lock(mutex());
    return question();
  }

  Device& device_for(const Pass& pass, Buffer* held) {
    const auto first = [&]() -> Device& { return *first_buffer(pass)->device; };
    if (!runtime_.devices().has_queues()) return first();
    OwnPass own(pass);
    Crossing crossing(runtime_, *this);
    own.add_to(crossing);
    crossing.add(held, false, true);
    const Shared lock(mutex());
    return crossing.has_choice() ? crossing.cheaper_side() : first();
  }

  Device& device_for(Gemm gemm) {
    if (!runtime_.devices().has_queues()) return *gemm.a.buffer->device;
    Crossing crossing(runtime_, *this);
    add_factors(crossing, gemm);
    const Shared lock(mutex());
    return crossing.has_choice() ? crossing.cheaper_side() : *gemm.a.buffer->device;
  }

  void upload(Buffer& buffer, uword offset, const HostData& from) {
    transfer(buffer, offset, from.bytes, true, [&] { runtime_.upload(buffer, offset, from); });
  }

  void download(Buffer& buffer, uword offset, const HostData& to) {
    transfer(buffer, offset, to.bytes, false, [&] { runtime_.download(buffer, offset, to); });
  }

  void assign(const Kernel& kernel, const Pass& pass, Operand target) {
    if (!runtime_.devices().has_queues()) return runtime_.assign(kernel, pass, target);
    OwnPass own(pass);
    Crossing crossing(runtime_, *this);
    own.add_to(crossing);
    crossing.add(target, pass.n_rows, pass.n_cols, false, true);
    route(crossing, [&] { runtime_.assign(kernel, own, target); });
  }

  void reduce(const Kernel& kernel, const Pass& pass, void* result) {
    if (!runtime_.devices().has_queues()) return runtime_.reduce(kernel, pass, result);
    OwnPass own(pass);
    Crossing crossing(runtime_, *this);
    own.add_to(crossing);
    crossing.gpu_work += cost::wait;
    route(crossing, [&] { runtime_.reduce(kernel, own, result); });
  }

  void reduce_into(const Kernel& kernel, const Pass& pass, Direction direction, Buffer* out) {
    if (!runtime_.devices().has_queues())
      return runtime_.reduce_into(kernel, pass, direction, *out);
    OwnPass own(pass);
    Crossing crossing(runtime_, *this);
    own.add_to(crossing);
    Operand all{out, 0, 1, 0, Type::u8, false};
    crossing.add(all, out->bytes, 1, false, true);
    route(crossing, [&] { runtime_.reduce_into(kernel, own, direction, *all.buffer); });
  }

  void multiply(Gemm gemm) {
    if (!runtime_.devices().has_queues()) return runtime_.multiply(gemm);
    const Gemm given = gemm;
    Crossing crossing(runtime_, *this);
    add_factors(crossing, gemm);
    crossing.add(gemm.c, gemm.m, gemm.n, gemm.accumulate, true);
    route(crossing, [&] {
      // The routine that fills a triangle knows only the result's own memory.
      if (gemm.c.buffer != given.c.buffer) gemm.fill_lower = nullptr;
      runtime_.multiply(gemm);
    });
    if (gemm.fill_lower != given.fill_lower) run(*given.fill_lower, *given.fill_lower_call);
  }

  /// Only where all three are on a device that `takes` it.
  bool multiply_if(bool (Device::*takes)(const Gemm&), const Gemm& gemm) {
    for (const Operand* x : {&gemm.a, &gemm.b, &gemm.c}) review(*x->buffer);
    return ask([&] {
      Device* device = gemm.c.buffer->device;
      const bool can =
          !is_on_shore(*gemm.a.buffer) && !is_on_shore(*gemm.b.buffer) && (device->*takes)(gemm);
      if (can) runtime_.multiply(gemm);
      return can;
    });
  }

  Outcome perform(Task task) {
    if (!runtime_.devices().has_queues() || task.a.buffer == nullptr) return runtime_.perform(task);
    Operand operands[std::size(task_panels)];
    Crossing crossing(runtime_, *this);
    Operand* x = operands;
    for (const auto panel : task_panels) {
      const Panel& own = task.*panel;
      *x = {own.buffer, own.offset, 1, own.leading, task.type, false};
      crossing.add(*x++, own.n_rows, own.n_cols, is_read(task, panel), is_written(task, panel));
    }
    crossing.host_work = flops_of(task) * cost::host_flop;
    if (!is_read(task, &Task::b)) crossing.gpu_work = 16 * cost::wait;  // of many launches
    const auto is_in_vain = [&] {
      return crossing.is_all_on_shore() && !crossing.cheaper_side().has_solvers();
    };
    if (ask(is_in_vain)) crossing.gpu_work = cost::never;
    Outcome outcome = Outcome::declined;
    const auto attempt = [&] {
      const Operand* next = operands;
      for (const auto panel : task_panels) {
        Panel& own = task.*panel;
        own = {next->buffer, nullptr, next->offset, own.n_rows, own.n_cols, next->col_step};
        ++next;
      }
      outcome = runtime_.perform(task);
      return outcome != Outcome::declined;
    };
    route_or_give_up(crossing, attempt);
    if (outcome == Outcome::declined && ask([&] { return crossing.is_all_on_shore(); })) {
      crossing.gpu_work = cost::never;
      route_or_give_up(crossing, attempt);
    }
    return outcome;
  }

  /// Its caller has laid it out for the side of its first buffer.
  void run(const Routine& routine, Call call) {
    if (!runtime_.devices().has_queues()) return runtime_.run(routine, call);
    Crossing crossing(runtime_, *this);
    Buffer* buffers[max_routine_buffers];
    add_buffers(crossing, call, buffers);
    crossing.host_work = static_cast<double>(call.n_units * call.unit_cost) * 8 * cost::host_byte;
    crossing.is_host_code = routine.text.source == nullptr;
    if (crossing.is_host_code || ask([&] { return crossing.is_all_on_shore(); }))
      crossing.gpu_work = cost::never;
    route(crossing, [&] { runtime_.run(routine, call); });
  }

  Limits group_limits(Device& device, const KernelText& text) {
    return runtime_.group_limits(device.is_shore() ? runtime_.devices().current() : device, text);
  }

  void run_groups(const KernelText& text, GroupCall call) {
    Crossing crossing(runtime_, *this);
    Buffer* buffers[max_routine_buffers];
    add_buffers(crossing, call, buffers);
    crossing.host_work = cost::never;
    route(crossing, [&] { runtime_.run_groups(text, call); });
  }

 private:
  /// A pass whose operands a crossing can change.
  class OwnPass : public Pass {
   public:
    explicit OwnPass(const Pass& pass) : Pass(pass) {
      std::copy_n(pass.inputs, n_inputs, operands_.at);
      std::copy_n(pass.tables, n_tables, tables_);
      inputs = operands_.at;
      tables = tables_;
    }

    void add_to(Crossing& crossing) {
      uword bytes = n_inputs > 0 ? size_of(inputs[0].type) : sizeof(float);  // of a result
      for (std::uint32_t i = 0; i < n_inputs; ++i) {
        crossing.add(operands_.at[i], n_rows, n_cols, true, false);
        bytes += size_of(inputs[i].type);
      }
      for (std::uint32_t i = 0; i < n_tables; ++i) crossing.add(tables_[i], true, false);
      crossing.host_work = static_cast<double>(n_rows * n_cols * bytes) * cost::host_byte;
    }

   private:
    OperandSlots<max_inputs> operands_;
    Buffer* tables_[max_arguments];
  };

  static void add_factors(Crossing& crossing, Gemm& gemm) {
    crossing.add(gemm.a, gemm.m, gemm.k, true, false);
    crossing.add(gemm.b, gemm.k, gemm.n, true, false);
    const auto m = static_cast<double>(gemm.m);
    const auto n = static_cast<double>(gemm.n);
    const auto k = static_cast<double>(gemm.k);
    crossing.host_work =
        2 * m * n * k * cost::host_flop +
        (m * k + k * n + m * n) * static_cast<double>(size_of(gemm.a.type)) * cost::host_byte;
  }

  template <class AnyCall>
  static void add_buffers(Crossing& crossing, AnyCall& call, Buffer** own) {
    std::copy_n(call.buffers, call.n_buffers, own);
    call.buffers = own;
    for (std::uint32_t i = 0; i < call.n_buffers; ++i)
      crossing.add(own[i], true, (call.only_read >> i & 1) == 0);
  }

  /// Roughly. Eigenvalues and singular values take many times the work of a factorisation.
  static double flops_of(const Task& task) {
    const auto m = static_cast<double>(task.a.n_rows);
    const auto n = static_cast<double>(task.a.n_cols);
    if (is_read(task, &Task::b)) return 2 * m * n * static_cast<double>(task.b.n_cols);
    const bool is_spectral = task.method == Method::eigen || task.method == Method::svd;
    return m * n * std::min(m, n) * (is_spectral ? 20 : 1);
  }

  template <class Action>
  void transfer(Buffer& buffer, uword offset, uword bytes, bool writes, const Action& action) {
    review(buffer, bytes == buffer.bytes);
    const auto done_at_once = [&] {
      if (buffer.is_partial() || (writes && (buffer.copy != nullptr || buffer.is_shared())))
        return false;
      return action(), true;
    };
    if (ask(done_at_once)) return;
    const Alone lock(mutex());
    complete(buffer);
    action();
    if (writes) follow_write(buffer, {offset, offset + bytes});
  }

  template <class Action>
  void route(Crossing& crossing, const Action& action) {
    route_or_give_up(crossing, [&] { return action(), true; });
  }

  /// `attempt` says whether it has done the work.
  template <class Attempt>
  void route_or_give_up(Crossing& crossing, const Attempt& attempt) {
    if (const Shared lock(mutex()); !crossing.writes_twin()) {
      if (!crossing.has_choice()) return static_cast<void>(attempt());
      if (crossing.is_still_on(crossing.cheaper_side())) {
        attempt();
        return crossing.charge_rent();
      }
    }
    const Alone lock(mutex());
    if (crossing.has_choice()) {
      crossing.enter(crossing.cheaper_side());
      if (attempt()) return crossing.leave();
      return crossing.give_up();
    }
    attempt();
  }

  Runtime& runtime_;
};

}  // namespace fusemat::detail
