// What a back end implements. Arguments are checked before they get here, and no size is 0.
#pragma once

#include <atomic>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../abi/api.hpp"
#include "../system/environment.hpp"
#include "buffer_pool.hpp"
#include "counters.hpp"
#include "disk_cache.hpp"
#include "gpu/staging.hpp"
#include "ledger.hpp"
#include "thread_pool.hpp"

namespace fusemat::detail {

/// How the program around the runtime shows a note to its user.
struct Notes {
  void (*show)(const std::string& text);  // from any thread
  bool is_interactive;                    // someone is waiting at a prompt
};

/// The parts of the runtime that devices share.
struct Services {
  Counters& counters;
  ThreadPool& threads;
  const DiskCache& disk;
  Notes notes;
  std::string temporary_folder;  // the host program's own, or empty
  ForkWatch process;             // a child of it opens no driver
};

/// Work is done in the order given, so memory may be reused as soon as its last use is queued.
/// Any thread may call any function.
class Device : public Allocator {
 public:
  struct Description {
    std::string name;
    const char* kernels;
    uword memory;
    bool is_gpu;
    bool has_double;
  };

  explicit Device(Description own)
      : name_(std::move(own.name)), info_{"",         "",         name_.c_str(), own.kernels,
                                          own.memory, own.is_gpu, own.has_double} {}

  /// The most bytes that the driver gives at once, however many are free.
  virtual uword largest_buffer() const { return ~uword{0}; }

  /// Both copies return once the host memory may be used again.
  virtual void upload(void* memory, uword offset, const void* from, uword bytes) = 0;
  virtual void download(void* memory, uword offset, void* to, uword bytes) = 0;

  /// Null where the copies above are the best that there is.
  virtual Staging* staging() { return nullptr; }

  /// If the memory is the host's own, waits for the queue and says where it is. Otherwise null.
  virtual void* open_to_host(void* /*memory*/) { return nullptr; }

  /// Between two of the driver's allocations. Returns once `from` may be used again.
  virtual void copy(void* to, void* from, uword bytes) = 0;

  virtual void assign(const Kernel& kernel, const Pass& pass, const Operand& target) = 0;

  /// `reduce` leaves `count_partials` arrays of partial results end to end. An array has one value,
  /// or one for each column or row.
  virtual uword count_partials(const Kernel& kernel, const Pass& pass, Direction direction) = 0;
  virtual void reduce(const Kernel& kernel, const Pass& pass, Direction direction,
                      const Operand& partials) = 0;

  /// The host has no queue, and needs no buffer for the result of a whole reduction.
  virtual bool is_host() const { return false; }
  virtual void reduce_to_host(const Kernel& /*kernel*/, const Pass& /*pass*/, void* /*result*/) {
    throw std::logic_error(id_ + " is not the host");
  }

  /// Columns shorter than this are reduced faster as the rows of a turned pass.
  virtual uword shortest_column(Direction direction) const {
    return direction == Direction::down ? 16 : 64;
  }

  virtual void multiply(const Gemm& gemm) = 0;

  /// Whether `multiply` takes this product, whose factors are 16-bit reals.
  virtual bool multiplies_halves(const Gemm& /*gemm*/) { return false; }

  /// The same for a product of several slices.
  virtual bool multiplies_slices(const Gemm& /*gemm*/) { return false; }

  /// What a device declines is done in blocks, with its products, or else on the host.
  virtual Outcome perform(const Task& /*task*/) { return Outcome::declined; }

  /// Whether `perform` may be worth a trip from the host.
  virtual bool has_solvers() { return false; }

  virtual void run(const Routine& routine, const Call& call) = 0;

  /// Whether it works in the host's memory, and `run` takes a routine's host loops.
  virtual bool runs_host_code() { return is_host(); }

  virtual bool has_gpu_shape() const { return false; }

  virtual Limits group_limits(const KernelText& /*text*/) { throw no_groups(); }
  virtual void run_groups(const KernelText& /*text*/, const GroupCall& /*call*/) {
    throw no_groups();
  }

  /// Returns when the queue is empty, and throws if anything in it failed.
  virtual void wait() = 0;

