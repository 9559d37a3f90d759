// Fits Gaussians to samples: k-means first, and then expectation maximisation (EM).
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <ostream>
#include <utility>
#include <vector>

#include "../kmeans.hpp"
#include "../statistics.hpp"
#include "gaussians.hpp"

namespace fusemat::detail::mixtures {

/// Weighted sums of the samples' offsets from each mean, and of their squares or outer products.
/// Sums of the samples themselves would lose a narrow cluster that is far from 0.
template <class T, bool is_full>
class Totals {
 public:
  explicit Totals(const Gaussians<T, is_full>& model)
      : weights_(model.size()), offsets_(model.means.size()), squares_(model.covs.size()) {}

  /// The block's scores have been replaced by weights.
  void add(const typename Scorer<T, is_full>::Block& block) {
    std::vector<Leaf<T>> offsets;
    std::vector<Leaf<T>> squares;
    for (uword g = 0; g < weights_.size(); ++g) {
      const Leaf<T> own = lines_of(block.scores, 1, g, 1);
      const auto weights = spread(own, block.rows.size);
      offsets.push_back(reduce<Sum>(block.offsets_from(g) % weights, Dim{0}));
      if constexpr (is_full) {
        const Leaf<T> terms =
            copied(block.offsets_from(g) % spread(copied(sqrt(own)), block.rows.size));
        squares.push_back(times(flipped(terms), terms));
      } else {
        squares.push_back(reduce<Sum>(square(block.offsets_from(g)) % weights, Dim{0}));
      }
    }
    add_to(weights_, {reduce<Sum>(block.scores, Dim{0})});
    add_to(offsets_, offsets);
    add_to(squares_, squares);
  }

  /// As in Armadillo, a Gaussian stays as it is if its new covariance is of no use, and one that
  /// has no samples goes to the origin.
  void update(Gaussians<T, is_full>& model, uword n_samples, T floor) const {
    const uword n = model.n_dims;
    std::vector<T> cov(model.n_per_cov());
    for (uword g = 0; g < model.size(); ++g) {
      const double weight = std::max<double>(weights_[g], tiny<T>);
      const auto shift = [&](uword i) { return offsets_[g * n + i] / weight; };
      for (uword at = 0; at < cov.size(); ++at) {
        const uword i = is_full ? std::max(at % n, at / n) : at;
        const uword j = is_full ? std::min(at % n, at / n) : at;
        const double square = squares_[g * cov.size() + (is_full ? i + j * n : i)] / weight;
        cov[at] = static_cast<T>(square - shift(i) * shift(j));
        if (i == j) cov[at] = std::max(cov[at], floor);
      }
      if (!std::all_of(cov.begin(), cov.end(), [](T x) { return std::isfinite(x); })) continue;
      if (is_full && !lower_root(cov.data(), n)) continue;
      std::copy(cov.begin(), cov.end(), &model.covs[g * cov.size()]);
      for (uword i = 0; i < n; ++i) {
        T& mean = model.means[g * n + i];
        mean = static_cast<T>(mean * (weights_[g] / weight) + shift(i));
      }
      model.hefts[g] = static_cast<T>(weight / static_cast<double>(n_samples));
    }
  }

 private:
  static void add_to(std::vector<double>& totals, const std::vector<Leaf<T>>& parts) {
    auto total = totals.begin();
    for (const Leaf<T>& part : parts) {
      for (const T value : downloaded(part)) *total++ += value;
    }
  }

  std::vector<double> weights_;
  std::vector<double> offsets_;
  std::vector<double> squares_;
};

/// Makes them add up to 1, with none of them 0.
template <class T>
void normalise_hefts(std::vector<T>& hefts) {
  double sum = 0;
  for (const T heft : hefts) sum += heft;
  for (T& heft : hefts) heft = std::max(static_cast<T>(heft / sum), tiny<T>);
}

template <class T, bool is_full>
class Learner {
 public:
  Learner(const char* function, Leaf<T> samples, T var_floor, bool is_verbose)
      : function_(function),
        samples_(checked_finite(function, std::move(samples))),
        floor_(var_floor > 0 ? var_floor : tiny<T>),
        is_verbose_(is_verbose),
        weights_(samples_.size.n_rows, 1) {}

