#include "limit.hpp"

#include <sys/mman.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <fusemat/abi/client.hpp>
#include <fusemat/system/system.hpp>
#include <map>
#include <memory>
#include <stdexcept>
#include <thread>
#include <utility>
#include <vector>

#include "timing.hpp"

namespace {

#if defined(__AVX512F__)
using Wide = float __attribute__((vector_size(64)));
void stream(Wide* to, Wide x) { _mm512_stream_ps(reinterpret_cast<float*>(to), x); }
#elif defined(__AVX__)
using Wide = float __attribute__((vector_size(32)));
void stream(Wide* to, Wide x) { _mm256_stream_ps(reinterpret_cast<float*>(to), x); }
#elif defined(__x86_64__)
using Wide = float __attribute__((vector_size(16)));
void stream(Wide* to, Wide x) { _mm_stream_ps(reinterpret_cast<float*>(to), x); }
#else
using Wide = float __attribute__((vector_size(16)));
void stream(Wide* to, Wide x) { *to = x; }
#endif

/// On huge pages.
Wide* host_array(std::size_t n) {
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t bytes = (n * sizeof(float) / huge_page + 2) * huge_page;
  auto* memory = static_cast<float*>(std::aligned_alloc(huge_page, bytes));
  if (memory == nullptr) throw std::runtime_error("out of memory");
#ifdef MADV_HUGEPAGE
  madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  std::fill_n(memory, bytes / sizeof(float), 1.0F);
  return reinterpret_cast<Wide*>(memory);
}

/// The vectors that a thread takes at once.
constexpr std::size_t lot = (std::size_t{1} << 20) / sizeof(Wide);

/// The cores take lots in turn, so a slow one holds nobody up.
template <class Loop>
std::function<void()> on_all_cores(std::size_t n_lots, Loop loop) {
  return [=] {
    std::atomic<std::size_t> next{0};
    const auto work = [&] {
      for (std::size_t i = next++; i < n_lots; i = next++) loop(i * lot, (i + 1) * lot);
    };
    std::vector<std::thread> threads;
    for (unsigned i = 1; i < std::thread::hardware_concurrency(); ++i) threads.emplace_back(work);
    namespace os = fusemat::detail::system;
    os::keep_off_core(threads, os::current_core());
    work();
    for (std::thread& thread : threads) thread.join();
  };
}

/// The kernels that are worth trying for some streams.
using Candidates = std::function<std::vector<StreamingKernel>(Streams)>;

/// The inputs are equal parts of one array of `n` floats, so that many take no more memory than
/// one. This is the length of each in floats, which sets them at different offsets into a page.
std::size_t length_of_input(std::size_t n, Streams streams) {
  return (n / streams.reads / 16384 - 1) * 16384 + 1152;
}

enum class Store { none, streaming, plain };

/// Adds `n_inputs` arrays that lie `gap` apart, each read as `n_pieces` side by side.
template <int n_pieces, Store store, std::size_t lead_bytes>
void sweep(Wide* z, const Wide* x, int n_inputs, std::size_t gap, std::size_t begin,
           std::size_t end) {
  constexpr std::size_t line = 64 / sizeof(Wide);
  constexpr std::size_t ahead = lead_bytes / sizeof(Wide);
  constexpr bool prefetches = ahead > 0;
  const std::size_t n = (end - begin) / n_pieces;
  Wide sums[n_pieces] = {};
  for (std::size_t i = begin; i < begin + n; i += line) {
    for (int piece = 0; piece < n_pieces; ++piece) {
      const std::size_t at = i + piece * n;
      Wide values[line] = {};
      for (int k = 0; k < n_inputs; ++k) {
        if (prefetches) __builtin_prefetch(x + k * gap + at + ahead);
        for (std::size_t j = 0; j < line; ++j) values[j] += x[k * gap + at + j];
      }
      if (prefetches && store == Store::plain) __builtin_prefetch(z + at + ahead);
      for (std::size_t j = 0; j < line; ++j) {
        if (store == Store::none) sums[piece] += values[j];
        if (store == Store::streaming) stream(z + at + j, values[j]);
        if (store == Store::plain) z[at + j] = values[j];
      }
    }
  }
  if (store == Store::none) std::copy_n(sums, n_pieces, z + begin);
}

using Sweep = decltype(&sweep<1, Store::none, 0>);

/// No more than 16 streams are read at once.
template <Store store>
void add_sweeps(std::vector<Sweep>& sweeps, int n_inputs) {
  sweeps.insert(sweeps.end(), {sweep<1, store, 0>, sweep<1, store, 512>, sweep<1, store, 2048>});
  if (n_inputs <= 8) sweeps.insert(sweeps.end(), {sweep<2, store, 0>, sweep<2, store, 1024>});
  if (n_inputs <= 4) sweeps.insert(sweeps.end(), {sweep<4, store, 512>, sweep<4, store, 2048>});
  if (n_inputs <= 2) sweeps.push_back(sweep<8, store, 1024>);
}

Candidates host_kernels(std::size_t n) {
  return [n, x = host_array(n), z = host_array(n) + 40](Streams streams) {
    std::vector<Sweep> sweeps;
    if (streams.writes) {
      add_sweeps<Store::streaming>(sweeps, streams.reads);
      add_sweeps<Store::plain>(sweeps, streams.reads);
    } else {
      add_sweeps<Store::none>(sweeps, streams.reads);
    }
    const std::size_t gap = length_of_input(n, streams) * sizeof(float) / sizeof(Wide);
    const std::size_t m = gap / lot * lot;
    std::vector<StreamingKernel> kernels;
    for (const Sweep loop : sweeps) {
      const auto share = [=](auto begin, auto end) { loop(z, x, streams.reads, gap, begin, end); };
      const std::size_t bytes = (streams.reads + (streams.writes ? 1 : 0)) * m * sizeof(Wide);
      kernels.push_back({static_cast<double>(bytes), on_all_cores(m / lot, share)});
    }
    return kernels;
  };
}

StreamingKernel best_of(const std::vector<StreamingKernel>& kernels) {
  std::vector<Job> jobs;
  jobs.reserve(kernels.size());
  for (const StreamingKernel& kernel : kernels) jobs.push_back(kernel.run);
  const std::vector<Timing> times = time_in_turns(jobs, 1, 3);
  const auto speed = [&](std::size_t i) { return kernels[i].bytes / times[i].median; };
  std::size_t best = 0;
  for (std::size_t i = 1; i < kernels.size(); ++i) best = speed(i) > speed(best) ? i : best;
  return kernels[best];
}

}  // namespace

