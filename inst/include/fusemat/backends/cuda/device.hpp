// One CUDA device.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../../runtime/gpu/kernel_device.hpp"
#include "../../runtime/gpu/product.hpp"
#include "context.hpp"
#include "cublas.hpp"
#include "cusolver.hpp"
#include "driver.hpp"
#include "nvrtc.hpp"
#include "staging.hpp"

namespace fusemat::detail::cuda {

/// A toolkit that suits a device and its driver.
struct Compiler {
  const Toolkit* toolkit;
  Nvrtc nvrtc;
  Target target;
};

class CudaDevice final : public KernelDevice {
 public:
  CudaDevice(cu::DeviceId id, Compiler compiler, const Services& services)
      : KernelDevice(describe(id), KernelShape::gpu, limits(id), watched_units(id), services),
        compiler_(std::move(compiler)),
        context_(id, services.counters),
        cublas_(*compiler_.toolkit, compiler_.nvrtc.file(), context_, pool()),
        cusolver_(*compiler_.toolkit, compiler_.nvrtc.file(), pool()),
        max_groups_(attribute(id, cu::longest_grid)),
        n_units_(attribute(id, cu::multiprocessors)),
        generation_(attribute(id, cu::major_capability)) {}

  void* allocate(uword bytes) override {
    const Context::Scope scope(context_, false);
    cu::Address memory = 0;
    const cu::Status status = driver().allocate(&memory, bytes);
    if (status == cu::out_of_memory) return nullptr;
    require(status, "allocating a buffer");
    return reinterpret_cast<void*>(memory);  // NOLINT(performance-no-int-to-ptr)
  }

  /// The driver need not wait for queued work that still uses the memory, so we do.
  void free(void* memory) noexcept override {
    try {
      const Context::Scope scope(context_, false);
      if (!scope.is_idle()) scope.wait();
      driver().release(address(memory));
    } catch (const std::exception&) {
      // The memory is the parent process's, or the context has failed and the next wait says so.
    }
  }

  bool has_own_memory() const override { return true; }

  uword free_bytes(uword held) override {
    const Context::Scope scope(context_, false);
    std::size_t unused = 0;
    std::size_t total = 0;
    // A context that has failed says so at the next wait.
    if (driver().ask_memory(&unused, &total) != cu::success) return 0;
    return std::min<uword>(unused, total - std::min<uword>(held, total));
  }

  void upload(void* memory, uword offset, const void* from, uword bytes) override {
    staging_.start_upload(memory, offset, from, bytes);
    staging_.finish_queue();
  }

  void download(void* memory, uword offset, void* to, uword bytes) override {
    staging_.start_download(memory, offset, to, bytes);
    staging_.finish_queue();
  }

  Staging* staging() override { return &staging_; }

  void copy(void* to, void* from, uword bytes) override {
    const Context::Scope scope(context_);
    require(driver().copy(address(to), address(from), bytes, scope.stream()),
            "copying device memory");
    scope.wait();
  }

  void multiply(const Gemm& gemm) override {
    if (gemm.n_slices == 1) return DeviceProduct(*this, cublas_, gemm).run();
    cublas_.multiply(gemm);
  }

  /// cuBLAS promises nothing for steps that go backwards.
  bool multiplies_slices(const Gemm& gemm) override {
    return static_cast<sword>(gemm.a_step | gemm.b_step) >= 0 && cublas_.takes_whole(gemm);
  }

  /// cuBLAS takes half from sm_50 on, and bfloat from sm_80. Parts can only be added to floats.
  bool multiplies_halves(const Gemm& gemm) override {
    return generation_ >= (gemm.a.type == Type::f16 ? 5 : 8) && cublas_.takes_whole(gemm) &&
           (gemm.c.type == Type::f32 ||
            gemm.k <= DeviceProduct(*this, cublas_, gemm).longest_part());
  }

  Outcome perform(const Task& task) override {
    if (task.method != Method::triangular_solve) return cusolver_.run(context_, *this, task);
    // Its largest step is a product of half the triangle's side. The blocked form cuts that up.
    const uword half = task.b.n_rows / 2;
    const bool is_short = half * half <= longest_launch(task.type) / task.b.n_cols;
    return is_short && cublas_.solve(task) ? Outcome::done : Outcome::declined;
  }

  bool has_solvers() override { return cusolver_.installed(); }

  /// A context that has failed says so at every call. Waits are for all devices at once, so only
  /// the first reports it, and the others stay usable.
  void wait() override {
    if (!context_.is_open()) return;
    try {
      Context::Scope(context_, false).wait();
      has_reported_ = false;
    } catch (const std::runtime_error&) {
      if (has_reported_.exchange(true)) return;
      ledger().close_batch(true);
      throw;
    }
  }

