// A computer with NVIDIA GPUs, as far as the back end can tell. It refuses what a real one would,
// and uses every freedom that the documentation leaves it: no work runs before a wait.
//
// STAND_IN_FOLDER   where kernels are kept
// STAND_IN_LOG      the file that refusals are added to; standard error by default
// STAND_IN_GPUS     their architectures; "89 75" by default
// STAND_IN_GAUGE    if set, gauge.hpp counts the kernels' accesses
// STAND_IN_BLOCK    the largest block that kernels are said to allow; 256 by default
// STAND_IN_EIGEN_ROWS, STAND_IN_SQUARE_SVD  the limits of cusolver.cpp
// STAND_IN_DRIVER   the driver's version; 13000 by default
#pragma once

#include <cuda.h>

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "module.hpp"

struct CUctx_st {
  int architecture;
  std::size_t bytes_used = 0;
  CUresult failure = CUDA_SUCCESS;  // once work has failed, the context is lost
};

struct CUstream_st {
  CUcontext context;
  std::deque<std::function<void()>> queue;
  std::size_t n_done = 0;
};

struct CUevent_st {
  CUcontext context;
  CUstream stream = nullptr;  // once it is recorded
  std::size_t n_before = 0;
};

struct CUmod_st {
  CUcontext context;
  std::string source;
  bool fuses;
};

struct CUfunc_st {
  CUcontext context;
  stand_in::Module module;
};

namespace stand_in {

inline constexpr std::size_t memory_bytes = std::size_t{2} << 30;

struct Refusal {
  CUresult status;
  std::string reason;
};

inline void require(bool condition, CUresult status, const char* reason) {
  if (!condition) throw Refusal{status, reason};
}

std::string setting(const char* name, const char* otherwise);

class Machine {
 public:
  static Machine& get();

  /// Runs one call of the API, and logs it if it is refused.
  CUresult call(const char* name, const std::function<void()>& action);

  CUresult start();
  CUcontext gpu(int index);
  int n_gpus() const { return static_cast<int>(gpus_.size()); }

  static std::vector<CUcontext>& context_stack();
  static CUcontext current();
  static void require_current(CUcontext owner, const char* reason);

  /// 0 if there is no room. The host crashes if it uses the address, and the first 32 MB are NaN.
  CUdeviceptr allocate(std::size_t bytes);
  void free(CUdeviceptr address);

  /// The host's view of a range that must lie in one live allocation of the context.
  char* resolve(CUcontext context, CUdeviceptr address, std::size_t bytes);

  /// How far the allocation that holds a live address goes on.
  std::size_t bytes_from(CUdeviceptr address) const;

  static void enqueue(CUstream stream, std::function<void()> work);
  static void finish(CUstream stream);

  /// Runs queued work until the stream has done `n_done` pieces in all.
  static void run_until(CUstream stream, std::size_t n_done);

 private:
  struct Allocation {
    CUcontext context;
    std::size_t bytes;
    char* mapping;
    std::size_t mapped_bytes;
  };

  std::mutex mutex_;
  int process_ = 0;  // that called `cuInit`
  std::deque<CUctx_st> gpus_;
  std::map<CUdeviceptr, Allocation> allocations_;
};

/// Builds the named kernel of a module with the host's compiler, or finds it built.
Module build_kernel(const CUmod_st& module, const std::string& name);

/// Runs every block, with a fibre for each thread that meets a barrier.
void run_grid(const Module& module, void* const* values, unsigned n_blocks, unsigned block_size,
              unsigned shared_bytes);

}  // namespace stand_in
