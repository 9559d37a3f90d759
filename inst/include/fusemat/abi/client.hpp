// The function table as C++: exceptions for statuses, and owners for buffers.
#pragma once

#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include "api.hpp"
#include "compiler.hpp"
#include "errors.hpp"

namespace fusemat {

namespace detail {

struct ReleaseBuffer {
  void operator()(Buffer* buffer) const { api().release(buffer); }
};

/// Null for no elements, so an empty matrix is tied to no device.
using OwnedBuffer = std::unique_ptr<Buffer, ReleaseBuffer>;

inline Device* current_device() {
  Device* device = nullptr;
  check(api().current_device(&device));
  return device;
}

/// R's own objects are always on their device, so its library has no small matrices.
#ifdef FUSEMAT_OWN_PACKAGE
inline constexpr bool has_small_matrices = false;
#else
inline constexpr bool has_small_matrices = true;
#endif

FUSEMAT_RARE inline SmallWork ask_small_work() {
  SmallWork given{};
  check(api().small_work(&given));
  return given;
}

FUSEMAT_HIDDEN FUSEMAT_BRIEF const SmallWork& small_work() {
  static const SmallWork work = ask_small_work();
  return work;
}

FUSEMAT_BRIEF bool is_small(uword n_elem) {
  return has_small_matrices && n_elem <= small_work().n_elements;
}

/// The host, as the place of matrices that can work with the current device.
inline Device* small_device() {
  Device* device = nullptr;
  check(api().small_device(&device));
  return device;
}

/// The host is done with a pass over so many elements before a GPU has begun.
inline constexpr uword most_modest_elements = 32 * most_small_elements;

/// Where a matrix begins that is computed from no other. Code with references will probably use
/// its elements, so there larger ones begin on the host.
inline Device* device_for_new(uword n_elem) {
  const uword share = has_references ? most_modest_elements / most_small_elements : 1;
  return is_small((n_elem + share - 1) / share) ? small_device() : current_device();
}

/// A null `device` stands for `device_for_new`.
inline OwnedBuffer allocate(Device* device, Type type, uword n_elem) {
  if (n_elem == 0) return nullptr;
  Buffer* buffer = nullptr;
  if (device == nullptr) device = device_for_new(n_elem);
  check(api().allocate(device, type, n_elem, &buffer));
  return OwnedBuffer(buffer);
}

/// A field of a buffer's head, which is 0 for no buffer.
template <class Field>
Field from_head(const Buffer* buffer, Field BufferHead::*field) {
  if (buffer == nullptr) return {};
  return __atomic_load_n(&(reinterpret_cast<const BufferHead*>(buffer)->*field), __ATOMIC_ACQUIRE);
}

FUSEMAT_BRIEF void* readable(const Buffer* buffer) {
  return from_head(buffer, &BufferHead::readable);
}
FUSEMAT_BRIEF void* writable(const Buffer* buffer) {
  return from_head(buffer, &BufferHead::writable);
}
inline std::uint32_t holds_on(const Buffer* buffer) {
  return from_head(buffer, &BufferHead::holds);
}

/// Whether a write to one can show in the other. The caller's memory may be that of any held
/// buffer.
inline bool share_memory(const Buffer* a, const Buffer* b) {
  if (a == b) return true;
  if (a == nullptr || b == nullptr || ((holds_on(a) | holds_on(b)) & by_caller) == 0) return false;
  const auto starts_in = [](const Buffer* x, const Buffer* y) {
    const auto distance = reinterpret_cast<std::uintptr_t>(readable(x)) -
                          reinterpret_cast<std::uintptr_t>(readable(y));
    return distance < reinterpret_cast<const BufferHead*>(y)->bytes;
  };
  return readable(a) != nullptr && readable(b) != nullptr && (starts_in(a, b) || starts_in(b, a));
}

/// The same values, in the same memory until either is written. A held buffer is copied at once.
inline OwnedBuffer share(Buffer* buffer) {
  Buffer* twin = nullptr;
  if (buffer != nullptr) check(api().share(buffer, &twin));
  return OwnedBuffer(twin);
}

inline Device* device_of(const Buffer* buffer) {
  if (writable(buffer) != nullptr) return from_head(buffer, &BufferHead::host);
  return buffer != nullptr ? api().device_of(buffer) : nullptr;
}

inline Device* host_device() {
  Device* device = nullptr;
  check(api().host_device(&device));
  return device;
}

/// Whether primitives take the host's side for this buffer, and not a GPU's.
inline bool is_on_host_side(const Buffer* buffer) {
  bool answer = true;
  if (buffer != nullptr) check(api().runs_host_code(device_of(buffer), &answer));
  return answer;
}

template <class T>
void upload(Buffer* buffer, uword first, const T* from, uword n) {
  if (n == 0) return;
  if (void* own = is_small(n) ? writable(buffer) : nullptr) {
    std::memmove(static_cast<char*>(own) + first * sizeof(T), from, n * sizeof(T));
  } else {
    check(api().upload(buffer, first * sizeof(T), from, n * sizeof(T)));
  }
}

template <class T>
void download(Buffer* buffer, uword first, T* to, uword n) {
  if (n == 0) return;
  if (const void* own = is_small(n) ? readable(buffer) : nullptr) {
    std::memmove(static_cast<void*>(to), static_cast<const T*>(own) + first, n * sizeof(T));
  } else {
    check(api().download(buffer, first * sizeof(T), to, n * sizeof(T)));
  }
}

}  // namespace detail

/// Waits until every device has finished its queued work.
inline void synchronise() { detail::check(detail::api().synchronise()); }

inline Stats stats() {
  Stats result{};
  detail::api().stats(&result);
  return result;
}

/// Every device that can be used.
inline std::vector<DeviceInfo> devices() {
  std::vector<DeviceInfo> found;
  for (std::uint32_t index = 0;; ++index) {
    detail::Device* device = nullptr;
    detail::check(detail::api().device_at(index, &device));
    if (device == nullptr) return found;
    found.push_back(*detail::api().describe(device));
  }
}

/// The device on which new matrices are made.
inline DeviceInfo device() { return *detail::api().describe(detail::current_device()); }

/// Makes new matrices on "cpu", "opencl" or "cuda:1". Existing ones stay where they are.
inline void use_device(const std::string& id) {
  detail::check(detail::api().use_device(id.c_str()));
}

}  // namespace fusemat
