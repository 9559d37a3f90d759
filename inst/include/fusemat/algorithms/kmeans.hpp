// Lloyd's k-means. Each column is a sample.
#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>
#include <utility>
#include <vector>

#include "../containers/print.hpp"
#include "../expr/generators.hpp"
#include "../primitives/pairs/pairs.hpp"
#include "random.hpp"
#include "solvers/failure.hpp"
#include "statistics.hpp"

namespace fusemat {

struct gmm_seed_mode {
  enum { given, subset, spread } kind;
  bool is_random;

  friend constexpr bool operator==(gmm_seed_mode a, gmm_seed_mode b) {
    return a.kind == b.kind && a.is_random == b.is_random;
  }
  friend constexpr bool operator!=(gmm_seed_mode a, gmm_seed_mode b) { return !(a == b); }
};

inline constexpr gmm_seed_mode keep_existing{gmm_seed_mode::given, false};
inline constexpr gmm_seed_mode static_subset{gmm_seed_mode::subset, false};
inline constexpr gmm_seed_mode static_spread{gmm_seed_mode::spread, false};
inline constexpr gmm_seed_mode random_subset{gmm_seed_mode::subset, true};
inline constexpr gmm_seed_mode random_spread{gmm_seed_mode::spread, true};

namespace detail {

/// The samples stay on their device, and the means, which are few, are worked out on the host.
template <class T>
class Clustering {
  using Index = IndexFor<T>;

 public:
  explicit Clustering(Leaf<T> samples)
      : x_(checked_finite("kmeans", std::move(samples))),
        n_(x_.size.n_cols),
        nearest_(x_),
        distances_(new_array_beside<T>(x_, SizeMat(1, n_))) {}

  Leaf<T> seeds(uword k, gmm_seed_mode mode) const {
    if (k > n_) throw Failure("kmeans", "there are fewer samples than means");
    if (mode.kind == gmm_seed_mode::spread) return spread_seeds(k, mode.is_random);
    if (mode.is_random) {
      return samples_at(downloaded(lines_of(permutation<Index>(device(), n_), 0, 0, k)));
    }
    std::vector<Index> places(k, n_ - 1);
    for (uword i = 0; i + 1 < k; ++i) {
      places[i] = static_cast<uword>(static_cast<double>(n_ - 1) / static_cast<double>(k - 1) *
                                     static_cast<double>(i));
    }
    return samples_at(places);
  }

  /// Moves each mean to the centre of the samples nearest to it. Returns how far they went.
  double improve(Leaf<T>& means) const {
    const auto [n_dims, k] = means.size;
    const std::vector<double> totals = nearest_.totals_for(means, distances_);
    std::vector<T> values = downloaded(means);
    double moved = 0;
    for (uword j = 0; j < k; ++j) {
      const double* total = &totals[j * (n_dims + 1)];
      const std::vector<T> outlier = total[n_dims] > 0 ? std::vector<T>() : take_farthest();
      for (uword i = 0; i < n_dims; ++i) {
        const double origin = values[i + j * n_dims];
        const T value =
            outlier.empty() ? static_cast<T>(origin + total[i] / total[n_dims]) : outlier[i];
        moved += std::abs(value - std::exchange(values[i + j * n_dims], value));
      }
    }
    if (!std::isfinite(moved) || !all_finite(distances_)) {
      throw Failure("kmeans", "the distances between the samples overflow");
    }
    means = uploaded(device(), values.data(), means.size);
    return moved;
  }

 private:
  Device* device() const { return device_of(x_.buffer()); }

  Leaf<T> samples_at(const std::vector<Index>& places) const {
    const SizeMat size(x_.size.n_rows, places.size());
    return copied(
        Picked<maps::PickCols, Leaf<T>>{{}, size, x_, column_beside(x_, places), nullptr});
  }

  static uword random_below(uword n) {
    return Sampler<Index, Distribution::whole>{0, 1, 0, std::min(n, uword{1} << 32)}.number();
  }

  /// Each next seed is the sample that lies farthest on average from those before it. As in
  /// Armadillo, only every tenth of many samples is a candidate, and the last of equals wins.
  Leaf<T> spread_seeds(uword k, bool is_random) const {
    const uword step = n_ / 100 > k ? 10 : 1;
    std::vector<Index> places{is_random ? random_below(n_) : n_ / 2};
    Leaf<T> totals = filled_array<T>(device(), SizeMat(1, n_), 0);
    while (places.size() < k) {
      const auto latest = spread(lines_of(x_, 1, places.back(), 1), x_.size);
      const Leaf<T> gaps = reduce<Sum>(square(x_ - latest), Dim{0});
      totals = copied(ternary<ops::select_op>(gaps, totals + gaps, Scalar<T>{lowest<T>}));
      const uword first = (is_random ? random_below(step) : places.size()) % step;
      Leaf<T> candidates = lines_of(totals, 1, first, divide_up(n_ - first, step));
      candidates.region.col_step *= step;
      places.push_back(first +
                       step * (candidates.size.n_cols - 1 - fliplr(candidates).index_max()));
    }
    return samples_at(places);
  }

  /// A new place for a mean that has no samples.
  std::vector<T> take_farthest() const {
    const uword place = distances_.index_max();
    const T taken = 0;
    upload(distances_.buffer(), place, &taken, 1);
    return downloaded(lines_of(x_, 1, place, 1));
  }

  Leaf<T> x_;
  uword n_;
  NearestMeans<T> nearest_;
  Leaf<T> distances_;
};

}  // namespace detail

/// With `keep_existing` it starts from `means`. It stops early once they no longer move.
template <class A, detail::IfMatrix<A> = 0, class T = detail::ElementOf<A>>
bool kmeans(Mat<T>& means, const A& data, uword k, gmm_seed_mode seed_mode, uword n_iter,
            bool print_mode) {
  using namespace detail;
  const auto work = [&] {
    const SizeMat size = size_of_expression(data);
    if (count(size) == 0) throw Failure("kmeans", "there are no samples");
    const Clustering<T> clustering(stored(real_node(data)));
    if (k == 0) return deliver(means, new_leaf<T>(nullptr, SizeMat()));
    const bool is_given = seed_mode.kind == gmm_seed_mode::given;
    if (is_given && (means.is_empty() || means.n_rows != size.n_rows)) {
      throw Failure("kmeans", "the given means do not suit the samples");
    }
    Leaf<T> found =
        is_given ? checked_finite("kmeans", copied(means.node())) : clustering.seeds(k, seed_mode);
    for (uword round = 1; round <= n_iter; ++round) {
      const double moved = clustering.improve(found);
      if (print_mode) console() << "kmeans(): round " << round << " moved " << moved << std::endl;
      if (moved == 0) break;
    }
    deliver(means, std::move(found));
  };
  return attempt(work, Operands(data), means);
}

}  // namespace fusemat
