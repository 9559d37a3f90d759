// Builds CUDA text for the host and executes it: blocks, barriers and shared memory.
#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <boost/context/fiber.hpp>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <memory>
#include <utility>

#include "gauge.hpp"
#include "machine.hpp"

namespace stand_in {
namespace {

namespace fibres = boost::context;

/// Lends a fibre the stack of its thread's number.
struct Stack {
  static constexpr std::size_t bytes = std::size_t{64} * 1024;
  unsigned thread;

  fibres::stack_context allocate() const {
    static const std::unique_ptr<char[]> stacks(new char[1024 * (bytes + 320)]);
    fibres::stack_context stack;
    stack.size = bytes;
    stack.sp = stacks.get() + (thread + 1) * (bytes + 320);  // spread over the cache's sets
    return stack;
  }
  static void deallocate(fibres::stack_context& /*stack*/) noexcept {}
};

fibres::fiber* scheduler = nullptr;  // of the running fibre, if there is one
bool stray_barrier = false;

void barrier() {
  fibres::fiber* own = scheduler;
  if (own == nullptr) stray_barrier = true;
  if (own == nullptr) return;
  *own = std::move(*own).resume();
  scheduler = own;
}

/// Each thread runs alone as far as its next barrier, so that a missing barrier shows. Odd blocks
/// take their threads in reverse, so that it shows whichever way the data goes.
void run_block(const Module& module, void* const* values, unsigned size, bool reverse) {
  static std::vector<fibres::fiber> waiting;
  waiting.clear();
  Gauge& gauge = Gauge::get();
  const auto select = [&](unsigned turn) {
    module.position->thread.x = reverse ? size - 1 - turn : turn;
    gauge.select_thread(module.position->thread.x);
  };
  stray_barrier = false;
  for (unsigned turn = 0; turn < size; ++turn) {
    select(turn);
    if (turn > 0 && !waiting.front()) {
      scheduler = nullptr;
      module.run_thread(values);
      continue;
    }
    waiting.push_back(fibres::fiber(std::allocator_arg, Stack{turn}, [&](fibres::fiber&& caller) {
                        scheduler = &caller;
                        module.run_thread(values);
                        return std::move(caller);
                      }).resume());
  }
  const auto is_waiting = [](const fibres::fiber& thread) { return static_cast<bool>(thread); };
  while (std::all_of(waiting.begin(), waiting.end(), is_waiting)) {
    gauge.pass_barrier();
    for (unsigned turn = 0; turn < size; ++turn) {
      select(turn);
      waiting[turn] = std::move(waiting[turn]).resume();
    }
  }
  const bool diverged = stray_barrier || std::any_of(waiting.begin(), waiting.end(), is_waiting);
  waiting.clear();
  require(!diverged, CUDA_ERROR_LAUNCH_FAILED, "only some threads of a block reach a barrier");
}

}  // namespace

void run_grid(const Module& module, void* const* values, unsigned n_blocks, unsigned block_size,
              unsigned shared_bytes) {
  Gauge& gauge = Gauge::get();
  gauge.begin_launch(module.shared, shared_bytes, n_blocks);
  for (unsigned turn = 0; turn < n_blocks; ++turn) {
    if (!gauge.begin_block(n_blocks - 1 - turn)) continue;
    // Backwards, since a GPU promises no order.
    *module.position = {{0}, {n_blocks - 1 - turn}, {block_size}, barrier};
    std::memset(module.shared, 0xff, shared_bytes + shared_guard_bytes);
    run_block(module, values, block_size, turn % 2 == 1);
    gauge.end_block();
    const char* guard = module.shared + shared_bytes;
    require(std::all_of(guard, guard + shared_guard_bytes, [](char c) { return c == '\xff'; }),
            CUDA_ERROR_ILLEGAL_ADDRESS, "a write past the end of shared memory");
  }
  gauge.end_launch();
}

Module build_kernel(const CUmod_st& module, const std::string& name) {
  require(module.source.find("void " + name + "(") != std::string::npos, CUDA_ERROR_NOT_FOUND,
          "no kernel has this name");
  const std::string stem = setting("STAND_IN_FOLDER", ".") + "/" + name + "-" +
                           std::to_string(std::hash<std::string>()(module.source)) +
                           (module.fuses ? "-fma" : "");
  if (access((stem + ".so").c_str(), R_OK) != 0) {
    // Under another name until it is whole, since processes share the folder.
    const std::string own = stem + "." + std::to_string(getpid());
    std::ofstream(own) << module.source;
    std::rename(own.c_str(), (stem + ".cu").c_str());
    std::ofstream(own + ".cpp") << module.source
                                << "\nextern \"C\" __attribute__((visibility(\"default\"))) "
                                << "stand_in::Module describe_module() { return stand_in::describe<"
                                << name << ">(" << name << "); }\n";
    const std::string compile = Gauge::is_on() ? STAND_IN_GAUGED_COMPILER
                                : module.fuses ? STAND_IN_COMPILER
                                    " -O2 -march=native -ffp-contract=fast"
                                               : STAND_IN_COMPILER;
    // Linked apart, or the sanitizer's own library would come with the hooks.
    const std::string assembly = "'" + own + ".s'";
    const std::string command = compile + " -S '" + own + ".cpp' -o " + assembly +
                                " && " STAND_IN_EDITOR " " + assembly + " && c++ -shared " +
                                assembly + " '" STAND_IN_LIBRARY "' -o '" + own + "'";
    const bool built = std::system(command.c_str()) == 0;
    std::remove((own + ".s").c_str());
    std::remove((own + ".cpp").c_str());
    require(built, CUDA_ERROR_INVALID_IMAGE, "the host's compiler failed");
    std::rename(own.c_str(), (stem + ".so").c_str());
  }
  void* library = dlopen((stem + ".so").c_str(), RTLD_NOW | RTLD_LOCAL);
  require(library != nullptr, CUDA_ERROR_INVALID_IMAGE, "the built kernel does not load");
  return reinterpret_cast<Module (*)()>(dlsym(library, "describe_module"))();
}

}  // namespace stand_in
