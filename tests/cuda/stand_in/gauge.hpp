// Counts what work would cost a GPU. With STAND_IN_GAUGE set, kernels are built with the hooks of
// GCC's thread sanitizer, and gauge.cpp is told of each load and store.
//
// Each lane's k-th visit to a place in the code, between two barriers, is taken as one access of
// its warp. There is no model of a cache, loops that diverge are regrouped only roughly, and a
// vendor library counts as one launch with no accesses.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace stand_in {

/// In the order that `stand_in_gauge` gives them.
struct Costs {
  double launches;
  double waits;
  double bytes_transferred;
  double bytes_unpinned;  // those of them that the driver would have to stage itself
  double groups;          // of the launch that requests most
  double bytes_requested;
  double fewest_bytes;  // that the same accesses could have requested
  double bank_turns;
  double fewest_bank_turns;
  double chain;  // the most accesses of one work-item to device memory
};

class Gauge {
 public:
  static Gauge& get();
  static bool is_on();

  Costs costs{};

  /// Where no result steers the host, blocks that are not traced need not run.
  bool skips_untraced = false;

  /// Where blocks differ too much for a few to stand for all.
  bool traces_all = false;

  /// Gives the costs so far, and starts again.
  Costs take();

  /// The next launch may access these bytes of device memory.
  void watch(const char* begin, std::size_t bytes);

  void begin_launch(const char* shared, std::size_t shared_bytes, unsigned n_blocks);
  void end_launch();

  /// Returns whether the block must run.
  bool begin_block(unsigned block);
  void end_block();

  void select_thread(unsigned thread) { thread_ = thread; }
  void pass_barrier() { ++epoch_; }

  void record(const void* address, std::size_t bytes, const void* site);

 private:
  struct Access {
    std::uintptr_t site;
    unsigned epoch;
    unsigned visit;
    unsigned lane;
    unsigned bytes;
    std::uintptr_t address;
  };
  using Range = std::pair<std::uintptr_t, std::uintptr_t>;

  static bool holds(const Range& range, std::uintptr_t address) {
    return address >= range.first && address < range.second;
  }

  void tally_warp(unsigned first_thread);
  void tally_device_memory(const Access* begin, const Access* end);
  void tally_banks(const Access* begin, const Access* end);

  std::vector<Range> buffers_;
  Range shared_;
  unsigned n_blocks_ = 0;
  unsigned thread_ = 0;
  unsigned epoch_ = 0;
  std::vector<Access> traces_[256];
  Costs traced_{};  // of this launch's traced blocks
  double most_requested_ = 0;
};

}  // namespace stand_in
