// Checks CLBlast's kernels against known answers, before a user's product reaches them.
//
// It has a row of tuning parameters for each device, and some rows give wrong products. Up
// to 1.6.2, a row with GEMMK = 1 and MWG != NWG launches the large GEMM with those two exchanged.
// That leaves half of the result or more unwritten, and writes beyond its end.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

#include "../../runtime/buffer_pool.hpp"
#include "../../runtime/host/blas.hpp"
#include "clblast_calls.hpp"
#include "queue.hpp"

namespace fusemat::detail::opencl::clblast {

/// All that decides which kernels a product reaches.
struct Route {
  enum Kernels { gemv, direct, padded };

  Kernels kernels;
  bool a_transposed;
  bool b_transposed;
  bool accumulates;
  bool aligned;  // some matrix may be whole tiles, which have kernels of their own

  // What workspace sizes show of the tuning row, which any code in the process can change.
  uword tile_rows = 1;
  uword tile_cols = 1;
  uword aligned_bytes = 0;

  auto key() const {
    return std::tuple(kernels, a_transposed, b_transposed, accumulates, aligned, tile_rows,
                      tile_cols, aligned_bytes);
  }
  bool operator<(const Route& other) const { return key() < other.key(); }

  BlasProduct layout(int m, int n, int k) const {
    return {
        m,         n, k, {a_transposed, a_transposed ? k : m}, {b_transposed, b_transposed ? n : k},
        {false, m}};
  }
};

template <class T>
class Probes {
 public:
  Probes(Queue& queue, Allocator& allocator) : queue_(queue), allocator_(allocator) {}

  Route route_of(const BlasProduct& x, bool accumulates) {
    const bool aligned = (x.m % 16 == 0) + (x.n % 16 == 0) + (x.k % 16 == 0) >= 2;
    if (suits_gemv(x)) return {Route::gemv, x.as_gemv()->transposed, false, accumulates, aligned};
    Route route{Route::direct, x.a.transposed, x.b.transposed, accumulates, false};
    if (workspace_bytes<T>(queue_, x) == 0) return route;
    route.kernels = Route::padded;
    route.aligned = aligned;
    // With one side of 1 and two of `side`, two copies are one tile wide and the third is square.
    constexpr uword side = 1 << 20;
    const auto tile = [&](int m, int n) {
      const uword elements = workspace_bytes<T>(queue_, route.layout(m, n, side)) / sizeof(T);
      return std::clamp<uword>((elements - side * side) / (2 * side), 1, 1024);
    };
    route.tile_rows = tile(1, side);
    route.tile_cols = tile(side, 1);
    route.aligned_bytes =
        workspace_bytes<T>(queue_, route.layout(side, 2 * side, 4 * side), 0, 0, 0);
    return route;
  }

  /// A lack of memory is no verdict on CLBlast, so the next product asks again.
  bool passes(const Route& route) {
    const auto known = verdicts_.find(route);
    if (known != verdicts_.end()) return known->second;
    // Only copies have room for a kernel that runs over, and whole tiles are not copied.
    Route ragged = route;
    ragged.aligned = false;
    if (route.aligned && !passes(ragged)) return false;
    try {
      return verdicts_[route] = gives_known_answer(route, probe_layout(route));
    } catch (const OutOfMemory&) {
      return false;
    }
  }

  bool has_failed() const {
    return std::any_of(verdicts_.begin(), verdicts_.end(), [](const auto& x) { return !x.second; });
  }

 private:
  /// The smallest product on the route that has several tiles each way. A large one costs about as
  /// much as the smallest that a user could have asked for.
  BlasProduct probe_layout(const Route& route) {
    if (route.kernels == Route::gemv) {
      const int rows = route.aligned ? 4096 : 263;
      const int cols = route.aligned ? 256 : 269;
      return route.a_transposed ? route.layout(cols, 1, rows) : route.layout(rows, 1, cols);
    }
    const auto layout = [&](int side) {
      return route.aligned ? route.layout(side, side + 256, side)
                           : route.layout(side + 3, side + 5, side + 1);
    };
    const auto is_padded = [&](int side) { return workspace_bytes<T>(queue_, layout(side)) > 0; };
    int side = route.kernels == Route::padded ? 256 : 128;
    while (route.kernels == Route::direct && side > 0 && is_padded(side)) side /= 2;
    while (route.kernels == Route::padded && !is_padded(side)) side += route.aligned ? 256 : 64;
    return layout(side);
  }