StreamingLimits streaming_limits(std::size_t bytes) {
  const std::size_t n = std::max(bytes, std::size_t{512} << 20) / sizeof(float);
  return [candidates = host_kernels(n), found = std::map<std::pair<int, bool>, StreamingKernel>()](
             Streams streams) mutable -> const StreamingKernel& {
    StreamingKernel& best = found[{streams.reads, streams.writes}];
    if (!best.run) best = best_of(candidates(streams));
    return best;
  };
}

StreamingLimits copying_limit(std::size_t bytes) {
  using namespace fusemat::detail;
  const std::shared_ptr<Buffer> to = allocate(nullptr, Type::u8, bytes);
  const std::shared_ptr<Buffer> from = allocate(nullptr, Type::u8, bytes);
  // A card moves zeros faster than other bytes.
  std::vector<unsigned> noise(bytes / sizeof(unsigned));
  for (std::size_t i = 0; i < noise.size(); ++i)
    noise[i] = static_cast<unsigned>(i * i * 2654435761U);
  upload(from.get(), 0, noise.data(), noise.size());
  void* memory = nullptr;
  check(api().memory_of(from.get(), &memory));
  const StreamingKernel copy{2.0 * static_cast<double>(bytes),
                             [to, from, memory] { check(api().copy_in(to.get(), memory)); }};
  return [copy](Streams /*any*/) -> const StreamingKernel& { return copy; };
}