  /// Makes k-means measure each dimension in its own standard deviations.
  void standardise() {
    weights_ = downloaded(as_node(var(samples_, 1, 1)));
    for (T& weight : weights_) weight = std::isnormal(weight) ? 1 / weight : 1;
    is_standardised_ = true;
  }

  /// `start` is for `keep_existing`.
  std::vector<T> clustered(const std::vector<T>& start, uword k, gmm_seed_mode mode,
                           uword n_rounds) const {
    const uword n_dims = samples_.size.n_rows;
    if (start.empty() && k > samples_.size.n_cols) {
      throw Failure(function_, "there are fewer samples than Gaussians");
    }
    const Leaf<T> scales = copied(sqrt(column_beside(samples_, weights_)));
    const auto scaled = [&](const Leaf<T>& x) {
      return is_standardised_ ? copied(x % spread(scales, x.size)) : x;
    };
    Mat<T> means =
        scaled(with_size(column_beside(samples_, start), SizeMat(n_dims, start.size() / n_dims)));
    if (!kmeans(means, scaled(samples_), k, mode, n_rounds, is_verbose_)) {
      throw Failure(function_, "the distances between the samples overflow");
    }
    const Leaf<T> found = array_of(means);
    return downloaded(found / spread(scales, found.size));
  }

  /// Each Gaussian gets the samples that are nearest to its mean, the first of equals.
  Gaussians<T, is_full> around(std::vector<T> means) const {
    const uword k = means.size() / samples_.size.n_rows;
    Gaussians<T, false> model(samples_.size.n_rows, k);
    model.means = std::move(means);
    Totals totals(model);
    Scorer<T, false>(model.means, k, weights_).for_blocks(samples_, [&](const auto& block) {
      const Position<T> falling{{}, block.scores.size, k - 1, 0, backwards};
      const auto chosen = spread(number_of_best(block.scores, falling), falling.size);
      assign_region(block.scores.region, binary<ops::equal_op>("", chosen, falling));
      totals.add(block);
    });
    update(model, totals);
    return Gaussians<T, is_full>(model);
  }

  /// It stops early once the likelihood no longer changes.
  void maximise(Gaussians<T, is_full>& model, uword n_rounds) const {
    double average = -std::numeric_limits<double>::infinity();
    for (uword round = 1; round <= n_rounds; ++round) {
      Totals totals(model);
      double sum = 0;
      Scorer<T, is_full>(model).for_blocks(samples_, [&](const auto& block) {
        sum += reduce<Sum>(share_out(block.scores));
        totals.add(block);
      });
      const double last = std::exchange(average, sum / static_cast<double>(samples_.size.n_cols));
      if (is_verbose_) {
        console() << function_ << "(): round " << round << " of EM began with an avg_log_p of "
                  << average << std::endl;
      }
      if (!std::isfinite(average)) throw Failure(function_, "a sample has a likelihood of 0");
      update(model, totals);
      if (std::abs(average - last) <= epsilon<T>) break;
    }
  }

 private:
  /// Of Gaussians that coincide, only the first keeps its heft.
  template <bool form>
  void update(Gaussians<T, form>& model, const Totals<T, form>& totals) const {
    totals.update(model, samples_.size.n_cols, floor_);
    const auto mean = [&](uword g) { return model.means.data() + g * model.n_dims; };
    for (uword g = 0; g < model.size(); ++g) {
      for (uword h = g + 1; h < model.size() && model.hefts[g] > 0; ++h) {
        const bool is_level = std::abs(model.hefts[g] - model.hefts[h]) <= epsilon<T>;
        if (is_level && std::equal(mean(g), mean(g + 1), mean(h))) model.hefts[h] = 0;
      }
    }
    normalise_hefts(model.hefts);
  }

  const char* function_;
  Leaf<T> samples_;
  T floor_;
  bool is_verbose_;
  std::vector<T> weights_;  // of each dimension, in a squared distance
  bool is_standardised_ = false;
};

}  // namespace fusemat::detail::mixtures
