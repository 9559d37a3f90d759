// Queued copies between pinned memory and an OpenCL device.
#pragma once

#include <utility>

#include "../../runtime/gpu/staging.hpp"
#include "library.hpp"
#include "queue.hpp"

namespace fusemat::detail::opencl {

class OpenclStaging final : public Staging {
 public:
  explicit OpenclStaging(Queue& queue) : queue_(queue) {}

 private:
  /// OpenCL has no word for pinning. Drivers do it for a buffer that they allocate on the host.
  void* pin(uword bytes) override {
    cl::Status status = cl::success;
    cl::Memory buffer = driver().create_buffer(
        queue_.context(), cl::read_write | cl::allocate_on_host, bytes, nullptr, &status);
    if (status != cl::success) return nullptr;
    void* memory =
        driver().enqueue_map(queue_.get(), buffer, cl::blocking, cl::map_read | cl::map_write, 0,
                             bytes, 0, nullptr, nullptr, &status);
    if (status == cl::success) return memory;
    driver().release_memory(buffer);
    return nullptr;
  }

  void start_upload(void* memory, uword offset, const void* from, uword bytes) override {
    queue_.follow(true, "uploading", bytes, [&](cl::Queue queue, auto... events) {
      return driver().enqueue_write(queue, static_cast<cl::Memory>(memory), cl::non_blocking,
                                    offset, bytes, from, events...);
    });
  }

  void start_download(void* memory, uword offset, void* to, uword bytes) override {
    queue_.follow(false, "downloading", bytes, [&](cl::Queue queue, auto... events) {
      return driver().enqueue_read(queue, static_cast<cl::Memory>(memory), cl::non_blocking, offset,
                                   bytes, to, events...);
    });
  }

  void mark(uword half) override {
    cl::Event event = nullptr;
    require(driver().enqueue_marker(queue_.get(), 0, nullptr, &event), "copying");
    if (cl::Event old = std::exchange(marks_[half], event)) driver().release_event(old);
  }

  /// The queue has the events of the copies themselves, and reports their failure.
  void wait_for_mark(uword half) override {
    if (marks_[half] != nullptr) driver().wait_for_events(1, &marks_[half]);
  }

  void finish_queue() override { queue_.wait(); }

  Queue& queue_;
  cl::Event marks_[2] = {};
};

}  // namespace fusemat::detail::opencl
