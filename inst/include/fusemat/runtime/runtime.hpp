// The state of a process, and the checks that every request passes before a device sees it.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "api.hpp"
#include "counters.hpp"
#include "device.hpp"
#include "device_list.hpp"
#include "environment.hpp"
#include "errors.hpp"
#include "host_task.hpp"
#include "pass.hpp"
#include "reduction_plan.hpp"
#include "simple_pass.hpp"
#include "thread_pool.hpp"
#include "types.hpp"

namespace fusemat::detail {

struct Setup {
  std::vector<Backend> backends;
  std::string temporary_folder;
  ForkWatch process = {};
};

class Runtime {
 public:
  Runtime(const Setup& setup, Counters& counters)
      : counters_(counters),
        devices_(setup.backends,
                 Services{counters_, threads_, setup.temporary_folder, setup.process}) {}

  DeviceList& devices() { return devices_; }

  Buffer* allocate(Device& device, Type type, uword n_elem) {
    const DeviceInfo& info = device.info();
    require_usable(device);
    require_type(device, type);
    constexpr uword most_bytes = std::numeric_limits<std::size_t>::max() / 4;
    if (n_elem > most_bytes / size_of(type)) {
      throw OutOfMemory("cannot allocate " + std::to_string(n_elem) + " elements: too many bytes");
    }
    auto buffer = std::make_unique<Buffer>(Buffer{&device, {}, n_elem * size_of(type)});
    // Systems that overcommit would grant more than they have, and kill the process later.
    if (info.memory == 0 || buffer->bytes <= info.memory) {
      buffer->block = device.pool().take(buffer->bytes);
    }
    if (buffer->block.memory == nullptr) {
      const uword lent = device.pool().lent_bytes();
      throw OutOfMemory(
          "cannot allocate " + std::to_string(buffer->bytes) + " bytes on " + info.id +
          ", where matrices hold " + std::to_string(lent) +
          (info.memory < lent
               ? std::string(" bytes")
               : " bytes and at most " + std::to_string(info.memory - lent) + " are free"));
    }
    counters_.add_in_use(buffer->bytes);
    return buffer.release();
  }

  void release(Buffer* buffer) noexcept {
    const std::unique_ptr<Buffer> owner(buffer);
    if (buffer->n_owners != nullptr && --*buffer->n_owners > 0) return;
    delete buffer->n_owners;
    counters_.bytes_in_use -= buffer->bytes;
    buffer->device->pool().give_back(buffer->block);
  }

  static Buffer* share(Buffer& buffer) {
    if (buffer.n_owners == nullptr) buffer.n_owners = new std::atomic<uword>(1);
    auto* twin = new Buffer(buffer);
    ++*buffer.n_owners;
    return twin;
  }

  /// Every write comes through here, so no twin can see one.
  void* writable(Buffer& buffer) {
    require_sound(buffer);
    if (buffer.is_shared()) {
      const Loan copy = borrow(*buffer.device, Type::u8, buffer.bytes);
      buffer.device->copy(copy->block.memory, buffer.block.memory, buffer.bytes);
      std::swap(*copy, buffer);
    }
    const uword batch = buffer.device->ledger().open_batch();
    buffer.written_in = {batch, batch};
    return buffer.block.memory;
  }

  void upload(Buffer& buffer, uword offset, const void* from, uword bytes) {
    buffer.device->upload(writable(buffer), offset, from, bytes);
    counters_.bytes_uploaded += bytes;
  }

  void download(Buffer& buffer, uword offset, void* to, uword bytes) {
    require_sound(buffer);
    buffer.device->download(buffer.block.memory, offset, to, bytes);
    require_sound(buffer);  // another thread's wait may have been told of the failure
    counters_.bytes_downloaded += bytes;
  }

  void copy_in(Buffer& buffer, void* memory) {
    if (memory == nullptr) throw std::invalid_argument("Mat(): the device memory is null");
    buffer.device->copy(writable(buffer), memory, buffer.bytes);
  }

  void assign(const Kernel& kernel, const Pass& pass, const Operand& target) {
    Device& device = *target.buffer->device;
    require_on(device, kernel, pass);
    writable(*target.buffer);
    SimplePass simple;
    simple.copy(pass, &target);
    simple.lengthen();
    launch(*target.buffer, [&] { device.assign(kernel, simple.pass(), simple.target()); });
  }

  void reduce(const Kernel& kernel, const Pass& pass, void* result) {
    const Buffer* input = first_buffer(pass);
    const Loan value =
        borrow(input != nullptr ? *input->device : devices_.current(), kernel.result, 1);
    reduce_into(kernel, pass, Direction::whole, *value);
    download(*value, 0, result, size_of(kernel.result));
  }

