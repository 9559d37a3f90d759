// Hand-written streaming kernels that use none of fusemat's code. The best of them is the limit.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

struct StreamingKernel {
  double bytes;
  std::function<void()> run;  // returns when it is done
};

/// Kernels over arrays of about `n` floats: a copy and a sum of two, or with `read_only` one that
/// stores nothing. They run on the first OpenCL GPU if `on_gpu`, and otherwise on the host, whose
/// memory an OpenCL processor shares.
std::vector<StreamingKernel> streaming_kernels(std::size_t n, bool read_only, bool on_gpu);
