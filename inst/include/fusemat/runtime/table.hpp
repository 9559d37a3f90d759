// Fills the function table from a runtime.
#pragma once

#include <cstdint>
#include <exception>
#include <mutex>
#include <new>
#include <stdexcept>
#include <string_view>

#include "api.hpp"
#include "counters.hpp"
#include "host_task.hpp"
#include "runtime.hpp"

namespace fusemat::detail {

/// `configure` is called once, at the first request that needs a device.
template <Setup (*configure)()>
class Table {
 public:
  static const Api& get() {
    static constexpr Api table{
        api_version,
        []() -> const char* { return message; },
        [](std::uint32_t index, Device** device) {
          return call([&](Runtime& self) { *device = self.devices().at(index); });
        },
        [](Device** device) {
          return call([&](Runtime& self) { *device = &self.devices().current(); });
        },
        [](const char* id) { return call([&](Runtime& self) { self.devices().use(id); }); },
        [](const Device* device) { return &device->info(); },
        [](Device* device, char* text, uword capacity) {
          return call([&](Runtime& /*self*/) {
            text[device->usable() ? device->libraries().copy(text, capacity - 1) : 0] = '\0';
          });
        },
        [](std::uint32_t index, BackendInfo* info) {
          return call([&](Runtime& self) { *info = self.devices().backend_at(index); });
        },
        [](Device* device, Type type, uword n_elem, Buffer** buffer) {
          return call([&](Runtime& self) { *buffer = self.allocate(*device, type, n_elem); });
        },
        [](Buffer* buffer) { runtime().release(buffer); },
        [](const Buffer* buffer) { return buffer->device; },
        [](Buffer* buffer, uword offset, const void* from, uword bytes) {
          return call([&](Runtime& self) {
            self.upload(*buffer, offset, {bytes, const_cast<void*>(from)});
          });
        },
        [](Buffer* buffer, uword offset, void* to, uword bytes) {
          return call([&](Runtime& self) { self.download(*buffer, offset, {bytes, to}); });
        },
        [](Buffer* buffer, void** memory) {
          return call([&](Runtime& self) { *memory = self.writable(*buffer); });
        },
        [](Buffer* buffer, void* memory) {
          return call([&](Runtime& self) { self.copy_in(*buffer, memory); });
        },
        [](const Kernel* kernel, const Pass* pass, const Operand* target) {
          return call([&](Runtime& self) { self.assign(*kernel, *pass, *target); });
        },
        [](const Kernel* kernel, const Pass* pass, void* result) {
          return call([&](Runtime& self) { self.reduce(*kernel, *pass, result); });
        },
        [](const Kernel* kernel, const Pass* pass, Direction direction, Buffer* out) {
          return call([&](Runtime& self) { self.reduce_into(*kernel, *pass, direction, *out); });
        },
        [](const Gemm* gemm) { return call([&](Runtime& self) { self.multiply(*gemm); }); },
        [](const Routine* routine, const Call* given) {
          return call([&](Runtime& self) { self.run(*routine, *given); });
        },
        [](const Device* device) { return device->grain(); },
        [] { return call([](Runtime& self) { self.synchronise(); }); },
        [](Stats* stats) { counters.read(*stats); },
        [](uword seed) {
          const std::lock_guard<std::mutex> lock(random_mutex);
          random_seed = seed;
          next_random_block = 0;
        },
        [](uword n_blocks, uword* seed, uword* first_block) {
          const std::lock_guard<std::mutex> lock(random_mutex);
          *seed = random_seed;
          *first_block = next_random_block;
          next_random_block += n_blocks;
        },
        [](const Task* task, Outcome* outcome) {
          return call([&](Runtime& self) { *outcome = self.perform(*task); });
        },
        step_norm_estimate,
        [](Buffer* buffer, Buffer** twin) {
          return call([&](Runtime& self) { *twin = self.share(*buffer); });
        },
        [](const Buffer* buffer) { return !buffer->is_shared() && !buffer->is_lost(); },
        [](Device** device) {
          return call([&](Runtime& self) { *device = &self.devices().host_device(); });
        },
        [](Buffer* buffer, uword offset, uword bytes, Conversion from) {
          return call([&](Runtime& self) { self.upload(*buffer, offset, {bytes, nullptr, from}); });
        },
        [](Buffer* buffer, uword offset, uword bytes, Conversion to) {
          return call([&](Runtime& self) { self.download(*buffer, offset, {bytes, nullptr, to}); });
        },
        [](const Device* device) { return device->has_gpu_shape(); },
        [](Device* device, const KernelText* text, Limits* limits) {
          return call([&](Runtime& self) { *limits = self.group_limits(*device, *text); });
        },
        [](const KernelText* text, const GroupCall* given) {
          return call([&](Runtime& self) { self.run_groups(*text, *given); });
        },
        [](Buffer* buffer, bool* may_fail) {
          return call([&](Runtime& /*self*/) { *may_fail = Runtime::confirm(*buffer); });
        },
        [](Buffer* buffer) { return buffer->salvage(); },
        [](uword n, void (*task)(void*, uword), void* context) {
          return call(
              [&](Runtime& self) { self.threads().run(n, [&](uword i) { task(context, i); }); });
        },
        [](const Gemm* gemm, bool* done) {
          return call([&](Runtime& self) {
            *done = gemm->c.buffer->device->multiplies_halves(*gemm);
            if (*done) self.multiply(*gemm);
          });
        }};
    return table;
  }

  /// For the program that owns the runtime. Unlike the table, it throws.
  static DeviceList& devices() { return runtime().devices(); }

  static uword bytes_decomposed_on_host() { return counters.bytes_decomposed_on_host; }

 private:
  /// Never destroyed: global matrices outlive it otherwise, and drivers crash when they are
  /// called from static destructors.
  static Runtime& runtime() {
    static auto* const instance = new Runtime(configure(), counters);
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

  static inline thread_local char message[2048] = "";
  static inline Counters counters;
  static inline std::mutex random_mutex;
  static inline uword random_seed = 0;
  static inline uword next_random_block = 0;
};

}  // namespace fusemat::detail
