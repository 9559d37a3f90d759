// Chooses the way that values take between the host and a device.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "../abi/api.hpp"
#include "device.hpp"
#include "gpu/staging.hpp"
#include "request.hpp"
#include "thread_pool.hpp"

namespace fusemat::detail {

/// Loops over the elements of a matrix on the host come this way.
inline bool is_one_number(const Buffer& buffer, const HostData& data) {
  return data.bytes <= sizeof(uword) && data.memory != nullptr && buffer.device->is_host();
}

inline Staging* ready_staging(Device& device) {
  Staging* staging = device.staging();
  return staging != nullptr && staging->is_ready() ? staging : nullptr;
}

inline void move_and_wait(const Buffer& buffer, uword offset, const HostData& data, bool up,
                          ThreadPool& threads) {
  Device& device = *buffer.device;
  void* memory = buffer.block.memory;
  if (data.memory != nullptr) {
    return up ? device.upload(memory, offset, data.memory, data.bytes)
              : device.download(memory, offset, data.memory, data.bytes);
  }
  if (void* own = device.open_to_host(memory)) {
    return data.move(threads, up, static_cast<char*>(own) + offset, 0, data.bytes);
  }
  std::vector<char> piece(std::min(data.bytes, Staging::half_bytes));
  for (uword done = 0; done < data.bytes; done += piece.size()) {
    const uword n = std::min<uword>(piece.size(), data.bytes - done);
    if (!up) device.download(memory, offset + done, piece.data(), n);
    data.move(threads, up, piece.data(), done, n);
    if (up) device.upload(memory, offset + done, piece.data(), n);
  }
}

/// In both directions, the request has checked the buffer.
inline void move_to_device(Request& request, const Buffer& buffer, uword offset,
                           const HostData& from, ThreadPool& threads) {
  auto* memory = static_cast<char*>(buffer.block.memory);
  if (is_one_number(buffer, from)) {
    request.transfer([&] { std::memcpy(memory + offset, from.memory, from.bytes); });
  } else if (Staging* staging = ready_staging(*buffer.device)) {
    request.run([&] { staging->upload(threads, memory, offset, from, begin_in_place); });
  } else {
    request.transfer([&] { move_and_wait(buffer, offset, from, true, threads); });
  }
}

/// A short download has nothing to overlap.
inline void move_to_host(Request& request, const Buffer& buffer, uword offset, const HostData& to,
                         ThreadPool& threads) {
  auto* memory = static_cast<char*>(buffer.block.memory);
  if (is_one_number(buffer, to)) {
    std::memcpy(to.memory, memory + offset, to.bytes);
  } else if (Staging* staging = to.bytes > 65536 ? ready_staging(*buffer.device) : nullptr) {
    request.transfer([&] { staging->download(threads, memory, offset, to); });
  } else {
    request.transfer([&] { move_and_wait(buffer, offset, to, false, threads); });
  }
}

}  // namespace fusemat::detail
