// The context and the in-order queue of one OpenCL device.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <initializer_list>
#include <mutex>
#include <utility>
#include <vector>

#include "../../runtime/counters.hpp"
#include "../../runtime/gpu/pace.hpp"
#include "../../runtime/ledger.hpp"
#include "../../system/environment.hpp"
#include "library.hpp"

namespace fusemat::detail::opencl {

/// Opens at first use, and is never released: see `Table::runtime`.
class Queue {
 public:
  Queue(cl::DeviceId device, Ledger& ledger, Counters& counters)
      : device_(device), ledger_(ledger), counters_(counters) {}

  cl::DeviceId device() const { return device_; }
  bool inherited() const { return fork_.forked(); }

  cl::Context context() {
    open();
    return context_;
  }

  cl::Queue get() {
    open();
    return queue_;
  }

  /// Starts a command that has been queued, and takes over its event, which is the only place that
  /// its failure shows. It will run whatever happens here, so a failure is left for the next wait.
  void submit(cl::Event event, uword cost) {
    const std::lock_guard<std::mutex> lock(events_mutex_);
    start(event, cost);
  }

  /// A kernel may take its indices from an earlier kernel or upload, and must not run if that has
  /// failed. The order of the queue does not promise this, so it waits for the last event of each
  /// kind. An upload waits only for its own kind, and so is sound whatever becomes of the kernels.
  /// `enqueue` takes the queue and the last three arguments of OpenCL's functions for commands.
  template <class Enqueue>
  void follow(bool is_upload, const char* doing, uword cost, const Enqueue& enqueue) {
    cl::Queue queue = get();
    const std::lock_guard<std::mutex> lock(events_mutex_);
    cl::Event before[2] = {};
    cl::Count n_before = 0;
    for (cl::Event last : {last_upload_, is_upload ? nullptr : last_command_}) {
      if (check(last) != cl::complete) before[n_before++] = last;
    }
    if (is_upload ? upload_failed_ : failure_ != cl::success) return;  // its result is lost
    cl::Event event = nullptr;
    require(enqueue(queue, n_before, n_before > 0 ? before : nullptr, &event), doing);
    (is_upload ? last_upload_ : last_command_) = event;
    start(event, cost);
  }

  void launch(cl::Kernel kernel, std::size_t n_items, std::size_t group_size, uword cost) {
    follow(false, "launching a kernel", cost, [&](cl::Queue queue, auto... events) {
      return driver().enqueue_kernel(queue, kernel, 1, nullptr, &n_items, &group_size, events...);
    });
  }

  void wait() {
    if (queue_ == nullptr) return;
    report(driver().finish(get()));
  }

  /// After a call that has waited for the queue, and gave `status`.
  void report(cl::Status status, const char* doing = "running queued work") {
    const std::lock_guard<std::mutex> lock(events_mutex_);
    ++counters_.waits;
    settle(n_events_);
    pace_ = {};
    const cl::Status failure = std::exchange(failure_, cl::success);
    if (failure != cl::success || status == cl::success) {
      ledger_.close_batch(failure != cl::success, std::exchange(upload_failed_, false));
    }
    // Never as a lack of memory, which callers would take as a reason to try again.
    if (failure != cl::success) throw_failure("OpenCL", failure, "running queued work", false);
    require(status, doing);
  }

 private:
  void note(cl::Status status) {
    if (failure_ == cl::success) failure_ = status;
  }

  /// Its state, which is negative if its command has failed. That is then noted.
  cl::Status check(cl::Event event) {
    if (event == nullptr) return cl::complete;
    cl::Status state = cl::queued;
    driver().ask_event(event, cl::event_state, sizeof state, &state, nullptr);
    if (state < 0) note(state);
    upload_failed_ = upload_failed_ || (state < 0 && event == last_upload_);
    return state;
  }

  void start(cl::Event event, uword cost) {
    events_[n_events_++] = event;
    note(driver().flush(queue_));
    if (pace_.ends_stretch(cost)) {
      settle(n_older_);
      n_older_ = n_events_;
    }
    if constexpr (system::may_wait_as_thread_ends) {
      thread_local WaitAtExit guard;
      if (std::find(guard.queues.begin(), guard.queues.end(), this) == guard.queues.end()) {
        guard.queues.push_back(this);
      }
    }
  }

  /// Waits for the oldest `n` events, which include the older stretch, and lets them go.
  void settle(std::size_t n) {
    if (n == 0) return;
    note(driver().wait_for_events(static_cast<cl::Count>(n), events_));
    for (cl::Event* last : {&last_upload_, &last_command_}) {
      if (std::find(events_, events_ + n, *last) == events_ + n) continue;
      check(*last);
      *last = nullptr;
    }
    std::for_each(events_, events_ + n, driver().release_event);
    n_events_ = std::copy(events_ + n, events_ + n_events_, events_) - events_;
    n_older_ = 0;
  }

  /// A driver that is still working crashes when the process destroys its static objects. A
  /// thread's own objects are destroyed before any of those.
  struct WaitAtExit {
    std::vector<Queue*> queues;
    ~WaitAtExit() {
      for (const Queue* queue : queues) {
        if (!queue->inherited()) driver().finish(queue->queue_);
      }
    }
  };

  void open() {
    fork_.require_same_process();
    if (queue_ != nullptr) return;
    const std::lock_guard<std::mutex> lock(mutex_);
    if (queue_ != nullptr) return;
    auto* const platform = device_value<void*>(device_, cl::device_platform);
    const cl::Property properties[] = {cl::context_platform,
                                       reinterpret_cast<cl::Property>(platform), 0};
    cl::Status status = cl::success;
    context_ = driver().create_context(properties, 1, &device_, nullptr, nullptr, &status);
    require(status, "opening the device");
    cl::Queue queue = driver().create_queue(context_, device_, 0, &status);
    if (status != cl::success) driver().release_context(context_);
    require(status, "making a queue");
    queue_ = queue;
  }

  cl::DeviceId device_;
  Ledger& ledger_;
  Counters& counters_;
  ForkWatch fork_;
  std::mutex mutex_;
  cl::Context context_ = nullptr;
  std::atomic<cl::Queue> queue_{nullptr};

  std::mutex events_mutex_;
  Pace pace_;
  cl::Event events_[2 * Pace::most_launches] = {};
  std::size_t n_events_ = 0;
  cl::Event last_command_ = nullptr;  // while it is among them
  cl::Event last_upload_ = nullptr;   // likewise
  bool upload_failed_ = false;
  std::size_t n_older_ = 0;           // those of the stretch before this one
  cl::Status failure_ = cl::success;  // the first since the last report
};

}  // namespace fusemat::detail::opencl
