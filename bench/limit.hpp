// The speed of the device's memory: the best of several plain kernels that only stream through it.
#pragma once

#include <cstddef>
#include <functional>

struct StreamingKernel {
  double bytes;  // that one run reads and writes
  std::function<void()> run;
};

struct StreamingLimits {
  StreamingKernel reading;
  StreamingKernel writing;  // which also reads
};

/// Tries each kernel on arrays of `bytes`, on the host's cores or on the first OpenCL GPU.
StreamingLimits find_limits(std::size_t bytes, bool on_gpu);