  bool usable() const override { return !context_.inherited(); }

  std::string libraries() override {
    const bool is_whole = cublas_.installed() && cusolver_.installed();
    return "NVRTC " + compiler_.nvrtc.version() + " for " + compiler_.target.name() +
           (cublas_.installed() ? ", cuBLAS" : ", no cuBLAS (for faster products)") +
           (cusolver_.installed() ? ", cuSOLVER" : ", no cuSOLVER (for faster decompositions)") +
           "\n" + compiler_.nvrtc.file() +
           (is_whole ? "" : "\nTo add what is missing:\n" + install_command(*compiler_.toolkit));
  }

 private:
  static Description describe(cu::DeviceId id) {
    char name[256] = "";
    require(driver().device_name(name, sizeof name - 1, id), "describing a device");
    return {name, "gpu shape", ask("describing a device", driver().total_memory, id), true, true};
  }

  static Limits limits(cu::DeviceId id) {
    return {static_cast<uword>(attribute(id, cu::largest_block)),
            static_cast<uword>(attribute(id, cu::shared_bytes))};
  }

  static uword watched_units(cu::DeviceId id) {
    const bool watched = attribute(id, cu::has_watchdog) != 0;
    return watched ? attribute(id, cu::multiprocessors) : 0;
  }

  std::uint32_t resident_groups() const override { return 6 * n_units_; }

  /// All but the source that a compiled kernel depends on.
  std::string identity() const {
    std::string text = std::string(info().name) + "\ndriver " + std::to_string(driver_version()) +
                       "\nNVRTC " + compiler_.nvrtc.version() + "\n" + compiler_.target.name();
    for (const char* option : Nvrtc::fixed_options) (text += " ") += option;
    return text + "\n";
  }

  CompiledKernel compile(const KernelText& text) override {
    const Context::Scope scope(context_);
    const std::string source = whole_source(text);
    const std::string key = identity() + source;
    const std::string kept = services().disk.read(key);
    cu::Module module = nullptr;
    const bool from_disk =
        !kept.empty() && driver().load_module(&module, kept.c_str()) == cu::success;
    if (!from_disk) {
      announce_compile(text);
      const Nvrtc::Output code = compiler_.nvrtc.compile(source, compiler_.target);
      const std::string& binary = compiler_.target.is_cubin ? code.cubin : code.ptx;
      module = ask("loading a kernel", driver().load_module, binary.c_str());
      services().disk.write(key, binary);
    }
    cu::Kernel kernel = ask("loading a kernel", driver().find_kernel, module, text.name);
    const uword max_group_size =
        ask("describing a kernel", driver().ask_kernel, cu::largest_kernel_block, kernel);
    return {kernel, max_group_size, from_disk};
  }

  /// The grid is one-dimensional, since its other sides end at 65,535.
  void launch(void* kernel, const Grid& grid, const LaunchArguments& arguments,
              uword cost) override {
    if (grid.n_groups > max_groups_) {
      throw std::length_error("this pass needs " + std::to_string(grid.n_groups) +
                              " blocks, but a CUDA launch has at most " +
                              std::to_string(max_groups_));
    }
    // The driver copies the parameters and changes none.
    std::vector<void*> parameters;
    parameters.reserve(1 + arguments.n_buffers + arguments.n_values);
    const auto add = [&](const void* value) { parameters.push_back(const_cast<void*>(value)); };
    add(arguments.frame.data);
    for (std::uint32_t i = 0; i < arguments.n_buffers; ++i) add(&arguments.buffers[i]);
    for (std::uint32_t i = 0; i < arguments.n_values; ++i) add(arguments.values[i].data);

    const Context::Scope scope(context_);
    require(driver().launch(static_cast<cu::Kernel>(kernel), static_cast<unsigned>(grid.n_groups),
                            1, 1, static_cast<unsigned>(grid.group_size), 1, 1,
                            static_cast<unsigned>(grid.local_bytes), scope.stream(),
                            parameters.data(), nullptr),
            "launching a kernel");
    context_.keep_pace(scope, cost);
  }

  Compiler compiler_;
  Context context_;
  CudaStaging staging_{context_};
  Cublas cublas_;
  Cusolver cusolver_;
  uword max_groups_;
  std::uint32_t n_units_;
  uword generation_;
  std::atomic<bool> has_reported_{false};
};

}  // namespace fusemat::detail::cuda