  /// Reduces the pass, then its partial results, until one array is left: a tree of fixed shape.
  void reduce_into(const Kernel& kernel, const Pass& pass, Direction direction, Buffer& out) {
    Device& device = *out.device;
    require_on(device, kernel, pass);
    writable(out);
    const ReductionPlan plan(device, kernel, pass, direction);
    const uword length = plan.length();
    const uword count = plan.n_partials();
    const Loan partials =
        count == 1 ? Loan(nullptr, {this}) : borrow(device, kernel.result, length * count);
    Operand target{count == 1 ? &out : partials.get(), 0, 1, length, kernel.result, false};
    for (const ReductionPlan::Part& part : plan) {
      launch(out, [&] { device.reduce(kernel, part.simple.pass(), part.direction, target); });
      target.offset += part.n_partials * length;
    }
    if (count == 1) return;
    target.offset = 0;
    reduce_into(*kernel.finish, {length, count, &target, nullptr, 1, 0},
                direction == Direction::whole ? direction : Direction::across, out);
  }

  void multiply(const Gemm& gemm) {
    Device& device = *gemm.c.buffer->device;
    require_on(device, gemm.a.buffer);
    require_on(device, gemm.b.buffer);
    writable(*gemm.c.buffer);
    launch(*gemm.c.buffer, [&] {
      device.multiply(gemm);
      if (gemm.mirror != nullptr) device.run(*gemm.mirror, *gemm.mirror_call);
    });
  }

  Outcome perform(const Task& task) {
    if (task.a.buffer == nullptr) return run_on_host(task);
    Device& device = *task.a.buffer->device;
    for (const auto panel : task_panels) {
      Buffer* buffer = (task.*panel).buffer;
      require_on(device, buffer);
      if (buffer != nullptr && is_written(task, panel)) writable(*buffer);
    }
    Outcome outcome = Outcome::declined;
    with_room(device, [&] { outcome = device.perform(task); });
    if (outcome != Outcome::declined) ++counters_.kernels_launched;
    return outcome;
  }

  void run(const Routine& routine, const Call& call) {
    Device& device = *call.buffers[0]->device;
    const auto writes = [&](std::uint32_t i) {
      return call.buffers[i] != nullptr && (call.only_read >> i & 1) == 0;
    };
    for (std::uint32_t i = 0; i < call.n_buffers; ++i) {
      require_on(device, call.buffers[i]);
      if (writes(i)) writable(*call.buffers[i]);
    }
    launch(device, [&] { device.run(routine, call); });
    for (std::uint32_t i = 0; i < call.n_buffers; ++i) {
      if (writes(i)) note_queued(*call.buffers[i]);
    }
  }

  void synchronise() {
    for (Device* device : devices_.known()) device->wait();
  }

 private:
  struct GiveBack {
    Runtime* runtime;
    void operator()(Buffer* buffer) const { runtime->release(buffer); }
  };
  using Loan = std::unique_ptr<Buffer, GiveBack>;

  Loan borrow(Device& device, Type type, uword n_elem) {
    return Loan(allocate(device, type, n_elem), {this});
  }

  /// Drivers and libraries allocate too, and the pool may be holding what they need. The action may
  /// be repeated, so a device must not throw `OutOfMemory` once it has queued an update.
  template <class Action>
  static void with_room(Device& device, const Action& action) {
    try {
      action();
    } catch (const OutOfMemory&) {
      if (!device.pool().clear()) throw;
      action();
    }
  }

  template <class Action>
  void launch(Device& device, const Action& action) {
    with_room(device, action);
    ++counters_.kernels_launched;
  }

  template <class Action>
  void launch(Buffer& target, const Action& action) {
    launch(*target.device, action);
    note_queued(target);
  }

  static void note_queued(Buffer& written) {
    written.written_in.last = written.device->ledger().open_batch();
  }

  static void require_type(const Device& device, Type type) {
    if (type == Type::f64 && !device.info().has_double) {
      throw std::invalid_argument(std::string(device.info().id) + " (" + device.info().name +
                                  ") has no double precision: use float (type = \"float\" in R)");
    }
  }

  static void require_usable(const Device& device) {
    if (!device.usable()) throw std::runtime_error(parents_device);
  }

  static void require_sound(const Buffer& buffer) {
    require_usable(*buffer.device);
    if (!buffer.is_lost()) return;
    throw std::runtime_error(
        std::string("this matrix was being written when queued work failed on ") +
        buffer.device->info().id + ": compute it again");
  }

  static void require_on(const Device& device, const Buffer* buffer) {
    if (buffer == nullptr) return;
    require_sound(*buffer);
    if (buffer->device == &device) return;
    throw std::invalid_argument(std::string("operands are on two devices, ") + device.info().id +
                                " and " + buffer->device->info().id);
  }

  static void require_on(const Device& device, const Kernel& kernel, const Pass& pass) {
    require_type(device, kernel.result);
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) require_on(device, pass.inputs[i].buffer);
    for (std::uint32_t i = 0; i < pass.n_tables; ++i) require_on(device, pass.tables[i]);
  }

  Counters& counters_;
  ThreadPool threads_{thread_count()};
  DeviceList devices_;
};

}  // namespace fusemat::detail