  /// Small whole numbers, whose sums are exact. No two probes have the same.
  std::vector<T> draw(int rows, int cols) {
    std::vector<T> values(std::size_t{1} * rows * cols);
    for (T& value : values) {
      state_ = state_ * 1664525 + 1013904223;
      value = static_cast<T>(state_ >> 29) - 4;
    }
    return values;
  }

  OwnedMemory allocate(uword bytes) {
    OwnedMemory memory(static_cast<cl::Memory>(allocator_.allocate(bytes)));
    if (!memory) throw OutOfMemory("no room to check CLBlast");
    return memory;
  }

  OwnedMemory upload(const std::vector<T>& values) {
    OwnedMemory memory = allocate(values.size() * sizeof(T));
    require(driver().enqueue_write(queue_.get(), memory.get(), cl::blocking, 0,
                                   values.size() * sizeof(T), values.data(), 0, nullptr, nullptr),
            "checking CLBlast");
    return memory;
  }

  /// The matrix `x`, which has this many rows once any transpose is taken, times a vector.
  static std::vector<double> times(const std::vector<T>& x, BlasMatrix layout, int rows,
                                   const std::vector<double>& vector) {
    std::vector<double> result(rows);
    const std::size_t leading = layout.leading;
    for (std::size_t outer = 0; outer < x.size() / leading; ++outer) {
      for (std::size_t inner = 0; inner < leading; ++inner) {
        result[layout.transposed ? outer : inner] +=
            x[inner + outer * leading] * vector[layout.transposed ? inner : outer];
      }
    }
    return result;
  }

  /// Both sides are multiplied by a vector of unequal weights, which any wrong element changes. A
  /// result that is not added to starts as NaN, as a pooled buffer may.
  bool gives_known_answer(const Route& route, const BlasProduct& x) {
    const std::vector<T> a = draw(x.m, x.k);
    const std::vector<T> b = draw(x.k, x.n);
    std::vector<T> c = draw(x.m, x.n);
    std::vector<double> weights(x.n);
    for (int j = 0; j < x.n; ++j) weights[j] = j + 1;
    std::vector<double> expected = times(a, x.a, x.m, times(b, x.b, x.k, weights));
    const std::vector<double> before = times(c, x.c, x.m, weights);
    for (int i = 0; i < x.m; ++i)
      expected[i] = 2 * expected[i] + (route.accumulates ? before[i] : 0);
    if (!route.accumulates) std::fill(c.begin(), c.end(), NAN);

    const OwnedMemory memory[] = {upload(a), upload(b), upload(c)};
    const auto [narrower, wider] = std::minmax(route.tile_rows, route.tile_cols);
    const uword bytes = route.kernels == Route::gemv ? 0 : workspace_bytes<T>(queue_, x);
    const OwnedMemory workspace = bytes > 0 ? allocate(bytes * (1 + wider / narrower)) : nullptr;
    const Product<T> product{x,
                             2,
                             {memory[0].get(), 0},
                             {memory[1].get(), 0},
                             T(route.accumulates),
                             {memory[2].get(), 0}};
    cl::Event event = nullptr;
    cl::Status status = clblast::call(queue_, product, workspace.get(), &event);
    if (status == cl::success && event != nullptr) {
      status = driver().wait_for_events(1, &event);
      driver().release_event(event);
    }
    if (status != cl::success && !is_out_of_memory(status)) return false;
    require(status, "checking CLBlast");
    require(driver().enqueue_read(queue_.get(), memory[2].get(), cl::blocking, 0,
                                  c.size() * sizeof(T), c.data(), 0, nullptr, nullptr),
            "checking CLBlast");
    return times(c, x.c, x.m, weights) == expected;
  }

  Queue& queue_;
  Allocator& allocator_;
  std::uint32_t state_ = 0;
  std::map<Route, bool> verdicts_;
};

}  // namespace fusemat::detail::opencl::clblast
