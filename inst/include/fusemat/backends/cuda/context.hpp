// The context and the stream of one CUDA device.
#pragma once

#include <atomic>
#include <mutex>
#include <utility>

#include "../../runtime/counters.hpp"
#include "../../runtime/gpu/pace.hpp"
#include "../../system/environment.hpp"
#include "driver.hpp"

namespace fusemat::detail::cuda {

/// The device's primary context, which other CUDA code in the process shares. It opens at first
/// use, and is never released: see `Table::runtime`.
class Context {
 public:
  /// A context is current for one thread. This makes it so, and then puts back the caller's.
  class Scope {
   public:
    explicit Scope(Context& context, bool queues_work = true) : Scope(context.open()) {
      owner_ = &context;
      queues_work_ = queues_work;
    }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() {
      if (queues_work_) ++owner_->n_queued_;
      cu::Context popped = nullptr;
      driver().pop_context(&popped);
    }

    cu::Stream stream() const { return owner_->stream_; }

    void wait() const {
      const uword n_queued = owner_->n_queued_;
      ++owner_->counters_.waits;
      require(driver().wait_for_stream(stream()), "running queued work");
      owner_->n_finished_ = n_queued;
    }

    bool is_idle() const { return owner_->n_finished_ == owner_->n_queued_; }

   private:
    friend class Context;
    explicit Scope(cu::Context handle) {
      require(driver().push_context(handle), "selecting the device");
    }

    Context* owner_ = nullptr;
    bool queues_work_ = false;
  };

  Context(cu::DeviceId device, Counters& counters) : device_(device), counters_(counters) {}

  bool inherited() const { return fork_.forked(); }
  bool is_open() const { return stream_ != nullptr; }

  /// For work that has just been queued. A failure ends the context, so the next wait reports it.
  void keep_pace(const Scope& scope, uword cost) {
    const std::lock_guard<std::mutex> lock(pace_mutex_);
    if (!pace_.ends_stretch(cost)) return;
    driver().record_event(stretch_ends_[0], scope.stream());
    std::swap(stretch_ends_[0], stretch_ends_[1]);
    driver().wait_for_event(stretch_ends_[0]);  // returns at once if it was never recorded
  }

 private:
  cu::Context open() {
    fork_.require_same_process();
    if (is_open()) return handle_;
    const std::lock_guard<std::mutex> lock(mutex_);
    if (is_open()) return handle_;
    if (handle_ == nullptr) handle_ = ask("opening the device", driver().retain_context, device_);
    const Scope scope(handle_);
    create_events(stretch_ends_);
    // A stream that neither waits for the work of other CUDA code nor holds it up.
    stream_ = ask("making a stream", driver().create_stream, cu::independent_stream);
    return handle_;
  }

  cu::DeviceId device_;
  Counters& counters_;
  ForkWatch fork_;
  std::mutex mutex_;
  cu::Context handle_ = nullptr;
  std::atomic<cu::Stream> stream_{nullptr};
  std::atomic<uword> n_queued_{0};    // the scopes that may have queued work
  std::atomic<uword> n_finished_{0};  // and those of them that a wait has covered

  std::mutex pace_mutex_;
  Pace pace_;
  cu::Event stretch_ends_[2] = {};  // the older first
};

}  // namespace fusemat::detail::cuda
