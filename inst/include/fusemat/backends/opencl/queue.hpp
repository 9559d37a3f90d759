// The context and the in-order queue of one OpenCL device.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../../runtime/environment.hpp"
#include "../../runtime/ledger.hpp"
#include "library.hpp"

namespace fusemat::detail::opencl {

/// Opens at first use, and is never released: see `Table::runtime`.
class Queue {
 public:
  Queue(cl_device_id device, Ledger& ledger) : device_(device), ledger_(ledger) {}

  cl_device_id device() const { return device_; }
  bool inherited() const { return fork_.forked(); }

  cl_context context() {
    open();
    return context_;
  }

  cl_command_queue get() {
    open();
    return queue_;
  }

  /// Starts what has been queued, without waiting for it.
  void submit() {
    thread_local WaitAtExit guard;
    if (std::find(guard.queues.begin(), guard.queues.end(), this) == guard.queues.end()) {
      guard.queues.push_back(this);
    }
    require(cl().clFlush(get()), "submitting work");
  }

  /// Takes over a kernel's event, which is the only place that its failure shows. A long queue
  /// waits for its older half, so that a loop cannot run far ahead of the device.
  void watch(cl_event event) {
    const std::lock_guard<std::mutex> lock(events_mutex_);
    events_[n_events_++] = event;
    if (n_events_ == max_events) settle(max_events / 2);
  }

  void wait() {
    if (queue_ == nullptr) return;
    report(cl().clFinish(get()));
  }

  /// After a call that has waited for the queue, and gave `status`.
  void report(cl_int status, const char* doing = "running queued work") {
    const std::lock_guard<std::mutex> lock(events_mutex_);
    settle(n_events_);
    const cl_int failure = std::exchange(failure_, CL_SUCCESS);
    if (failure != CL_SUCCESS || status == CL_SUCCESS) ledger_.close_batch(failure != CL_SUCCESS);
    // Never as a lack of memory, which callers would take as a reason to try again.
    if (failure != CL_SUCCESS) {
      throw std::runtime_error("OpenCL failed with status " + std::to_string(failure) +
                               " while running queued work");
    }
    require(status, doing);
  }

 private:
  static constexpr std::size_t max_events = 64;

  /// Waits for the oldest `n` events, and lets them go.
  void settle(std::size_t n) {
    if (n == 0) return;
    const cl_int status = cl().clWaitForEvents(static_cast<cl_uint>(n), events_);
    if (failure_ == CL_SUCCESS) failure_ = status;
    std::for_each(events_, events_ + n, cl().clReleaseEvent);
    n_events_ = std::copy(events_ + n, events_ + n_events_, events_) - events_;
  }

  /// A driver that is still working crashes when the process destroys its static objects. A
  /// thread's own objects are destroyed before any of those.
  struct WaitAtExit {
    std::vector<Queue*> queues;
    ~WaitAtExit() {
      for (const Queue* queue : queues) {
        if (!queue->inherited()) cl().clFinish(queue->queue_);
      }
    }
  };

  void open() {
    fork_.require_same_process();
    if (queue_ != nullptr) return;
    const std::lock_guard<std::mutex> lock(mutex_);
    if (queue_ != nullptr) return;
    auto* const platform = device_value<void*>(device_, CL_DEVICE_PLATFORM);
    const cl_context_properties properties[] = {
        CL_CONTEXT_PLATFORM, reinterpret_cast<cl_context_properties>(platform), 0};
    cl_int status = CL_SUCCESS;
    context_ = cl().clCreateContext(properties, 1, &device_, nullptr, nullptr, &status);
    require(status, "opening the device");
    cl_command_queue queue = cl().clCreateCommandQueue(context_, device_, 0, &status);
    if (status != CL_SUCCESS) cl().clReleaseContext(context_);
    require(status, "making a queue");
    queue_ = queue;
  }

  cl_device_id device_;
  Ledger& ledger_;
  ForkWatch fork_;
  std::mutex mutex_;
  cl_context context_ = nullptr;
  std::atomic<cl_command_queue> queue_{nullptr};

  std::mutex events_mutex_;
  cl_event events_[max_events] = {};
  std::size_t n_events_ = 0;
  cl_int failure_ = CL_SUCCESS;  // the first since the last report
};

}  // namespace fusemat::detail::opencl
