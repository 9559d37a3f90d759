// One request with operands on the shore: picks the side where it costs less, brings there what is
// on the other, and takes its results home.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <utility>
#include <vector>

#include "../../abi/api.hpp"
#include "../device.hpp"
#include "../runtime.hpp"
#include "residence.hpp"
#include "use.hpp"

namespace fusemat::detail {

/// Costs are in the bytes that could cross the bus in the same time.
namespace cost {
inline constexpr double launch = 32 << 10;
inline constexpr double wait = 128 << 10;
inline constexpr double host_byte = 0.25;
inline constexpr double host_flop = 0.125;
inline constexpr double never = 1e30;
}  // namespace cost

class Crossing {
 public:
  Crossing(Runtime& runtime, Residence& residence) : runtime_(runtime), residence_(residence) {}
  Crossing(const Crossing&) = delete;
  Crossing& operator=(const Crossing&) = delete;
  ~Crossing() { give_up(); }

  template <class... Arguments>
  void add(Arguments&&... arguments) {
    const Use use(std::forward<Arguments>(arguments)...);
    if (use.buffer == nullptr) return;
    residence_.review(*use.buffer, use.is_all());
    uses_.push_back(use);
  }

  /// What the request costs on each side, with every operand there.
  double host_work = 0;
  double gpu_work = cost::launch;

  /// A primitive may take the host's side for an operand, and then make its arrays on a GPU.
  bool is_host_code = false;

  /// If not, the request is for one device as it stands.
  bool has_choice() const {
    return any([](const Use& use) { return is_on_shore(*use.buffer); }) ||
           (is_host_code && !far_side().runs_host_code());
  }
  bool is_all_on_shore() const { return elsewhere() == nullptr; }

  /// That gives the buffer another block, which no other request may see half done.
  bool writes_twin() const {
    return any([](const Use& use) { return use.writes && use.buffer->is_shared(); });
  }

  /// The device that it would take if not the shore.
  Device& far_side() const {
    Device* device = elsewhere();
    return device != nullptr ? *device : runtime_.devices().current();
  }

  Device& cheaper_side() const {
    Device& other = far_side();
    if (other.is_host()) return other;
    double on_host = host_work;
    double on_gpu = gpu_work;
    for (std::size_t i = 0; i < uses_.size(); ++i) {
      if (earlier_as(i) != i) continue;
      const Use& use = uses_[i];
      if (is_on_shore(*use.buffer)) {
        on_gpu += cost_of_going(use, other);
      } else {
        on_host += cost_of_coming(use);
      }
    }
    return on_gpu < on_host ? other : runtime_.devices().shore();
  }

  /// Whether running there moves nothing, and leaves every copy right.
  bool is_still_on(const Device& side) const {
    return side.is_host() && !any([](const Use& use) {
             const Buffer& buffer = *use.buffer;
             return !buffer.device->is_host() || buffer.is_partial() ||
                    (use.writes && buffer.copy != nullptr);
           });
  }

  /// After work on the host. What is read there often enough is taken to the GPU after all.
  void charge_rent() const {
    for (const Use& use : uses_) {
      if (use.reads && use.is_all()) use.buffer->rent += use.buffer->bytes;
      const bool is_read = any([&](const Use& x) { return x.buffer == use.buffer && x.reads; });
      if (!is_read) use.buffer->rent = 0;
    }
  }

  // The rest need the residence's lock alone.

  void enter(Device& side) {
    for (const Use& use : uses_) residence_.complete(*use.buffer);
    if (!side.is_host()) send_targets(side);
    for (std::size_t i = 0; i < uses_.size(); ++i) {
      const Use& use = uses_[i];
      stand_ins_.push_back(Loan(nullptr, {&runtime_}));
      const Buffer& buffer = *use.buffer;
      if (side.is_host() ? buffer.device->is_host() : !is_on_shore(buffer)) continue;
      if (use.reads || !use.is_all()) require_sound(buffer, *buffer.device);
      Runtime::require_type(side, use.given.type);
      if (const std::size_t same = earlier_as(i); same != i && stand_ins_[same]) {
        use.send_to(stand_ins_[same].get());
      } else {
        stand_ins_[i] = side.is_host() ? brought(use) : taken(use, side);
      }
    }
  }

  void leave() {
    for (std::size_t i = 0; i < uses_.size(); ++i) {
      const Use& use = uses_[i];
      Loan stand_in = std::move(stand_ins_[i]);
      if (!use.writes) continue;
      if (stand_in && stand_in->device->is_host()) {
        runtime_.upload(*use.buffer, use.extent().first, {stand_in->bytes, host_bytes(*stand_in)});
        continue;
      }
      if (stand_in && use.is_all() && holds_on(use.buffer) == 0) {
        residence_.keep_copy(*use.buffer, std::move(stand_in));
        residence_.return_to_copy(*use.buffer);
        continue;
      }
      if (stand_in) take_home(use, *stand_in);
      if (stand_in && use.is_all() && may_have_copy(*use.buffer)) {
        residence_.keep_copy(*use.buffer, std::move(stand_in));
      } else {
        residence_.follow_write(*use.buffer, use.extent());
      }
    }
    give_up();
  }

  /// Leaves the request with its own operands.
  void give_up() {
    for (std::size_t i = 0; i < stand_ins_.size(); ++i) uses_[i].restore();
    stand_ins_.clear();
  }

