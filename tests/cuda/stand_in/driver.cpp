// The driver API. NVIDIA's header declares each function, and so gives it its versioned name.
#include <cuda.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "gauge.hpp"
#include "machine.hpp"

using stand_in::Gauge;
using stand_in::Machine;
using stand_in::require;

#define CALL(...) Machine::get().call(__func__, [&] { __VA_ARGS__; })

namespace {

constexpr unsigned max_block_size = 256;  // the kernels' launch bound

std::vector<CUstream> streams;
unsigned last_blocks[2];
std::vector<std::vector<char>>& pinned = *new std::vector<std::vector<char>>;  // outlives main

void count_transfer(const void* host, std::size_t bytes) {
  const auto holds = [&](const std::vector<char>& block) {
    return host >= block.data() && host < block.data() + block.size();
  };
  stand_in::Costs& costs = Gauge::get().costs;
  costs.bytes_transferred += static_cast<double>(bytes);
  if (std::none_of(pinned.begin(), pinned.end(), holds)) {
    costs.bytes_unpinned += static_cast<double>(bytes);
  }
}

int driver_version() { return std::stoi(stand_in::setting("STAND_IN_DRIVER", "13000")); }

int attribute_of(CUcontext gpu, CUdevice_attribute key) {
  switch (key) {
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: return gpu->architecture / 10;
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: return gpu->architecture % 10;
    case CU_DEVICE_ATTRIBUTE_MAX_THREADS_PER_BLOCK: return 1024;
    case CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK: return stand_in::max_shared_bytes;
    case CU_DEVICE_ATTRIBUTE_MAX_GRID_DIM_X: return 0x7fffffff;
    case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: return 8;
    // As on a machine whose second card drives the display.
    case CU_DEVICE_ATTRIBUTE_KERNEL_EXEC_TIMEOUT: return gpu != Machine::get().gpu(0);
    default: throw stand_in::Refusal{CUDA_ERROR_INVALID_VALUE, "an attribute that is not modelled"};
  }
}

/// Reads an image of the stand-in NVRTC.
CUmodule load(const char* image) {
  CUcontext gpu = Machine::current();
  std::istringstream header(image);
  std::string kind;
  int architecture = 0;
  int version = 0;
  bool fuses = false;
  header >> kind >> architecture >> version >> fuses;
  require(header.good(), CUDA_ERROR_INVALID_IMAGE, "not an image");
  require(architecture <= gpu->architecture &&
              (kind == "ptx" || architecture / 10 == gpu->architecture / 10),
          CUDA_ERROR_NO_BINARY_FOR_GPU, "code for another architecture");
  require(kind != "ptx" || version <= driver_version(), CUDA_ERROR_UNSUPPORTED_PTX_VERSION,
          "PTX that is newer than the driver");
  require(version / 1000 <= driver_version() / 1000, CUDA_ERROR_INVALID_IMAGE,
          "a cubin of a later major version than the driver");
  return new CUmod_st{gpu, std::strchr(image, '\n') + 1, fuses};
}

void launch(CUfunction function, unsigned n_blocks, unsigned block_size, unsigned shared_bytes,
            CUstream stream, void** parameters) {
  const stand_in::Module& module = function->module;
  std::vector<std::vector<CUdeviceptr>> copies;
  std::size_t total = 0;
  for (std::size_t i = 0; i < module.n_parameters; ++i) {
    const std::size_t bytes = module.parameters[i].bytes;
    std::memcpy(copies.emplace_back((bytes + 7) / 8).data(), parameters[i], bytes);
    total += bytes;
  }
  require(total <= 4096, CUDA_ERROR_INVALID_VALUE, "more than 4 KB of parameters");
  ++Gauge::get().costs.launches;
  last_blocks[1] = std::exchange(last_blocks[0], n_blocks);
  Machine::enqueue(stream, [=]() mutable {
    std::vector<void*> values;
    for (std::size_t i = 0; i < module.n_parameters; ++i) {
      CUdeviceptr& word = copies[i][0];
      if (module.parameters[i].is_pointer) {
        char* memory = Machine::get().resolve(function->context, word, 1);
        Gauge::get().watch(memory, Machine::get().bytes_from(word));
        word = reinterpret_cast<CUdeviceptr>(memory);
      }
      values.push_back(&word);
    }
    run_grid(module, values.data(), n_blocks, block_size, shared_bytes);
  });
}

}  // namespace

/// For tests: how many pieces of work the longest queue holds.
extern "C" std::size_t stand_in_backlog() {
  std::size_t longest = 0;
  for (CUstream stream : streams) longest = std::max(longest, stream->queue.size());
  return longest;
}

/// For tests: the blocks of the launch before the last.
extern "C" unsigned stand_in_earlier_blocks() { return last_blocks[1]; }

CUresult cuInit(unsigned flags) {
  return flags == 0 ? Machine::get().start() : CUDA_ERROR_INVALID_VALUE;
}

CUresult cuDriverGetVersion(int* version) {
  *version = driver_version();
  return CUDA_SUCCESS;
}

CUresult cuGetErrorName(CUresult status, const char** name) {
  *name = status == CUDA_ERROR_NO_DEVICE         ? "CUDA_ERROR_NO_DEVICE"
          : status == CUDA_ERROR_ILLEGAL_ADDRESS ? "CUDA_ERROR_ILLEGAL_ADDRESS"
                                                 : nullptr;
  return *name != nullptr ? CUDA_SUCCESS : CUDA_ERROR_INVALID_VALUE;
}

CUresult cuDeviceGetCount(int* count) { return CALL(*count = Machine::get().n_gpus()); }

