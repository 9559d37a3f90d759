// Finds devices when they are first asked for, and keeps track of the current one.
#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "../system/environment.hpp"
#include "device.hpp"

namespace fusemat::detail {

class DeviceList {
 public:
  /// `backends` is in order of preference, and ends with the host's.
  DeviceList(const std::vector<Backend>& backends, Services services)
      : services_(std::move(services)) {
    for (const Backend& backend : backends) slots_.push_back({backend, std::nullopt});
  }

  /// Null past the last device.
  Device* at(std::size_t index) {
    const std::lock_guard<std::mutex> lock(mutex_);
    for (Slot& slot : slots_) {
      const auto& devices = discovered(slot).devices;
      if (index < devices.size()) return devices[index].get();
      index -= devices.size();
    }
    return nullptr;
  }

  BackendInfo backend_at(std::size_t index) {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (index >= slots_.size()) return {};
    const Backend& backend = slots_[index].backend;
    const Discovery& found = discovered(slots_[index]);
    return {backend.name, found.problem.c_str(), found.remedy.c_str(), backend.built_in};
  }

  Device& current() {
    Device* device = current_;
    if (device != nullptr && device->usable()) return *device;
    const std::lock_guard<std::mutex> lock(mutex_);
    if (current_ == device) {
      current_ = device == nullptr && !services_.process.forked() ? &first_choice() : &host();
    }
    return *current_;
  }

  Device& host_device() {
    const std::lock_guard<std::mutex> lock(mutex_);
    return host();
  }

  /// A second host device, which is in no list.
  Device& shore() {
    if (Device* made = shore_) return *made;
    const std::lock_guard<std::mutex> lock(mutex_);
    if (shore_ == nullptr) {
      const Backend& backend = slots_.back().backend;
      own_shore_ = std::move(backend.discover(services_).devices.front());
      own_shore_->identify(backend.name, "the host");
      own_shore_->become_shore();
      shore_ = own_shore_.get();
    }
    return *shore_;
  }

  /// Whether any device but the host has been opened.
  bool has_queues() const { return has_queues_; }

  /// Null if nothing has needed a device yet. Loads no driver.
  Device* chosen() const { return current_; }

  void use(std::string_view id) {
    const std::lock_guard<std::mutex> lock(mutex_);
    current_ = &find(id);
    has_note_ = false;
  }

  /// Once, if the host has become the default though there is a GPU: why. Otherwise empty.
  std::string take_note() {
    if (!has_note_.exchange(false)) return "";
    const std::lock_guard<std::mutex> lock(mutex_);
    return note_;
  }

  /// For the first use of a device. Merely listing them, or choosing one, needs no note.
  void show_note() {
    if (!has_note_) return;
    if (const std::string text = take_note(); !text.empty()) services_.notes.show(text);
  }

  /// The devices that may have work queued. Loads no driver.
  std::vector<Device*> known() { return has_queues_ ? opened() : std::vector<Device*>(); }

  /// The same, and the host.
  std::vector<Device*> opened() {
    const std::lock_guard<std::mutex> lock(mutex_);
    std::vector<Device*> all;
    for (const Slot& slot : slots_) {
      if (!slot.found) continue;
      for (const auto& device : slot.found->devices) {
        if (device->usable()) all.push_back(device.get());
      }
    }
    return all;
  }

 private:
  struct Slot {
    Backend backend;
    std::optional<Discovery> found;
  };

  const Discovery& discovered(Slot& slot) {
    if (!slot.found && !slot.backend.is_host && services_.process.forked()) {
      slot.found =
          Discovery{{}, "a forked child opens no driver", "Start the workers as new processes."};
    } else if (!slot.found) {
      slot.found = slot.backend.discover(services_);
      const std::string name = slot.backend.name;
      std::size_t index = 0;
      for (const auto& device : slot.found->devices) {
        if (!device->is_host()) has_queues_ = true;
        device->identify(slot.backend.name,
                         slot.backend.is_host ? name : name + ":" + std::to_string(index++));
      }
    }
    return *slot.found;
  }

  Device& host() { return *discovered(slots_.back()).devices.front(); }

  Device& first_choice() {
    const std::string asked = environment("FUSEMAT_DEVICE");
    if (!asked.empty()) {
      try {
        return find(asked);
      } catch (const std::invalid_argument& error) {
        throw std::invalid_argument("FUSEMAT_DEVICE is \"" + asked + "\": " + error.what());
      }
    }
    // R's numbers are doubles, so a GPU without them could run few programs.
    for (Slot& slot : slots_) {
      for (const auto& device : discovered(slot).devices) {
        if (device->info().is_gpu && device->info().has_double && device->usable()) return *device;
      }
    }
    for (Slot& slot : slots_) note_unused_gpus(*slot.found);
    has_note_ = !note_.empty();
    note_ += "FUSEMAT_DEVICE=cpu chooses the processor with no note.";
    return host();
  }

  void note_unused_gpus(const Discovery& found) {
    const std::string start = "a GPU is present but not used: ";
    if (found.misses_gpu) note_ += start + found.problem + ".\n" + found.remedy + "\n";
    for (const auto& device : found.devices) {
      const DeviceInfo& info = device->info();
      if (!info.is_gpu) continue;
      note_ += start + info.name + " has no double precision.\nFor floats, choose it with " +
               "FUSEMAT_DEVICE=" + info.id + ", or gpu_use(\"" + info.id + "\") in R.\n";
    }
  }

  Device& find(std::string_view id) {
    const std::size_t colon = id.find(':');
    const auto index = colon == std::string_view::npos ? 0 : parse_count(id.substr(colon + 1));
    const std::string absent = "there is no device \"" + std::string(id) + "\": ";
    std::string names;
    for (Slot& slot : slots_) {
      names += (names.empty() ? "" : ", ") + std::string(slot.backend.name);
      if (!index || id.substr(0, colon) != slot.backend.name) continue;
      const Discovery& found = discovered(slot);
      const std::size_t count = found.devices.size();
      if (count == 0) throw std::invalid_argument(absent + found.problem);
      if (*index >= count) {
        throw std::invalid_argument(absent + slot.backend.name + " has " + std::to_string(count) +
                                    (count == 1 ? " device" : " devices") + ", numbered from 0");
      }
      Device& device = *found.devices[*index];
      if (!device.usable())
        throw std::invalid_argument(absent + "it belongs to the parent process");
      return device;
    }
    throw std::invalid_argument(absent + "a device is one of " + names +
                                ", with an optional index after a colon");
  }

  Services services_;
  std::mutex mutex_;
  std::vector<Slot> slots_;
  std::atomic<Device*> current_{nullptr};
  std::unique_ptr<Device> own_shore_;
  std::atomic<Device*> shore_{nullptr};
  std::string note_;
  std::atomic<bool> has_note_{false};
  std::atomic<bool> has_queues_{false};
};

}  // namespace fusemat::detail