 private:
  using Loan = Runtime::Loan;

  template <class Test>
  bool any(const Test& test) const {
    return std::any_of(uses_.begin(), uses_.end(), test);
  }

  Device* elsewhere() const {
    for (const Use& use : uses_) {
      if (!is_on_shore(*use.buffer)) return use.buffer->device;
    }
    return nullptr;
  }

  /// The first use that reads what this one does.
  std::size_t earlier_as(std::size_t index) const {
    std::size_t i = 0;
    while (i < index && !uses_[i].reads_as(uses_[index])) ++i;
    return i;
  }

  /// Whether a buffer on the shore that a GPU writes can be the GPU's from then on, with no wait.
  static bool may_stay(const Use& use, const Device& gpu) {
    const Buffer& buffer = *use.buffer;
    return holds_on(&buffer) == 0 && (use.is_all() || has_copy_on(buffer, gpu) ||
                                      buffer.bytes <= Residence::most_watched_bytes);
  }

  /// One that is written in part goes first. For one that is replaced, the result takes its place.
  void send_targets(Device& gpu) {
    for (const Use& use : uses_) {
      if (!is_on_shore(*use.buffer) || !use.writes || use.is_all() || !may_stay(use, gpu)) continue;
      Runtime::require_type(gpu, use.given.type);
      residence_.send_away(*use.buffer, gpu);
    }
  }

  static double cost_of_going(const Use& use, const Device& gpu) {
    const Buffer& buffer = *use.buffer;
    const bool is_paid = has_copy_on(buffer, gpu) ||
                         (use.is_all() && may_have_copy(buffer) && buffer.rent / 3 >= buffer.bytes);
    const bool stays = use.writes && may_stay(use, gpu);
    const auto bytes = static_cast<double>(stays ? buffer.bytes : use.bytes());
    const bool goes = use.reads || (stays && !use.is_all());
    return (goes && !is_paid ? bytes : 0) + (use.writes && !stays ? bytes + cost::wait : 0);
  }

  static double cost_of_coming(const Use& use) {
    const auto bytes = static_cast<double>(use.extent_bytes());
    return (use.reads || use.has_gaps() ? bytes + cost::wait : 0) +
           (use.writes ? bytes + cost::launch : 0);
  }

  /// A buffer of which parts keep coming to the host moves there, once they have cost as much.
  Loan brought(const Use& use) {
    Buffer& buffer = *use.buffer;
    const uword bytes = use.extent_bytes();
    const bool is_written = any([&](const Use& x) { return x.buffer == &buffer && x.writes; });
    if (!is_written && (buffer.rent += bytes + static_cast<uword>(cost::wait)) >= buffer.bytes) {
      residence_.bring_ashore(buffer);
      return Loan(nullptr, {&runtime_});
    }
    Loan part = runtime_.borrow(runtime_.devices().shore(), Type::u8, bytes);
    if (use.reads || use.has_gaps())
      runtime_.download(buffer, use.extent().first, {bytes, host_bytes(*part)});
    use.send_to(part.get());
    return part;
  }

  Loan taken(const Use& use, Device& gpu) {
    Buffer& buffer = *use.buffer;
    const bool has_copy = has_copy_on(buffer, gpu);
    if (!use.writes && (has_copy || (use.is_all() && may_have_copy(buffer)))) {
      *use.slot = &residence_.copy_on(buffer, gpu);
      return Loan(nullptr, {&runtime_});
    }
    if (has_copy && use.is_all()) {
      *use.slot = buffer.copy;
      return residence_.drop_copy(buffer);
    }
    const bool packs = use.has_gaps();
    Loan part = runtime_.borrow(gpu, Type::u8, packs ? use.bytes() : use.extent_bytes());
    if (packs) {
      use.send_to_packed(part.get());
    } else {
      use.send_to(part.get());
    }
    if (!use.reads) return part;
    char* values = host_bytes(buffer) + use.extent().first;
    std::vector<char> packed(packs ? part->bytes : 0);
    if (packs) use.move<false>(values = packed.data());
    if (use.writes && use.operand == nullptr) {
      values = before_.emplace_back(&buffer, std::vector<char>(values, values + buffer.bytes))
                   .second.data();
    }
    runtime_.upload(*part, 0, {part->bytes, values});
    return part;
  }

  /// Writes only what the request has, since other threads may be writing the rest.
  void take_home(const Use& use, Buffer& result) {
    Buffer& buffer = *use.buffer;
    if (use.is_all()) buffer.salvage();
    char* const own = static_cast<char*>(runtime_.writable(buffer));
    if (use.operand != nullptr && !use.has_gaps())
      return runtime_.download(result, 0, {result.bytes, own + use.extent().first});
    std::vector<char> values(result.bytes);
    runtime_.download(result, 0, {result.bytes, values.data()});
    if (use.operand != nullptr) return use.move<true>(values.data());
    const auto is_its = [&](const auto& each) { return each.first == &buffer; };
    const std::vector<char>& before = std::find_if(before_.begin(), before_.end(), is_its)->second;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i] != before[i]) own[i] = values[i];
    }
  }

  Runtime& runtime_;
  Residence& residence_;
  std::vector<Use> uses_;
  std::vector<Loan> stand_ins_;  // for each use; null where it needs none
  std::vector<std::pair<Buffer*, std::vector<char>>> before_;  // of what may be written anywhere
};

}  // namespace fusemat::detail
