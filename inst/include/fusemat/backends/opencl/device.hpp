// One OpenCL device.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "../../runtime/gpu/kernel_device.hpp"
#include "../../runtime/gpu/product.hpp"
#include "../../runtime/host/isa.hpp"
#include "../../runtime/host/memory.hpp"
#include "../../runtime/host/product.hpp"
#include "../../runtime/host/task.hpp"
#include "../../runtime/host/units.hpp"
#include "clblast.hpp"
#include "frame_buffers.hpp"
#include "library.hpp"
#include "preamble.hpp"
#include "programs.hpp"
#include "queue.hpp"
#include "staging.hpp"

namespace fusemat::detail::opencl {

class OpenclDevice final : public KernelDevice {
 public:
  /// OpenCL does not say whether a device has a watchdog, so each is taken to have one.
  OpenclDevice(cl::DeviceId id, KernelShape shape, const Services& services)
      : KernelDevice(describe(id, shape), shape, limits(id),
                     device_value<cl::Count>(id, cl::compute_units), services),
        queue_(id, ledger(), services.counters),
        largest_buffer_(device_value<std::uint64_t>(id, cl::largest_buffer)),
        is_processor_(device_value<cl::Bits>(id, cl::device_type) == cl::processors),
        has_own_memory_(info().is_gpu && device_value<cl::Truth>(id, cl::shares_host_memory) == 0),
        simulated_(device_text(id, cl::device_name) == "Oclgrind Simulator") {}

  uword largest_buffer() const override { return largest_buffer_; }

  /// In the CPU shape the driver is handed our own host memory, for its huge pages.
  void* allocate(uword bytes) override {
    cl::Context context = queue_.context();
    if (bytes > largest_buffer_) return nullptr;
    std::unique_ptr<void, void (*)(void*)> host(nullptr, free_host);
    if (shape() == KernelShape::cpu) {
      host.reset(allocate_host(bytes));
      if (!host) return nullptr;
    }
    cl::Status status = cl::success;
    // Left to allocate at first use, PoCL aborts if there is no room.
    const cl::Bits place = host ? cl::use_host_memory : is_processor_ ? cl::allocate_on_host : 0;
    const cl::Bits flags = cl::read_write | place;
    cl::Memory memory = driver().create_buffer(context, flags, bytes, host.get(), &status);
    if (status == cl::success && host) {
      status = driver().call_on_release(memory, free_behind, host.get());
      if (status != cl::success) driver().release_memory(memory);
    }
    if (is_out_of_memory(status) || status == cl::out_of_resources) return nullptr;
    require(status, "allocating a buffer");
    static_cast<void>(host.release());
    return memory;
  }

  void free(void* memory) noexcept override {
    if (usable() && !simulated_) driver().release_memory(static_cast<cl::Memory>(memory));
  }

  bool has_own_memory() const override { return has_own_memory_; }

  /// OpenCL does not say, and may report a lack only when queued work fails. So other programs are
  /// taken to have half of the card.
  uword free_bytes(uword held) override { return std::max(info().memory / 2, held) - held; }

  void upload(void* memory, uword offset, const void* from, uword bytes) override {
    if (!simulated_) return write(memory, offset, from, bytes);
    const auto size = query_value<std::size_t>("uploading", driver().ask_memory,
                                               static_cast<cl::Memory>(memory), cl::buffer_bytes);
    std::vector<char> whole(size);
    download(memory, 0, whole.data(), size);
    std::memcpy(whole.data() + offset, from, bytes);
    write(memory, 0, whole.data(), size);
  }

  void download(void* memory, uword offset, void* to, uword bytes) override {
    queue_.report(driver().enqueue_read(queue_.get(), static_cast<cl::Memory>(memory), cl::blocking,
                                        offset, bytes, to, 0, nullptr, nullptr),
                  "downloading");
  }

  Staging* staging() override { return has_gpu_shape() && !simulated_ ? &staging_ : nullptr; }

  void* open_to_host(void* memory) override {
    if (!runs_host_code()) return nullptr;
    wait();
    return host_memory(memory);
  }

  void copy(void* to, void* from, uword bytes) override {
    cl::Event event = nullptr;
    require(driver().enqueue_copy(queue_.get(), static_cast<cl::Memory>(from),
                                  static_cast<cl::Memory>(to), 0, 0, bytes, 0, nullptr, &event),
            "copying device memory");
    queue_.submit(event, 0);
    wait();
  }

  void multiply(const Gemm& gemm) override {
    if (!runs_host_code()) return DeviceProduct(*this, clblast_, gemm).run();
    wait();
    multiply_on_host(gemm, host_memory(*gemm.a.buffer), host_memory(*gemm.b.buffer),
                     host_memory(*gemm.c.buffer), services().threads);
  }

