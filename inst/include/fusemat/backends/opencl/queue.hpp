// The context and the in-order queue of one OpenCL device.
#pragma once

#include <algorithm>
#include <atomic>
#include <mutex>
#include <vector>

#include "../../runtime/environment.hpp"
#include "library.hpp"

namespace fusemat::detail::opencl {

/// Opens at first use, and is never released: see `Table::runtime`.
class Queue {
 public:
  explicit Queue(cl_device_id device) : device_(device) {}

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

  void wait() {
    if (queue_ != nullptr) require(cl().clFinish(get()), "running queued work");
  }

 private:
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
  ForkWatch fork_;
  std::mutex mutex_;
  cl_context context_ = nullptr;
  std::atomic<cl_command_queue> queue_{nullptr};
};

}  // namespace fusemat::detail::opencl
