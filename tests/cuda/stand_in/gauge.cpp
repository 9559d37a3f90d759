#include "gauge.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>
#include <tuple>

#include "machine.hpp"

namespace stand_in {
namespace {

constexpr unsigned warp_size = 32;
constexpr unsigned n_banks = 32;
constexpr unsigned sector_bytes = 32;
constexpr unsigned most_traced = 8;

bool is_tracing = false;

std::size_t keep_distinct(std::vector<std::uintptr_t>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values.size();
}

}  // namespace

Gauge& Gauge::get() {
  static auto* const gauge = new Gauge;
  return *gauge;
}

bool Gauge::is_on() {
  static const bool on = !setting("STAND_IN_GAUGE", "").empty();
  return on;
}

Costs Gauge::take() {
  most_requested_ = 0;
  return std::exchange(costs, {});
}

void Gauge::watch(const char* begin, std::size_t bytes) {
  const auto address = reinterpret_cast<std::uintptr_t>(begin);
  buffers_.emplace_back(address, address + bytes);
}

void Gauge::begin_launch(const char* shared, std::size_t shared_bytes, unsigned n_blocks) {
  const auto address = reinterpret_cast<std::uintptr_t>(shared);
  shared_ = {address, address + shared_bytes};
  n_blocks_ = n_blocks;
  traced_ = {};
}

void Gauge::end_launch() {
  buffers_.clear();
  const double share =
      traces_all ? 1 : static_cast<double>(n_blocks_) / std::min(n_blocks_, most_traced);
  for (const auto count : {&Costs::bytes_requested, &Costs::fewest_bytes, &Costs::bank_turns,
                           &Costs::fewest_bank_turns}) {
    costs.*count += share * traced_.*count;
  }
  costs.chain = std::max(costs.chain, traced_.chain);
  if (share * traced_.bytes_requested <= most_requested_) return;
  most_requested_ = share * traced_.bytes_requested;
  costs.groups = n_blocks_;
}

/// One block of each eighth is traced. Its place there differs, or a grid whose columns have a
/// power of two of blocks would show only one row.
bool Gauge::begin_block(unsigned block) {
  if (!is_on()) return true;
  is_tracing = traces_all || n_blocks_ <= most_traced;
  for (std::size_t i = 0; i < most_traced && !is_tracing; ++i) {
    const std::size_t first = i * n_blocks_ / most_traced;
    const std::size_t length = (i + 1) * n_blocks_ / most_traced - first;
    is_tracing = block == first + (7919 * i + 3) % length;
  }
  epoch_ = 0;
  return is_tracing || !skips_untraced;
}

void Gauge::end_block() {
  if (!std::exchange(is_tracing, false)) return;
  for (unsigned first = 0; first < std::size(traces_); first += warp_size) tally_warp(first);
}

/// A GPU's widest access has 16 bytes.
void Gauge::record(const void* address, std::size_t bytes, const void* site) {
  const auto start = reinterpret_cast<std::uintptr_t>(address);
  const auto has_it = [&](const Range& range) { return holds(range, start); };
  if (!has_it(shared_) && std::none_of(buffers_.begin(), buffers_.end(), has_it)) return;
  // A GPU moves a struct in pieces of one power of two, so 12 bytes take three accesses.
  const std::size_t piece = std::min<std::size_t>(bytes & (0 - bytes), 16);
  for (std::size_t k = 0; k * piece < bytes; ++k) {
    traces_[thread_].push_back({reinterpret_cast<std::uintptr_t>(site) * 16 + k, epoch_, 0,
                                thread_ % warp_size, static_cast<unsigned>(piece),
                                start + k * piece});
  }
}

void Gauge::tally_warp(unsigned first_thread) {
  const auto key = [](const Access& x) { return std::tie(x.site, x.epoch, x.visit); };
  const auto by_key = [&](const Access& a, const Access& b) { return key(a) < key(b); };
  std::vector<Access> all;
  for (unsigned thread = first_thread; thread < first_thread + warp_size; ++thread) {
    std::vector<Access>& own = traces_[thread];
    std::stable_sort(own.begin(), own.end(), by_key);
    double chain = 0;
    for (std::size_t i = 0; i < own.size(); ++i) {
      const bool repeats =
          i > 0 && own[i].site == own[i - 1].site && own[i].epoch == own[i - 1].epoch;
      own[i].visit = repeats ? own[i - 1].visit + 1 : 0;
      chain += holds(shared_, own[i].address) ? 0 : 1;
    }
    traced_.chain = std::max(traced_.chain, chain);
    all.insert(all.end(), own.begin(), own.end());
    own.clear();
  }
  std::sort(all.begin(), all.end(), by_key);
  const Access* const last = all.data() + all.size();
  for (const Access* begin = all.data(); begin != last;) {
    const Access* end =
        std::find_if(begin, last, [&](const Access& x) { return by_key(*begin, x); });
    holds(shared_, begin->address) ? tally_banks(begin, end) : tally_device_memory(begin, end);
    begin = end;
  }
}

void Gauge::tally_device_memory(const Access* begin, const Access* end) {
  std::vector<std::uintptr_t> places;
  for (const Access* x = begin; x != end; ++x) places.push_back(x->address);
  const std::size_t fewest =
      (keep_distinct(places) * begin->bytes + sector_bytes - 1) / sector_bytes;
  for (std::uintptr_t& place : places) place /= sector_bytes;
  traced_.bytes_requested += static_cast<double>(keep_distinct(places) * sector_bytes);
  traced_.fewest_bytes += static_cast<double>(fewest * sector_bytes);
}

/// A warp's wide accesses are served a half or a quarter of it at a time. Each bank gives one word
/// in a turn, to as many lanes as want it.
void Gauge::tally_banks(const Access* begin, const Access* end) {
  const unsigned n_words = std::max(begin->bytes / 4, 1U);
  for (unsigned part = 0; part < n_words; ++part) {
    std::vector<std::uintptr_t> words;
    for (const Access* x = begin; x != end; ++x) {
      if (x->lane * n_words / warp_size != part) continue;
      for (unsigned i = 0; i < n_words; ++i) words.push_back(x->address / 4 + i);
    }
    if (keep_distinct(words) == 0) continue;
    unsigned in_bank[n_banks] = {};
    for (const std::uintptr_t word : words) ++in_bank[word % n_banks];
    traced_.bank_turns += *std::max_element(in_bank, in_bank + n_banks);
    ++traced_.fewest_bank_turns;
  }
}

}  // namespace stand_in

