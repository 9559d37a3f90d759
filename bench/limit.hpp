// The speed of the device's memory: on a card a plain copy, and on the host the best of several
// plain kernels that only stream through it.
#pragma once

#include <cstddef>
#include <functional>

/// How many arrays a row reads, and whether it writes one. Memory is faster for some mixes than for
/// others.
struct Streams {
  int reads = 0;
  bool writes = false;
};

struct StreamingKernel {
  double bytes;  // that one run reads and writes
  std::function<void()> run;
};

/// Gives the best kernel with these streams, which it finds by trying them when it is first asked.
using StreamingLimits = std::function<const StreamingKernel&(Streams)>;

/// For matrices of `bytes`, on the host's cores.
StreamingLimits streaming_limits(std::size_t bytes);

/// On the current device, whatever the streams: its driver's own copy of that many bytes.
StreamingLimits copying_limit(std::size_t bytes);
