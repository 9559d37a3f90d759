// The context and the stream of one CUDA device.
#pragma once

#include <atomic>
#include <mutex>

#include "../../runtime/environment.hpp"
#include "driver.hpp"

namespace fusemat::detail::cuda {

/// The device's primary context, which other CUDA code in the process shares. It opens at first
/// use, and is never released: see `Table::runtime`.
class Context {
 public:
  /// A context is current for one thread. This makes it so, and then puts back the caller's.
  class Scope {
   public:
    explicit Scope(Context& context) : Scope(context.open()) { stream_ = context.stream_; }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() {
      CUcontext popped = nullptr;
      driver().cuCtxPopCurrent(&popped);
    }

    CUstream stream() const { return stream_; }
    void wait() const { require(driver().cuStreamSynchronize(stream_), "running queued work"); }

   private:
    friend class Context;
    explicit Scope(CUcontext handle) {
      require(driver().cuCtxPushCurrent(handle), "selecting the device");
    }

    CUstream stream_ = nullptr;
  };

  explicit Context(CUdevice device) : device_(device) {}

  bool inherited() const { return fork_.forked(); }
  bool is_open() const { return stream_ != nullptr; }

 private:
  CUcontext open() {
    fork_.require_same_process();
    if (is_open()) return handle_;
    const std::lock_guard<std::mutex> lock(mutex_);
    if (is_open()) return handle_;
    if (handle_ == nullptr) {
      require(driver().cuDevicePrimaryCtxRetain(&handle_, device_), "opening the device");
    }
    // A stream that neither waits for the work of other CUDA code nor holds it up.
    const Scope scope(handle_);
    CUstream stream = nullptr;
    require(driver().cuStreamCreate(&stream, CU_STREAM_NON_BLOCKING), "making a stream");
    stream_ = stream;
    return handle_;
  }

  CUdevice device_;
  ForkWatch fork_;
  std::mutex mutex_;
  CUcontext handle_ = nullptr;
  std::atomic<CUstream> stream_{nullptr};
};

}  // namespace fusemat::detail::cuda