  /// Whether its memory is still of use after queued work has failed.
  virtual bool outlives_failures() const { return false; }

  /// The compiler and libraries that it uses or lacks, for a report.
  virtual std::string libraries() = 0;

  /// False where the device belongs to the parent of this process.
  virtual bool usable() const { return true; }

  void identify(const char* backend, std::string id) {
    id_ = std::move(id);
    info_.id = id_.c_str();
    info_.backend = backend;
  }

  /// Whether this is the host as the place of small and held matrices, which work with any device.
  bool is_shore() const { return is_shore_; }
  void become_shore() { is_shore_ = true; }

  const DeviceInfo& info() const { return info_; }
  BufferPool& pool() { return pool_; }

  /// Where a back end records that queued work has failed.
  Ledger& ledger() { return ledger_; }

 private:
  std::logic_error no_groups() const { return std::logic_error(id_ + " has no work-groups"); }

  std::string name_;
  std::string id_;
  DeviceInfo info_;
  BufferPool pool_{*this};
  Ledger ledger_;
  bool is_shore_ = false;
};

struct Buffer : BufferHead {
  Buffer(Device* on, Block own, uword n_bytes)
      : BufferHead{nullptr, nullptr, nullptr, n_bytes, 0}, device(on), block(own) {}

  Device* device;
  Block block;                             // has no capacity if the memory is the caller's
  std::atomic<uword>* n_owners = nullptr;  // of the block, once the buffer has had a twin
  Ledger::Batches written_in = {};
  bool half_written = false;  // by a request that failed

  // These are for residence.hpp. The buffer owns the three others.
  Buffer* copy = nullptr;       // on a GPU, of a buffer on the shore
  Buffer* left = nullptr;       // a host block that it shared, which threads may still be reading
  Buffer* home = nullptr;       // while it is on a GPU, a host block that threads may still reach
  Runs fetched = {};            // if not empty, only this has come from `copy` yet
  std::atomic<uword> rent = 0;  // what it has cost to stay on its side
  std::vector<char> snapshot;   // of its host block, while it is watched
  std::atomic<bool> is_watched = false;
  bool keeps_home = false;     // it has left the shore beside other threads
  bool is_copy_stale = false;  // in the part that is `fetched`
  bool is_abandoned = false;   // it was released during a visit

  bool is_partial() const { return fetched.length > 0; }

  /// Sets the pointers of its head, after a change that they depend on.
  void publish() {
    void* const memory =
        device->is_host() && !half_written && !is_partial() ? block.memory : nullptr;
    if (memory != nullptr) __atomic_store_n(&host, device, __ATOMIC_RELAXED);
    __atomic_store_n(&readable, memory, __ATOMIC_RELEASE);
    __atomic_store_n(&writable, is_shared() || copy != nullptr ? nullptr : memory,
                     __ATOMIC_RELEASE);
  }

  /// Another thread may be giving the buffer a block of its own, which it sets first.
  bool is_shared() const {
    const std::atomic<uword>* const count = __atomic_load_n(&n_owners, __ATOMIC_ACQUIRE);
    return count != nullptr && *count > 1;
  }
  bool is_lost() const { return half_written || device->ledger().has_failed(written_in); }

  bool salvage() {
    if (!is_lost()) return false;
    half_written = false;
    written_in = {};
    publish();
    return true;
  }
};

inline thread_local bool has_begun_in_place = false;

/// Before a step that may fail with only part of its work done. If this thread's request then
/// fails, what it writes is lost.
inline void begin_in_place() { has_begun_in_place = true; }

/// What a back end finds on this machine, best device first.
struct Discovery {
  std::vector<std::unique_ptr<Device>> devices;
  std::string problem;      // why there is no device, or one is left out
  std::string remedy;       // a command to paste stands on a line of its own
  bool misses_gpu = false;  // the problem keeps a GPU of this machine from being used
};

struct Backend {
  const char* name;
  Discovery (*discover)(const Services& services);
  bool built_in;
  bool is_host;  // has one device, which is always there and needs no index
};

}  // namespace fusemat::detail
