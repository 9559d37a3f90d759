// The state of a process, and the checks that every request passes before a device sees it.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"
#include "../abi/errors.hpp"
#include "../abi/pass.hpp"
#include "../abi/types.hpp"
#include "../system/environment.hpp"
#include "counters.hpp"
#include "device.hpp"
#include "device_list.hpp"
#include "host/task.hpp"
#include "reduction_plan.hpp"
#include "request.hpp"
#include "simple_pass.hpp"
#include "spare_buffers.hpp"
#include "thread_pool.hpp"
#include "transfers.hpp"

namespace fusemat::detail {

struct Setup {
  std::vector<Backend> backends;
  Notes notes;
  std::string temporary_folder = {};
  DiskCache::Standing standing_cache = nullptr;
  ForkWatch process = {};
};

class Runtime {
 public:
  Runtime(const Setup& setup, Counters& counters)
      : counters_(counters),
        disk_(environment("FUSEMAT_CACHE_DIR"), setup.standing_cache),
        devices_(setup.backends, Services{counters_, threads_, disk_, setup.notes,
                                          setup.temporary_folder, setup.process}) {}

  DeviceList& devices() { return devices_; }
  ThreadPool& threads() { return threads_; }

  Buffer* allocate(Device& device, Type type, uword n_elem) {
    devices_.show_note();
    Buffer* const spare =
        n_elem <= most_small_elements ? spares_.take(device, n_elem * size_of(type)) : nullptr;
    return spare != nullptr ? spare : allocate_from_pool(device, type, n_elem);
  }

  void release(Buffer* buffer) noexcept {
    if (!spares_.keep(buffer)) release_to_pool(buffer);
  }

  Buffer* share(Buffer& buffer) {
    const std::lock_guard<std::mutex> lock(twins_mutex_);
    if (buffer.n_owners == nullptr) buffer.n_owners = new std::atomic<uword>(1);
    auto* twin = new Buffer(buffer.device, buffer.block, buffer.bytes);
    twin->n_owners = buffer.n_owners;
    twin->written_in = buffer.written_in;
    twin->half_written = buffer.half_written;
    ++*buffer.n_owners;
    twin->publish();
    buffer.publish();
    return twin;
  }

  void* writable(Buffer& buffer) {
    Request request(*buffer.device);
    add_target(request, buffer);
    return buffer.block.memory;
  }

  void upload(Buffer& buffer, uword offset, const HostData& from) {
    Request request(*buffer.device);
    request.only_uploads();
    add_target(request, buffer, from.bytes);
    move_to_device(request, buffer, offset, from, threads_);
    if (!buffer.device->is_shore()) counters_.bytes_uploaded += from.bytes;
  }

  void download(Buffer& buffer, uword offset, const HostData& to) {
    Request request(*buffer.device);
    request.reads(&buffer);
    move_to_host(request, buffer, offset, to, threads_);
    request.reads(&buffer);  // another thread's wait may have been told of the failure
    if (!buffer.device->is_shore()) counters_.bytes_downloaded += to.bytes;
  }

  void copy_in(Buffer& buffer, void* memory) {
    if (memory == nullptr) throw std::invalid_argument("Mat(): the device memory is null");
    Request request(*buffer.device);
    add_target(request, buffer, buffer.bytes);
    request.transfer([&] { buffer.device->copy(buffer.block.memory, memory, buffer.bytes); });
  }

  void assign(const Kernel& kernel, const Pass& pass, const Operand& target) {
    Device& device = *target.buffer->device;
    Request request = request_for(kernel, pass, device);
    add_target(request, *target.buffer, pass.n_rows * pass.n_cols * size_of(target.type));
    SimplePass simple;
    simple.copy(pass, &target);
    simple.lengthen();
    launch(request, [&] { device.assign(kernel, simple.pass(), simple.target()); });
  }

  void reduce(const Kernel& kernel, const Pass& pass, void* result) {
    const Buffer* input = first_buffer(pass);
    const Type type = kernel.finish->result;
    Device& device = input != nullptr ? *input->device : devices_.current();
    if (device.is_host() && type == kernel.result) {
      Request request = request_for(kernel, pass, device);
      SimplePass simple;
      simple.copy(pass, nullptr);
      simple.lengthen();
      launch(request, [&] { device.reduce_to_host(kernel, simple.pass(), result); });
      if (!device.is_shore()) counters_.bytes_downloaded += size_of(type);
      return;
    }
    const Loan value = borrow(device, type, 1);
    reduce_into(kernel, pass, Direction::whole, *value);
    download(*value, 0, {size_of(type), result});
  }

