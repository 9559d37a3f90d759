// Work on all pairs of points: their distances, and the nearest of a few others to each.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cstdint>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"
#include "distances.hpp"
#include "gpu.hpp"
#include "host.hpp"

namespace fusemat::detail {

enum class Metric { euclidean, maximum, manhattan, canberra, binary, minkowski };

/// `x` has at least `lanes` rows.
template <int lanes, class T>
Leaf<T> pair_rows(const Leaf<T>& x, Metric metric, T power, T missing) {
  const uword n = x.size.n_rows;
  const uword n_cols = x.size.n_cols;
  const uword n_pairs = n * (n - 1) / 2;
  const uword n_units = divide_up(n, lanes) * divide_up(n - 1, 4);
  // A few long rows are cut into chunks, or they would leave most of a device idle.
  const uword most_chunks = metric == Metric::canberra || metric == Metric::binary
                                ? 1
                                : divide_up(uword{1} << 16, n_pairs);
  const uword span = round_up(divide_up(n_cols, std::min<uword>(most_chunks, 1024)), 256);
  const uword n_chunks = divide_up(n_cols, span);
  const Leaf<T> out = new_array_beside<T>(x, SizeMat(n_pairs, 1));
  const Leaf<T> chunks = new_array_beside<T>(x, SizeMat(n_chunks > 1 ? n_pairs : 0, n_chunks));
  constexpr bool is_float = sizeof(T) == 4;
  T least = is_float && (metric == Metric::euclidean || metric == Metric::minkowski) ? 0x1p-80F : 0;
  if (metric == Metric::canberra)
    least = static_cast<T>(DBL_MIN);  // base R leaves out smaller denominators
  const auto launch = [&](uword n_sets, std::uint32_t stage) {
    run_routine<routines::PairRows<T, T, lanes>>(
        n_units * n_sets, lanes * std::min(span, n_cols), out.buffer(), chunks.buffer(), x.buffer(),
        n, n_cols, span, power, least, missing, static_cast<std::uint32_t>(metric), stage);
  };
  if (n_chunks > 1) launch(n_chunks, 0);
  launch(1, n_chunks > 1 ? 1 : 2);
  return out;
}

/// The lower triangle of distances, for reals with columns and two rows or more. `power` is
/// Minkowski's, and a pair that has no column to go by gets `missing`.
template <class T>
Leaf<T> row_distances(const Leaf<T>& x, Metric metric, T power, T missing) {
  constexpr int lanes = 64 / sizeof(T);
  return is_on_host_side(x.buffer()) && x.size.n_rows >= lanes
             ? pair_rows<lanes>(x, metric, power, missing)
             : pair_rows<1>(x, metric, power, missing);
}

/// Sorts samples, which are columns, by the mean that is nearest to each. Distances are sums of
/// squared differences, since a product would lose the digits of near ones.
template <class T>
class NearestMeans {
 public:
  explicit NearestMeans(const Leaf<T>& samples)
      : is_host_(is_on_host_side(samples.buffer())),
        samples_(turned_for(is_host_ ? 0 : 1, samples)) {}

  /// For each mean the sum of its samples' offsets from it, and then their number. A sum of samples
  /// that are far from 0 would be off by more than a cluster is wide. `distances` gets the square
  /// of each sample's from its mean.
  std::vector<double> totals_for(const Leaf<T>& means, const Leaf<T>& distances) const {
    return is_host_ ? host::totals_by_mean(samples_, means, distances)
                    : totals_by_products(samples_, means, distances);
  }

 private:
  bool is_host_;
  Leaf<T> samples_;
};

}  // namespace fusemat::detail
