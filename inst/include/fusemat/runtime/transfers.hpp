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

class Transfers {
 public:
  /// The request has checked the buffer.
  Transfers(Request& request, const Buffer& buffer, uword offset, ThreadPool& threads)
      : request_(request),
        device_(*buffer.device),
        memory_(buffer.block.memory),
        offset_(offset),
        threads_(threads) {}

  void upload(const HostData& from) {
    if (is_one_number(from)) {
      return request_.transfer([&] { std::memcpy(host_place(), from.memory, from.bytes); });
    }
    if (Staging* staging = ready_staging()) {
      return request_.run(
          [&] { staging->upload(threads_, memory_, offset_, from, begin_in_place); });
    }
    request_.transfer([&] { move_and_wait(from, true); });
  }

  /// A short download has nothing to overlap.
  void download(const HostData& to) {
    if (is_one_number(to)) return static_cast<void>(std::memcpy(to.memory, host_place(), to.bytes));
    Staging* staging = to.bytes > 65536 ? ready_staging() : nullptr;
    request_.transfer([&] {
      staging != nullptr ? staging->download(threads_, memory_, offset_, to)
                         : move_and_wait(to, false);
    });
  }

 private:
  /// Loops over the elements of a matrix on the host come this way.
  bool is_one_number(const HostData& data) const {
    return data.bytes <= sizeof(uword) && data.memory != nullptr && device_.is_host();
  }

  char* host_place() const { return static_cast<char*>(memory_) + offset_; }

  Staging* ready_staging() {
    Staging* staging = device_.staging();
    return staging != nullptr && staging->is_ready() ? staging : nullptr;
  }

  void move_and_wait(const HostData& data, bool up) {
    if (data.memory != nullptr) {
      return up ? device_.upload(memory_, offset_, data.memory, data.bytes)
                : device_.download(memory_, offset_, data.memory, data.bytes);
    }
    if (void* own = device_.open_to_host(memory_)) {
      return data.move(threads_, up, static_cast<char*>(own) + offset_, 0, data.bytes);
    }
    std::vector<char> piece(std::min(data.bytes, Staging::half_bytes));
    for (uword done = 0; done < data.bytes; done += piece.size()) {
      const uword n = std::min<uword>(piece.size(), data.bytes - done);
      if (!up) device_.download(memory_, offset_ + done, piece.data(), n);
      data.move(threads_, up, piece.data(), done, n);
      if (up) device_.upload(memory_, offset_ + done, piece.data(), n);
    }
  }

  Request& request_;
  Device& device_;
  void* memory_;
  uword offset_;
  ThreadPool& threads_;
};

}  // namespace fusemat::detail