  /// Reduces the pass, then its partial results, until one array is left: a tree of fixed shape.
  void reduce_into(const Kernel& kernel, const Pass& pass, Direction direction, Buffer& out) {
    Device& device = *out.device;
    Request request = request_for(kernel, pass, device);
    add_target(request, out);
    const ReductionPlan plan(device, kernel, pass, direction);
    const uword length = plan.length() * kernel.n_totals;
    const uword count = plan.n_partials();
    const bool is_last = count == 1 && kernel.finish->result == kernel.result;
    const Loan partials =
        is_last ? Loan(nullptr, {this}) : borrow(device, kernel.result, length * count);
    Operand target{is_last ? &out : partials.get(), 0, 1, length, kernel.result, false};
    if (partials) request.writes(*partials);
    for (const ReductionPlan::Part& part : plan) {
      launch(request, [&] { device.reduce(kernel, part.simple.pass(), part.direction, target); });
      target.offset += part.n_partials * length;
    }
    if (is_last) return;
    target.offset = 0;
    reduce_into(*kernel.finish, {length, count, &target, nullptr, 1, 0},
                direction == Direction::whole ? direction : Direction::across, out);
  }

  void multiply(const Gemm& gemm) {
    Device& device = *gemm.c.buffer->device;
    Request request(device);
    request.reads(gemm.a.buffer);
    request.reads(gemm.b.buffer);
    add_target(request, *gemm.c.buffer);
    if (!gemm.accumulate) request.allow_restart();
    launch(request, [&] {
      device.multiply(gemm);
      if (gemm.fill_lower == nullptr) return;
      begin_in_place();
      device.run(*gemm.fill_lower, *gemm.fill_lower_call);
    });
  }

  Outcome perform(const Task& task) {
    if (task.a.buffer == nullptr) {
      counters_.bytes_decomposed_on_host += task.a.n_rows * task.a.n_cols * size_of(task.type);
      return run_on_host(task);
    }
    Device& device = *task.a.buffer->device;
    Request request(device);
    for (const auto panel : task_panels) {
      Buffer* buffer = (task.*panel).buffer;
      request.reads(buffer);
      if (buffer != nullptr && is_written(task, panel)) add_target(request, *buffer);
    }
    Outcome outcome = Outcome::declined;
    request.run([&] { outcome = device.perform(task); });
    if (outcome != Outcome::declined && !device.is_shore()) ++counters_.kernels_launched;
    return outcome;
  }

  /// Host code may follow indices, so any failure of the work before it must be known by then.
  void run(const Routine& routine, const Call& call) {
    if (Device& device = *call.buffers[0]->device; device.usable() && device.runs_host_code())
      device.wait();
    launch_call(call, [&](Device& device) { device.run(routine, call); });
  }

  Limits group_limits(Device& device, const KernelText& text) {
    require_usable(device);
    Limits limits{};
    Request(device).run([&] { limits = device.group_limits(text); });
    return limits;
  }

  void run_groups(const KernelText& text, const GroupCall& call) {
    launch_call(call, [&](Device& device) { device.run_groups(text, call); });
  }

  static bool confirm(const Buffer& buffer) {
    const bool may_fail = buffer.device->outlives_failures();
    if (may_fail) buffer.device->wait();
    require_sound(buffer, *buffer.device);
    return may_fail;
  }

  void synchronise() {
    for (Device* device : devices_.known()) device->wait();
  }

  struct GiveBack {
    Runtime* runtime;
    void operator()(Buffer* buffer) const { runtime->release(buffer); }
  };
  using Loan = std::unique_ptr<Buffer, GiveBack>;

  Loan borrow(Device& device, Type type, uword n_elem) {
    return Loan(allocate(device, type, n_elem), {this});
  }

  static void require_type(const Device& device, Type type) {
    if (type == Type::f64 && !device.info().has_double) refuse_double(device.info());
  }

