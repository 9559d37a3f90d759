// One request's work on a device, from the check of its operands until it is queued. What it should
// have written is never read if it fails on the way.
#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <stdexcept>
#include <string>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../abi/compiler.hpp"
#include "../abi/errors.hpp"
#include "../system/environment.hpp"
#include "device.hpp"

namespace fusemat::detail {

inline void require_usable(const Device& device) {
  if (!device.usable()) throw std::runtime_error(parents_device);
}

/// Its message is made apart, so that the checks themselves are a few instructions.
[[noreturn]] FUSEMAT_RARE inline void refuse_operand(const Buffer& buffer, const Device& device) {
  const char* const own = buffer.device->info().id;
  require_usable(*buffer.device);
  if (buffer.is_lost()) {
    throw std::runtime_error(std::string("this matrix was being written when work failed on ") +
                             own + ": compute it again");
  }
  throw std::invalid_argument(std::string("operands are on two devices, ") + device.info().id +
                              " and " + own);
}

inline void require_sound(const Buffer& buffer, const Device& device) {
  const Device& own = *buffer.device;
  const bool is_there =
      &own == &device || (own.is_shore() ? device.is_host() : device.is_shore() && own.is_host());
  if (!is_there || !device.usable() || buffer.is_lost()) refuse_operand(buffer, device);
}

/// The end of a message about a lack of memory.
inline std::string describe_room(Device& device) {
  const DeviceInfo& info = device.info();
  const uword lent = device.pool().lent_bytes();
  const std::string held =
      std::string(" on ") + info.id + ", where matrices hold " + size_text(lent);
  if (info.memory < lent) return held;
  return held + " and at most " + size_text(info.memory - lent) + " are free";
}

class Request {
 public:
  /// The batch is read first, since another thread's wait may find that an operand has failed just
  /// after it has passed its check.
  explicit Request(Device& device) : device_(device), batch_(device.ledger().open_batch()) {}

  void reads(const Buffer* buffer) const {
    if (buffer != nullptr) require_sound(*buffer, device_);
  }

  /// The buffer has passed `reads`, and has no twin. The host has no batches, so its threads record
  /// nothing in a buffer that they share.
  void writes(Buffer& buffer) {
    written_[n_written_++] = &buffer;
    if (device_.is_host()) return;
    const Ledger::Batches& before = buffer.written_in;
    buffer.written_in = {batch_, device_.ledger().open_batch(),
                         is_upload_ && (before.only_uploads || before.last < batch_)};
  }

  Device& device() const { return device_; }

  /// Before `writes`.
  void only_uploads() { is_upload_ = true; }

  /// The action reads nothing that it writes, so it can be begun again.
  void allow_restart() { can_restart_ = true; }

  /// What it writes is an error to read until the request succeeds.
  void spoil() {
    for (std::size_t i = 0; i < n_written_; ++i) {
      written_[i]->half_written = true;
      written_[i]->publish();
    }
    has_spoilt_ = true;
  }

  template <class Action>
  void run(const Action& action) {
    with_room(action);
    finish(device_.ledger().open_batch());
  }

  /// A transfer ends with a wait, so it has no part in the batch that is then open.
  template <class Action>
  void transfer(const Action& action) {
    with_room(action);
    finish(device_.ledger().open_batch() - 1);
  }

 private:
  /// Drivers and libraries allocate too, and the pool may be holding what they need. So the action
  /// is repeated, unless it has changed what it reads.
  template <class Action>
  void with_room(const Action& action) {
    for (bool is_first = true;; is_first = false) {
      try {
        return attempt(action);
      } catch (const OutOfMemory& error) {
        if (device_.pool().clear() && is_first && (can_restart_ || !has_begun_in_place)) continue;
        throw OutOfMemory(error.what() + bytes_wanted() + describe_room(device_));
      }
    }
  }

  template <class Action>
  void attempt(const Action& action) {
    has_begun_in_place = false;
    try {
      action();
    } catch (...) {
      if (has_begun_in_place) spoil();
      throw;
    }
  }

  void finish(uword last_batch) {
    for (std::size_t i = 0; i < n_written_; ++i) {
      if (!device_.is_host()) written_[i]->written_in.last = last_batch;
      if (has_spoilt_) written_[i]->half_written = false;
      if (writable(written_[i]) == nullptr) written_[i]->publish();
    }
  }

  std::string bytes_wanted() const {
    uword bytes = 0;
    for (std::size_t i = 0; i < n_written_; ++i) bytes += written_[i]->bytes;
    return bytes > 0 ? ", for a result of " + size_text(bytes) : "";
  }

  Device& device_;
  uword batch_;
  Buffer* written_[std::max<std::size_t>(max_routine_buffers, std::size(task_panels))] = {};
  std::size_t n_written_ = 0;
  bool is_upload_ = false;
  bool can_restart_ = false;
  bool has_spoilt_ = false;
};

}  // namespace fusemat::detail