/// Fills `costs` with those since the last call. R can call it too.
/// For the work that follows, `mode` 1 skips the blocks that are not traced, and 2 traces all.
extern "C" void stand_in_gauge(const int* mode, double* costs) {
  stand_in::Gauge& gauge = stand_in::Gauge::get();
  const stand_in::Costs taken = gauge.take();
  std::memcpy(costs, &taken, sizeof taken);
  gauge.skips_untraced = *mode == 1;
  gauge.traces_all = *mode == 2;
}

extern "C" void stand_in_access(const void* address, std::size_t bytes, const void* site) {
  if (stand_in::is_tracing) stand_in::Gauge::get().record(address, bytes, site);
}

// NOLINTBEGIN(bugprone-reserved-identifier)
#define HOOK(name, bytes, ...)                                                              \
  extern "C" void __tsan_##name(const void* address __VA_ARGS__) {                          \
    if (stand_in::is_tracing) stand_in_access(address, bytes, __builtin_return_address(0)); \
  }
#define HOOKS(bytes) HOOK(read##bytes, bytes, ) HOOK(write##bytes, bytes, )
HOOKS(1)
HOOKS(2)
HOOKS(4)
HOOKS(8)
HOOKS(16)
HOOK(read_range, bytes, , std::size_t bytes)
HOOK(write_range, bytes, , std::size_t bytes)

extern "C" void __tsan_init() {}
extern "C" char __tsan_atomic8_load(const volatile char* address, int /*order*/) {
  return *address;
}
// NOLINTEND(bugprone-reserved-identifier)
