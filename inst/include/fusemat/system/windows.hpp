// The functions of posix.hpp, for Windows. Included through system.hpp.
#pragma once

#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#ifndef NOMINMAX
#define NOMINMAX
#endif
#include <windows.h>

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <string>
#include <thread>
#include <vector>

#include "../abi/api.hpp"

namespace fusemat::detail::system {

/// A bare name is not looked for in the working folder, where anyone may have left a file.
inline void* open_library(std::string path, std::string& reason) {
  std::replace(path.begin(), path.end(), '/', '\\');
  const bool bare = path.find('\\') == std::string::npos;
  HMODULE handle =
      LoadLibraryExA(path.c_str(), nullptr,
                     bare ? LOAD_LIBRARY_SEARCH_DEFAULT_DIRS : LOAD_WITH_ALTERED_SEARCH_PATH);
  const DWORD error = GetLastError();
  if (handle == nullptr && bare) {
    char found[MAX_PATH];
    const char* folders = std::getenv("PATH");
    const DWORD length = folders != nullptr
                             ? SearchPathA(folders, path.c_str(), nullptr, MAX_PATH, found, nullptr)
                             : 0;
    if (length > 0 && length < MAX_PATH) return open_library(found, reason);
  }
  if (handle == nullptr) reason = path + ": Windows error " + std::to_string(error);
  return handle;
}

inline void* open_program() { return GetModuleHandleA(nullptr); }

inline void pin_library(const void* address) {
  HMODULE library = nullptr;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     static_cast<const char*>(address), &library);
}

inline std::string file_holding(const void* address) {
  HMODULE library = nullptr;
  char file[4 * MAX_PATH] = "";
  if (GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, static_cast<const char*>(address),
                         &library) != 0) {
    GetModuleFileNameA(library, file, sizeof file - 1);
  }
  std::replace(file, file + sizeof file, '\\', '/');
  return file;
}

inline constexpr char path_separator = ';';

inline void* find_symbol(void* library, const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(library), name));
}

inline void* map_memory(std::size_t bytes) {
  return VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

inline void unmap_memory(void* start, std::size_t /*bytes*/) { VirtualFree(start, 0, MEM_RELEASE); }

/// They need a privilege that users do not have.
inline void ask_for_huge_pages(void* /*start*/, std::size_t /*bytes*/) {}

inline uword memory_size() {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  return GlobalMemoryStatusEx(&status) ? status.ullTotalPhys : 0;
}

inline unsigned available_cores() { return std::max(1U, std::thread::hardware_concurrency()); }

inline int current_core() { return -1; }

inline void keep_off_core(std::vector<std::thread>& /*threads*/, int /*core*/) {}

/// A thread's destructors run under the loader's lock, and in a DLL at exit only after the driver's
/// threads have been killed. A wait for the driver there may never end.
inline constexpr bool may_wait_as_thread_ends = false;

/// Windows has no fork, and sends no signals to threads.
inline void call_in_forked_children(void (* /*action*/)()) {}

template <class Action>
void with_signals_blocked(const Action& action) {
  action();
}

inline void set_environment(const char* name, const std::string& value) {
  _putenv_s(name, value.c_str());
}

inline long process_id() { return static_cast<long>(GetCurrentProcessId()); }

/// Each user has a temporary folder of their own.
inline std::string private_folder() {
  char root[MAX_PATH + 1] = "";
  GetTempPathA(sizeof root, root);
  const std::string path = std::string(root) + "fusemat";
  CreateDirectoryA(path.c_str(), nullptr);
  return path;
}

}  // namespace fusemat::detail::system
