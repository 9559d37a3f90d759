// Linux and macOS. Included through system.hpp.
#pragma once

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstddef>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "../abi/api.hpp"

namespace fusemat::detail::system {

/// Null if it cannot be opened, and then `reason` says why.
inline void* open_library(const std::string& path, std::string& reason) {
  void* handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  const char* error = handle == nullptr ? dlerror() : nullptr;
  if (error != nullptr) reason = error;
  return handle;
}

inline void* open_program() { return dlopen(nullptr, RTLD_NOW); }

/// The library that holds `address` stays in memory until the process ends.
inline void pin_library(const void* address) {
  Dl_info library{};
  if (dladdr(address, &library) != 0) dlopen(library.dli_fname, RTLD_NOW | RTLD_NODELETE);
}

/// With `/` between its folders. Empty if the system does not say.
inline std::string file_holding(const void* address) {
  Dl_info library{};
  return dladdr(address, &library) != 0 && library.dli_fname != nullptr ? library.dli_fname : "";
}

inline constexpr char path_separator = ':';

inline void* find_symbol(void* library, const char* name) { return dlsym(library, name); }

/// Null if there is no room.
inline void* map_memory(std::size_t bytes) {
  void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return start == MAP_FAILED ? nullptr : start;
}

inline void unmap_memory(void* start, std::size_t bytes) { munmap(start, bytes); }

inline void ask_for_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  madvise(start, bytes, MADV_HUGEPAGE);
#endif
}

/// 0 if the system does not say.
inline uword memory_size() {
  const long pages = sysconf(_SC_PHYS_PAGES);
  return pages > 0 ? static_cast<uword>(pages) * static_cast<uword>(sysconf(_SC_PAGESIZE)) : 0;
}

inline unsigned available_cores() {
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

/// -1 if the system does not say.
inline int current_core() {
#ifdef CPU_COUNT
  return sched_getcpu();
#else
  return -1;
#endif
}

/// Lets the threads run wherever the calling one may, but for `core`, if that leaves one for each.
inline void keep_off_core([[maybe_unused]] std::vector<std::thread>& threads,
                          [[maybe_unused]] int core) {
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (core < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  CPU_CLR(core, &allowed);
  if (static_cast<std::size_t>(CPU_COUNT(&allowed)) < threads.size()) return;
  for (std::thread& thread : threads) {
    pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
  }
#endif
}

inline constexpr bool may_wait_as_thread_ends = true;

inline void call_in_forked_children(void (*action)()) { pthread_atfork(nullptr, nullptr, action); }

/// Threads that `action` starts get no signals.
template <class Action>
void with_signals_blocked(const Action& action) {
  struct Mask {
    sigset_t before;
    ~Mask() { pthread_sigmask(SIG_SETMASK, &before, nullptr); }
  } mask{};
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &mask.before);
  action();
}

inline void set_environment(const char* name, const std::string& value) {
  setenv(name, value.c_str(), 1);
}

inline long process_id() { return getpid(); }

/// A temporary folder that only this user can write.
inline std::string private_folder() {
  const char* root = std::getenv("TMPDIR");
  std::string path = root != nullptr && *root != '\0' ? root : "/tmp";
  path += "/fusemat-" + std::to_string(geteuid());
  mkdir(path.c_str(), S_IRWXU);
  struct stat state {};
  const bool ours = lstat(path.c_str(), &state) == 0 && S_ISDIR(state.st_mode) &&
                    state.st_uid == geteuid() && (state.st_mode & (S_IWGRP | S_IWOTH)) == 0;
  if (!ours && mkdtemp(path.append("-XXXXXX").data()) == nullptr) {
    throw std::runtime_error("cannot make a temporary folder like " + path);
  }
  return path;
}

}  // namespace fusemat::detail::system