CUresult cuDeviceGet(CUdevice* device, int index) {
  return CALL(Machine::get().gpu(index); *device = index);
}

CUresult cuDeviceGetName(char* name, int length, CUdevice device) {
  return CALL(
      std::snprintf(name, length, "stand-in sm_%d", Machine::get().gpu(device)->architecture));
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute key, CUdevice device) {
  return CALL(*value = attribute_of(Machine::get().gpu(device), key));
}

CUresult cuDeviceTotalMem(size_t* bytes, CUdevice device) {
  return CALL(Machine::get().gpu(device); *bytes = stand_in::memory_bytes);
}

CUresult cuMemGetInfo(size_t* unused, size_t* total) {
  return CALL(*total = stand_in::memory_bytes; *unused = *total - Machine::current()->bytes_used);
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
  return CALL(*context = Machine::get().gpu(device));
}

CUresult cuCtxPushCurrent(CUcontext context) {
  return CALL(require(context != nullptr, CUDA_ERROR_INVALID_CONTEXT, "a null context");
              Machine::context_stack().push_back(context));
}

CUresult cuCtxPopCurrent(CUcontext* context) {
  auto& stack = Machine::context_stack();
  return CALL(require(!stack.empty(), CUDA_ERROR_INVALID_CONTEXT, "this thread has no context");
              *context = stack.back(); stack.pop_back());
}

CUresult cuCtxGetCurrent(CUcontext* context) {
  const auto& stack = Machine::context_stack();
  return CALL(*context = stack.empty() ? nullptr : stack.back());
}

CUresult cuStreamCreate(CUstream* stream, unsigned /*flags*/) {
  return CALL(*stream = new CUstream_st{Machine::current(), {}}; streams.push_back(*stream));
}

CUresult cuStreamSynchronize(CUstream stream) {
  return CALL(++Gauge::get().costs.waits; Machine::finish(stream));
}

CUresult cuEventCreate(CUevent* event, unsigned /*flags*/) {
  return CALL(*event = new CUevent_st{Machine::current()});
}

CUresult cuEventRecord(CUevent event, CUstream stream) {
  return CALL(Machine::enqueue(stream, [] {});
              Machine::require_current(event->context, "an event of another context");
              *event = {event->context, stream, stream->n_done + stream->queue.size()});
}

CUresult cuEventSynchronize(CUevent event) {
  return CALL(Machine::require_current(event->context, "an event of another context");
              if (event->stream != nullptr) Machine::run_until(event->stream, event->n_before));
}

CUresult cuMemAlloc(CUdeviceptr* address, size_t bytes) {
  const CUresult status = CALL(*address = Machine::get().allocate(bytes));
  return status == CUDA_SUCCESS && *address == 0 ? CUDA_ERROR_OUT_OF_MEMORY : status;
}

CUresult cuMemAllocHost(void** memory, size_t bytes) {
  return CALL(Machine::current(); *memory = pinned.emplace_back(bytes).data());
}

CUresult cuMemFree(CUdeviceptr address) { return CALL(Machine::get().free(address)); }

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void* from, size_t bytes, CUstream stream) {
  return CALL(count_transfer(from, bytes); Machine::enqueue(stream, [=] {
                std::memcpy(Machine::get().resolve(stream->context, to, bytes), from, bytes);
              }));
}

CUresult cuMemcpyDtoHAsync(void* to, CUdeviceptr from, size_t bytes, CUstream stream) {
  return CALL(count_transfer(to, bytes); Machine::enqueue(stream, [=] {
                std::memcpy(to, Machine::get().resolve(stream->context, from, bytes), bytes);
              }));
}

CUresult cuMemcpyDtoDAsync(CUdeviceptr to, CUdeviceptr from, size_t bytes, CUstream stream) {
  return CALL(Machine::enqueue(stream, [=] {
    std::memcpy(Machine::get().resolve(stream->context, to, bytes),
                Machine::get().resolve(stream->context, from, bytes), bytes);
  }));
}

CUresult cuModuleLoadData(CUmodule* module, const void* image) {
  return CALL(*module = load(static_cast<const char*>(image)));
}

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
  return CALL(Machine::require_current(module->context, "a module of another context");
              *function = new CUfunc_st{module->context, stand_in::build_kernel(*module, name)});
}

CUresult cuFuncGetAttribute(int* value, CUfunction_attribute key, CUfunction function) {
  return CALL(Machine::require_current(function->context, "a kernel of another context");
              require(key == CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK, CUDA_ERROR_INVALID_VALUE,
                      "an attribute that is not modelled");
              *value = std::stoi(stand_in::setting("STAND_IN_BLOCK", "256")));
}

CUresult cuLaunchKernel(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                        unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared_bytes,
                        CUstream stream, void** parameters, void** extra) {
  return Machine::get().call(__func__, [&] {
    const auto valid = [](bool condition, const char* reason) {
      require(condition, CUDA_ERROR_INVALID_VALUE, reason);
    };
    Machine::require_current(function->context, "a kernel of another context");
    valid(grid_x > 0 && grid_x <= 0x7fffffff, "a bad number of blocks");
    valid(block_x > 0 && block_x <= max_block_size, "a bad number of threads");
    valid(grid_y == 1 && grid_z == 1 && block_y == 1 && block_z == 1, "more than one dimension");
    valid(shared_bytes <= stand_in::max_shared_bytes, "too much shared memory");
    valid(parameters != nullptr && extra == nullptr, "parameters in a form that is not modelled");
    launch(function, grid_x, block_x, shared_bytes, stream, parameters);
  });
}