  /// Whether the driver works in the memory that we gave it, so that the host's code needs no
  /// mapping, which takes as long as a small product. OpenCL would allow it to keep a copy.
  bool runs_host_code() override {
    if (shape() == KernelShape::gpu) return false;
    if (sharing_ == Sharing::unknown) {
      const auto release = [this](void* memory) { free(memory); };
      const std::unique_ptr<void, decltype(release)> probe(allocate(host_alignment), release);
      if (!probe) throw OutOfMemory("cannot allocate a few bytes on " + std::string(info().id));
      char& seen = *static_cast<char*>(host_memory(probe.get()));
      char value = 1;
      seen = 0;
      write(probe.get(), 0, &value, 1);
      ++seen;
      download(probe.get(), 0, &value, 1);
      sharing_ = value == 2 ? Sharing::yes : Sharing::no;
    }
    return sharing_ == Sharing::yes;
  }

  /// The runtime has waited for the queue if the routine is to run on the host.
  void run(const Routine& routine, const Call& call) override {
    if (!runs_host_code()) return KernelDevice::run(routine, call);
    static const Isa isa = chosen_isa();
    run_units(routine, call, isa, services().threads,
              [](const Buffer& buffer) { return host_memory(buffer); });
  }

  Outcome perform(const Task& task) override {
    if (!runs_host_code()) return Outcome::declined;
    wait();
    return run_on_host(task, [&](const Buffer& buffer) { return host_memory(buffer); });
  }

  std::string libraries() override {
    const std::string products =
        shape() == KernelShape::cpu ? describe_host_libraries() : clblast_.describe();
    return "driver " + device_text(queue_.device(), cl::driver_version) + ", " + products;
  }

  void wait() override { queue_.wait(); }
  bool outlives_failures() const override { return true; }
  bool usable() const override { return !queue_.inherited(); }

 private:
  static void* host_memory(void* memory) {
    return query_value<void*>("finding a buffer's memory", driver().ask_memory,
                              static_cast<cl::Memory>(memory), cl::host_address);
  }
  static void* host_memory(const Buffer& buffer) { return host_memory(buffer.block.memory); }

  void write(void* memory, uword offset, const void* from, uword bytes) {
    queue_.report(driver().enqueue_write(queue_.get(), static_cast<cl::Memory>(memory),
                                         cl::blocking, offset, bytes, from, 0, nullptr, nullptr),
                  "uploading");
  }

  static void free_behind(cl::Memory /*buffer*/, void* host) { free_host(host); }

  static Description describe(cl::DeviceId id, KernelShape shape) {
    const std::string extensions = device_text(id, cl::extensions);
    return {device_text(id, cl::device_name), shape == KernelShape::gpu ? "gpu shape" : "cpu shape",
            device_value<std::uint64_t>(id, cl::global_bytes),
            (device_value<cl::Bits>(id, cl::device_type) & cl::gpus) != 0,
            extensions.find("cl_khr_fp64") != std::string::npos};
  }

  static Limits limits(cl::DeviceId id) {
    // Some drivers keep a little local memory for a kernel's own use.
    const auto local_bytes = device_value<std::uint64_t>(id, cl::local_bytes);
    return {device_value<std::size_t>(id, cl::largest_group), local_bytes - local_bytes / 32};
  }

  CompiledKernel compile(const KernelText& text) override {
    const char* own_shape = shape() == KernelShape::gpu ? text.gpu_shape : text.cpu_shape;
    return programs_.build(std::string(preamble) + own_shape + text.variant + text.source,
                           text.name, [&] { announce_compile(text); });
  }

  void launch(void* handle, const Grid& grid, const LaunchArguments& arguments,
              uword cost) override {
    auto* kernel = static_cast<cl::Kernel>(handle);
    cl::Count index = 0;
    const auto set = [&](uword bytes, const void* data) {
      require(driver().set_argument(kernel, index++, bytes, data), "setting a kernel argument");
    };
    const std::lock_guard<std::mutex> lock(arguments_mutex_);
    if (arguments.frame_is_indexed) {
      const void* buffer = frames_.with(arguments.frame);
      set(sizeof buffer, &buffer);
    } else {
      set(arguments.frame.bytes, arguments.frame.data);
    }
    set(grid.local_bytes, nullptr);
    for (std::uint32_t i = 0; i < arguments.n_buffers; ++i)
      set(sizeof(void*), &arguments.buffers[i]);
    for (std::uint32_t i = 0; i < arguments.n_values; ++i) {
      set(arguments.values[i].bytes, arguments.values[i].data);
    }
    queue_.launch(kernel, grid.n_groups * grid.group_size, grid.group_size, cost);
    programs_.keep_after_launch(kernel);
  }

  enum class Sharing { unknown, yes, no };

  Queue queue_;
  OpenclStaging staging_{queue_};
  std::atomic<Sharing> sharing_{Sharing::unknown};
  uword largest_buffer_;
  bool is_processor_;
  bool has_own_memory_;
  // Oclgrind 21.10 cannot interpret all that its optimiser produces. It also loses track of what is
  // initialised in a buffer that is written in part, or that takes the place of a smaller one. So
  // it gets plain code and whole uploads, and nothing is freed.
  bool simulated_;
  Programs programs_{queue_, services().disk, simulated_};
  Clblast clblast_{queue_, *this, services().notes};
  FrameBuffers frames_{queue_};
  std::mutex arguments_mutex_;  // a kernel holds one set of arguments for all threads
};

}  // namespace fusemat::detail::opencl
