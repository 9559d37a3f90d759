// Work on all pairs of points: their distances, and the nearest of a few others to each.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cstdint>
#include <utility>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"
#include "distances.hpp"
#include "nearest_means.hpp"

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

/// Sorts samples, which are columns, by the mean that is nearest to each.
template <class T>
class NearestMeans {
 public:
  /// A float's sum of samples far from 0 would be off by more than a cluster is wide.
  static constexpr bool adds_offsets = sizeof(T) < 8;

  explicit NearestMeans(Leaf<T> samples)
      : x_(std::move(samples)),
        turned_(!is_on_host_side(x_.buffer())),
        across_(turned_for(turned_ ? 1 : 0, x_)) {}

  /// For each mean the sum of its samples or their offsets, and then their number. They are
  /// products with a matrix of ones and zeros, of which only a part is held at a time. `distances`
  /// gets the square of each sample's from its mean.
  std::vector<double> totals_for(const Leaf<T>& means, const Leaf<T>& distances) const {
    const auto [n_dims, k] = means.size;
    const uword n_all = x_.size.n_cols;
    const uword most = divide_up(uword{1} << 24, k + (adds_offsets ? n_dims : 0));
    std::vector<double> totals((n_dims + 1) * k);
    const Leaf<T> part = new_array_beside<T>(x_, SizeMat(n_dims + 1, k));
    for (uword first = 0; first < n_all; first += most) {
      const uword n = std::min(most, n_all - first);
      const auto for_each_sample = [&](uword length) {
        return turned_ ? flipped(new_array_beside<T>(x_, SizeMat(n, length)))
                       : new_array_beside<T>(x_, SizeMat(length, n));
      };
      const Leaf<T> members = for_each_sample(k);
      const Leaf<T> terms = adds_offsets ? for_each_sample(n_dims + 1) : lines_of(x_, 1, first, n);
      run_routine<routines::NearestMean<T, T, adds_offsets ? 1 : 0>>(
          n, n_dims * k, distances.buffer(), members.buffer(),
          adds_offsets ? terms.buffer() : nullptr, across_.buffer(), means.buffer(), first, n,
          n_all, n_dims, k, turned_);
      assign_region(lines_of(part, 0, 0, terms.size.n_rows).region,
                    product(terms, flipped(members)));
      if constexpr (!adds_offsets) {
        const Leaf<T> counts =
            turned_ ? reduce<Sum>(flipped(members), Dim{0}) : flipped(reduce<Sum>(members, Dim{1}));
        assign_region(lines_of(part, 0, n_dims, 1).region, counts);
      }
      const std::vector<T> values = downloaded(part);
      for (uword i = 0; i < values.size(); ++i) totals[i] += values[i];
    }
    return totals;
  }

 private:
  Leaf<T> x_;
  bool turned_;
  Leaf<T> across_;  // on a GPU the transpose, so that neighbouring samples are read together
};

}  // namespace fusemat::detail
