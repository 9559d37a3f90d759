// Fills the function table from a runtime.
#pragma once

#include <cstdint>
#include <exception>
#include <mutex>
#include <new>
#include <stdexcept>
#include <string_view>

#include "../abi/api.hpp"
#include "counters.hpp"
#include "host/isa.hpp"
#include "host/task.hpp"
#include "runtime.hpp"
#include "sides/router.hpp"

namespace fusemat::detail {

/// `configure` is called once, at the first request that needs a device.
template <Setup (*configure)()>
class Table {
 public:
  static const Api& get() {
    static constexpr Api table = filled();
    return table;
  }

  /// For the program that owns the runtime. Unlike the table, it throws.
  static DeviceList& devices() { return runtime().devices(); }

  static uword bytes_decomposed_on_host() { return counters.bytes_decomposed_on_host; }

 private:
  static constexpr Api filled() {
    Api table{};
    table.version = api_version;
    table.last_error = []() -> const char* { return message; };

    table.device_at = [](std::uint32_t index, Device** device) {
      return call([&](Runtime& self) { *device = self.devices().at(index); });
    };
    table.current_device = [](Device** device) {
      return call([&](Runtime& self) { *device = &self.devices().current(); });
    };
    table.host_device = [](Device** device) {
      return call([&](Runtime& self) { *device = &self.devices().host_device(); });
    };
    table.use_device = [](const char* id) {
      return call([&](Runtime& self) { self.devices().use(id); });
    };
    table.describe = [](const Device* device) { return &device->info(); };
    table.list_libraries = [](Device* device, char* text, uword capacity) {
      return call([&](Runtime& /*self*/) {
        text[device->usable() ? device->libraries().copy(text, capacity - 1) : 0] = '\0';
      });
    };
    table.backend_at = [](std::uint32_t index, BackendInfo* info) {
      return call([&](Runtime& self) { *info = self.devices().backend_at(index); });
    };
    table.runs_host_code = [](Device* device, bool* answer) {
      return call([&](Runtime& /*self*/) { *answer = device->runs_host_code(); });
    };
    table.has_gpu_shape = [](const Device* device) { return device->has_gpu_shape(); };
    table.synchronise = [] { return call([](Runtime& self) { self.synchronise(); }); };
    table.stats = [](Stats* stats) { *stats = counters.read(); };

    table.allocate = [](Device* device, Type type, uword n_elem, Buffer** buffer) {
      return call([&](Runtime& self) { *buffer = self.allocate(*device, type, n_elem); });
    };
    table.release = [](Buffer* buffer) { router().release(buffer); };
    table.share = [](Buffer* buffer, Buffer** twin) {
      return routed([&](Router& self) { *twin = self.share(*buffer); });
    };
    table.is_reusable = [](const Buffer* buffer) {
      return router().ask([&] { return !buffer->is_shared() && !buffer->is_lost(); });
    };
    table.device_of = [](const Buffer* buffer) { return router().device_of(*buffer); };
    table.memory_of = [](Buffer* buffer, void** memory) {
      return call([&](Runtime& self) { *memory = self.writable(*buffer); });
    };

    table.small_work = [](SmallWork* work) {
      return call([&](Runtime& /*self*/) {
        *work = {small_elements(most_small_elements), chosen_isa()};
      });
    };
    table.small_device = [](Device** device) {
      return routed([&](Router& self) { *device = &self.small_device(); });
    };
    table.device_for_pass = [](const Pass* pass, Buffer* held, Device** device) {
      return routed([&](Router& self) { *device = &self.device_for(*pass, held); });
    };
    table.device_for_product = [](const Gemm* gemm, Device** device) {
      return routed([&](Router& self) { *device = &self.device_for(*gemm); });
    };
    table.wrap = [](void* memory, uword bytes, Buffer** buffer) {
      return routed([&](Router& self) { *buffer = self.wrap(memory, bytes); });
    };
    table.hold = [](Buffer* buffer, bool writes, void** memory) {
      return routed([&](Router& self) { *memory = self.hold(*buffer, writes); });
    };
    table.begin_visit = [](Buffer* buffer, const Runs* part, bool writes, void** memory) {
      return routed([&](Router& self) { *memory = self.begin_visit(*buffer, *part, writes); });
    };
    table.end_visit = [](Buffer* buffer) {
      return routed([&](Router& self) { self.end_visit(*buffer); });
    };
    table.settle = [](Buffer* buffer) {
      return routed([&](Router& self) { self.settle(*buffer); });
    };

    table.confirm = [](Buffer* buffer, bool* may_fail) {
      return call([&](Runtime& /*self*/) { *may_fail = Runtime::confirm(*buffer); });
    };
    table.salvage = [](Buffer* buffer) { return buffer->salvage(); };

    table.upload = [](Buffer* buffer, uword offset, const void* from, uword bytes) {
      return routed([&](Router& self) {
        self.upload(*buffer, offset, {bytes, const_cast<void*>(from)});
      });
    };
    table.download = [](Buffer* buffer, uword offset, void* to, uword bytes) {
      return routed([&](Router& self) { self.download(*buffer, offset, {bytes, to}); });
    };
    table.upload_converted = [](Buffer* buffer, uword offset, uword bytes, Conversion from) {
      return routed([&](Router& self) { self.upload(*buffer, offset, {bytes, nullptr, from}); });
    };
    table.download_converted = [](Buffer* buffer, uword offset, uword bytes, Conversion to) {
      return routed([&](Router& self) { self.download(*buffer, offset, {bytes, nullptr, to}); });
    };
    table.copy_in = [](Buffer* buffer, void* memory) {
      return call([&](Runtime& self) { self.copy_in(*buffer, memory); });
    };

    table.assign = [](const Kernel* kernel, const Pass* pass, const Operand* target) {
      return routed([&](Router& self) { self.assign(*kernel, *pass, *target); });
    };
    table.reduce = [](const Kernel* kernel, const Pass* pass, void* result) {
      return routed([&](Router& self) { self.reduce(*kernel, *pass, result); });
    };
    table.reduce_into = [](const Kernel* kernel, const Pass* pass, Direction direction,
                           Buffer* out) {
      return routed([&](Router& self) { self.reduce_into(*kernel, *pass, direction, out); });
    };

    table.run = [](const Routine* routine, const Call* given) {
      return routed([&](Router& self) { self.run(*routine, *given); });
    };
    table.group_limits = [](Device* device, const KernelText* text, Limits* limits) {
      return routed([&](Router& self) { *limits = self.group_limits(*device, *text); });
    };
    table.run_groups = [](const KernelText* text, const GroupCall* given) {
      return routed([&](Router& self) { self.run_groups(*text, *given); });
    };
    table.in_parallel = [](uword n, void (*task)(void*, uword), void* context) {
      return call(
          [&](Runtime& self) { self.threads().run(n, [&](uword i) { task(context, i); }); });
    };

    table.multiply = [](const Gemm* gemm) {
      return routed([&](Router& self) { self.multiply(*gemm); });
    };
    table.multiply_halves = [](const Gemm* gemm, bool* done) {
      return routed(
          [&](Router& self) { *done = self.multiply_if(&Device::multiplies_halves, *gemm); });
    };
    table.multiply_slices = [](const Gemm* gemm, bool* done) {
      return routed(
          [&](Router& self) { *done = self.multiply_if(&Device::multiplies_slices, *gemm); });
    };
    table.perform = [](const Task* task, Outcome* outcome) {
      return routed([&](Router& self) { *outcome = self.perform(*task); });
    };
    table.step_norm_estimate = step_norm_estimate;

    table.seed_random = [](uword seed) {
      const std::lock_guard<std::mutex> lock(random_mutex);
      random_seed = seed;
      next_random_block = 0;
    };
    table.take_random = [](uword n_blocks, uword* seed, uword* first_block) {
      const std::lock_guard<std::mutex> lock(random_mutex);
      *seed = random_seed;
      *first_block = next_random_block;
      next_random_block += n_blocks;
    };
    return table;
  }

  /// Never destroyed: global matrices outlive it otherwise, and drivers crash when they are
  /// called from static destructors.
  static Runtime& runtime() {
    static auto* const instance = new Runtime(configure(), counters);
    return *instance;
  }

  static Router& router() {
    static auto* const instance = new Router(runtime());
    return *instance;
  }

  static Status fail(Status status, const std::exception& error) {
    message[std::string_view(error.what()).copy(message, sizeof message - 1)] = '\0';
    return status;
  }

  /// No exception crosses the table.
  template <class Action>
  static Status call(const Action& action) noexcept {
    try {
      action(runtime());
      return Status::ok;
    } catch (const std::bad_alloc& error) {
      return fail(Status::out_of_memory, error);
    } catch (const std::logic_error& error) {
      return fail(Status::bad_argument, error);
    } catch (const std::exception& error) {
      return fail(Status::device_error, error);
    }
  }

  template <class Action>
  static Status routed(const Action& action) noexcept {
    return call([&](Runtime& /*self*/) { action(router()); });
  }

  static inline thread_local char message[2048] = "";
  static inline Counters counters;
  static inline std::mutex random_mutex;
  static inline uword random_seed = 0;
  static inline uword next_random_block = 0;
};

}  // namespace fusemat::detail