 private:
  __attribute__((noinline)) Buffer* allocate_from_pool(Device& device, Type type, uword n_elem) {
    const DeviceInfo& info = device.info();
    require_usable(device);
    require_type(device, type);
    constexpr uword most_bytes = std::numeric_limits<std::size_t>::max() / 4;
    if (n_elem > most_bytes / size_of(type)) {
      throw OutOfMemory("cannot allocate " + std::to_string(n_elem) + " elements: too many bytes");
    }
    auto buffer = std::make_unique<Buffer>(&device, Block{}, n_elem * size_of(type));
    // Systems that overcommit would grant more than they have, and kill the process later.
    if (info.memory == 0 || buffer->bytes <= info.memory) {
      buffer->block = device.pool().take(buffer->bytes);
    }
    if (buffer->block.memory == nullptr) {
      std::string room = describe_room(device);
      if (BufferPool::size_class(buffer->bytes) > device.largest_buffer()) {
        room += "; its driver's largest buffer has " + size_text(device.largest_buffer());
      }
      throw OutOfMemory("cannot allocate " + size_text(buffer->bytes) + room);
    }
    counters_.add_in_use(buffer->bytes);
    buffer->publish();
    return buffer.release();
  }

  void release_to_pool(Buffer* buffer) noexcept {
    const std::unique_ptr<Buffer> owner(buffer);
    for (Buffer* other : {buffer->copy, buffer->left, buffer->home}) {
      if (other != nullptr) release(other);
    }
    if ((buffer->holds & by_caller) != 0) return;
    if (buffer->n_owners != nullptr && --*buffer->n_owners > 0) return;
    delete buffer->n_owners;
    counters_.bytes_in_use -= buffer->bytes;
    buffer->device->pool().give_back(buffer->block);
  }

  /// Every write comes through here, so no twin can see one. One that replaces every byte of a lost
  /// buffer makes it sound again.
  void add_target(Request& request, Buffer& buffer, uword bytes_replaced = 0) {
    const bool restores =
        bytes_replaced == buffer.bytes && buffer.device->usable() && buffer.is_lost();
    if (!restores) request.reads(&buffer);
    if (buffer.is_shared()) leave_twins(buffer);
    request.writes(buffer);
    if (restores) request.spoil();
  }

  /// Threads that write to different parts of one matrix may all come here, and the first copies.
  FUSEMAT_RARE void leave_twins(Buffer& buffer) {
    const std::lock_guard<std::mutex> lock(twins_mutex_);
    if (!buffer.is_shared()) return;
    const Loan copy = borrow(*buffer.device, Type::u8, buffer.bytes);
    Request(*buffer.device).transfer([&] {
      buffer.device->copy(copy->block.memory, buffer.block.memory, buffer.bytes);
    });
    buffer.written_in = {};
    buffer.half_written = false;
    std::swap(copy->block, buffer.block);
    copy->n_owners = __atomic_exchange_n(&buffer.n_owners, nullptr, __ATOMIC_RELEASE);
    buffer.publish();
  }

  static Request request_for(const Kernel& kernel, const Pass& pass, Device& device) {
    Request request(device);
    require_type(device, kernel.result);
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) request.reads(pass.inputs[i].buffer);
    for (std::uint32_t i = 0; i < pass.n_tables; ++i) request.reads(pass.tables[i]);
    return request;
  }

  template <class Action>
  void launch(Request& request, const Action& action) {
    request.run(action);
    if (!request.device().is_shore()) ++counters_.kernels_launched;
  }

  template <class AnyCall, class Action>
  void launch_call(const AnyCall& call, const Action& action) {
    Device& device = *call.buffers[0]->device;
    Request request(device);
    for (std::uint32_t i = 0; i < call.n_buffers; ++i) {
      Buffer* buffer = call.buffers[i];
      request.reads(buffer);
      if (buffer != nullptr && (call.only_read >> i & 1) == 0) add_target(request, *buffer);
    }
    launch(request, [&] { action(device); });
  }

  [[noreturn]] FUSEMAT_RARE static void refuse_double(const DeviceInfo& info) {
    throw std::invalid_argument(std::string(info.id) + " (" + info.name +
                                ") has no double precision: use float (type = \"float\" in R)");
  }

  std::mutex twins_mutex_;
  Counters& counters_;
  SpareBuffers spares_{counters_};
  ThreadPool threads_{thread_count()};
  DiskCache disk_;
  DeviceList devices_;
};

}  // namespace fusemat::detail
