// Queued copies between pinned memory and a CUDA device.
#pragma once

#include "../../runtime/gpu/staging.hpp"
#include "context.hpp"
#include "driver.hpp"

namespace fusemat::detail::cuda {

class CudaStaging final : public Staging {
 public:
  explicit CudaStaging(Context& context) : context_(context) {}

  void start_upload(void* memory, uword offset, const void* from, uword bytes) override {
    const Context::Scope scope(context_);
    require(driver().upload(address(memory) + offset, from, bytes, scope.stream()), "uploading");
  }

  void start_download(void* memory, uword offset, void* to, uword bytes) override {
    const Context::Scope scope(context_);
    require(driver().download(to, address(memory) + offset, bytes, scope.stream()), "downloading");
  }

  void finish_queue() override { Context::Scope(context_, false).wait(); }

 private:
  void* pin(uword bytes) override {
    const Context::Scope scope(context_);
    create_events(marks_);
    void* memory = nullptr;
    return driver().allocate_pinned(&memory, bytes) == cu::success ? memory : nullptr;
  }

  void mark(uword half) override {
    const Context::Scope scope(context_);
    require(driver().record_event(marks_[half], scope.stream()), "copying");
  }

  void wait_for_mark(uword half) override {
    const Context::Scope scope(context_);
    require(driver().wait_for_event(marks_[half]), "running queued work");
  }

  Context& context_;
  cu::Event marks_[2] = {};
};

}  // namespace fusemat::detail::cuda
