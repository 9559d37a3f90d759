// The Gaussians of a mixture, which are few and stay on the host, and the scores that they give to
// samples, which stay on their device. Each column is a sample.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/results.hpp"
#include "../../linalg/tasks.hpp"

namespace fusemat::detail::mixtures {

template <class T>
inline constexpr T tiny = std::numeric_limits<T>::min();

template <class T, bool is_full>
struct Gaussians {
  Gaussians() = default;

  /// At the origin, with unit variances and equal hefts.
  Gaussians(uword dims, uword n)
      : n_dims(dims),
        means(checked_count(SizeMat(dims, n))),
        covs(checked_count(SizeMat(means.size(), is_full ? dims : 1))),
        hefts(n, 1 / static_cast<T>(std::max<uword>(n, 1))) {
    for (uword i = 0; i < means.size(); ++i) covs[variance_at(i)] = 1;
  }

  /// Keeps only the variances.
  explicit Gaussians(const Gaussians<T, !is_full>& other) : Gaussians(other.n_dims, other.size()) {
    means = other.means;
    hefts = other.hefts;
    for (uword i = 0; i < means.size(); ++i) {
      covs[variance_at(i)] = other.covs[other.variance_at(i)];
    }
  }

  uword size() const { return hefts.size(); }
  uword n_per_cov() const { return is_full ? n_dims * n_dims : n_dims; }

  /// The place in `covs` of the variance that goes with `means[i]`.
  uword variance_at(uword i) const { return is_full ? i * n_dims + i % n_dims : i; }

  uword n_dims = 0;
  std::vector<T> means;
  std::vector<T> covs;  // for each, its variances or its whole matrix
  std::vector<T> hefts;
};

/// Cholesky's lower factor, if the lower half of a covariance matrix is positive definite.
template <class T>
std::optional<HostPanel<double>> lower_root(const T* cov, uword n) {
  HostPanel<double> root(SizeMat(n, n));
  for (uword j = 0; j < n; ++j) {
    std::copy(cov + j * n + j, cov + j * n + n, &root.values[j * n + j]);
  }
  if (n > 0 && perform({Method::cholesky, Type::f64, root.panel()}) != Outcome::done) return {};
  return root;
}

/// A sample's *score* for a Gaussian is the logarithm of its density times its heft. Each is worked
/// out from the sample's offsets from that mean, since a product would lose the digits of near
/// ones.
template <class T, bool is_full>
class Scorer {
 public:
  Scorer() = default;

  /// As in Armadillo, a covariance matrix that is not positive definite counts as its diagonal.
  explicit Scorer(const Gaussians<T, is_full>& model) : n_dims_(model.n_dims), means_(model.means) {
    constexpr double log_tau = 1.8378770664093454836;
    for (uword g = 0; g < model.size(); ++g) {
      const double log_det = add_covariance(model.covs.data() + g * model.n_per_cov());
      log_peaks_.push_back(-(static_cast<double>(n_dims_) * log_tau + log_det) / 2);
      log_hefts_.push_back(std::log(static_cast<double>(model.hefts[g])));
    }
  }

  /// Its scores are half the negated squares of distances, with a weight for each dimension.
  Scorer(std::vector<T> means, uword n_means, const std::vector<T>& weights)
      : n_dims_(weights.size()),
        means_(std::move(means)),
        log_peaks_(n_means),
        log_hefts_(n_means) {
    for (uword g = 0; g < n_means; ++g) {
      weights_.insert(weights_.end(), weights.begin(), weights.end());
    }
  }

  uword size() const { return log_peaks_.size(); }
  bool is_definite() const { return is_definite_; }

  /// For each Gaussian, what turns standard normal draws into its own.
  const std::vector<T>& roots() const { return roots_; }

  /// One Gaussian, without its heft.
  Scorer only(uword g) const {
    const auto part = [&](const auto& all) {
      const uword n = all.size() / size();
      return std::vector(all.data() + g * n, all.data() + (g + 1) * n);
    };
    Scorer one;
    one.n_dims_ = n_dims_;
    one.means_ = part(means_);
    one.weights_ = part(weights_);
    one.log_peaks_ = part(log_peaks_);
    one.log_hefts_ = {0};
    return one;
  }

  /// One sample is not worth a launch.
  std::vector<double> scores_of(const std::vector<T>& sample) const {
    std::vector<double> scores(size());
    const T* weight = weights_.data();
    for (uword g = 0; g < size(); ++g) {
      const auto offset = [&](uword i) { return double{sample[i]} - means_[g * n_dims_ + i]; };
      double squares = 0;
      for (uword j = 0; j < n_dims_; ++j, weight += is_full ? n_dims_ : 1) {
        double whitened = 0;
        for (uword i = 0; is_full && i <= j; ++i) whitened += offset(i) * weight[i];
        squares += is_full ? whitened * whitened : offset(j) * offset(j) * *weight;
      }
      scores[g] = log_peaks_[g] + log_hefts_[g] - squares / 2;
    }
    return scores;
  }

  /// Some samples, each of which is a row here, so that passes run along many of them.
  struct Block {
    auto offsets_from(uword g) const {
      return rows - spread(flipped(lines_of(means, 1, g, 1)), rows.size);
    }

    uword first;
    Leaf<T> rows;
    Leaf<T> means;
    Leaf<T> scores;  // a column for each Gaussian
  };

  /// Memory does not grow with the number of samples. There is a Gaussian at least.
  template <class Use>
  void for_blocks(const Leaf<T>& samples, const Use& use) const {
    const uword width = is_full ? n_dims_ : 1;
    const auto beside_samples = [&](const std::vector<T>& values, uword n_cols) {
      return with_size(column_beside(samples, values), SizeMat(n_dims_, n_cols));
    };
    const Leaf<T> means = beside_samples(means_, size());
    const Leaf<T> weights = beside_samples(weights_, size() * width);
    const uword most = round_up(divide_up(uword{1} << 22, n_dims_ + size()), 64);
    for (uword first = 0; first < samples.size.n_cols; first += most) {
      const uword n = std::min(most, samples.size.n_cols - first);
      const Block block{first, copied(transpose(lines_of(samples, 1, first, n))), means,
                        new_array_beside<T>(samples, SizeMat(n, size()))};
      for (uword g = 0; g < size(); ++g) {
        const Leaf<T> squares = distances(block, g, lines_of(weights, 1, g * width, width));
        assign_region(lines_of(block.scores, 1, g, 1).region,
                      static_cast<T>(log_peaks_[g] + log_hefts_[g]) - squares * T(0.5));
      }
      use(block);
    }
  }

 private:
  static Leaf<T> distances(const Block& block, uword g, const Leaf<T>& weights) {
    if constexpr (is_full) {
      return reduce<Sum>(square(times(copied(block.offsets_from(g)), weights)), Dim{1});
    } else {
      return reduce<Sum>(square(block.offsets_from(g)) % spread(flipped(weights), block.rows.size),
                         Dim{1});
    }
  }

  /// Returns the logarithm of its determinant.
  double add_covariance(const T* cov) {
    double log_det = 0;
    if constexpr (is_full) {
      std::optional<HostPanel<double>> root = lower_root(cov, n_dims_);
      const bool has_root = root.has_value();
      is_definite_ = is_definite_ && has_root;
      HostPanel<double> inverse(SizeMat(n_dims_, n_dims_));
      if (!has_root) root = inverse;
      for (uword i = 0; i < inverse.values.size(); i += n_dims_ + 1) {
        if (!has_root) root->values[i] = std::sqrt(double{std::max(cov[i], tiny<T>)});
        log_det += 2 * std::log(root->values[i]);
        inverse.values[i] = 1;
      }
      Task invert{Method::triangular_solve, Type::f64, root->panel(), inverse.panel()};
      invert.transposed = true;
      if (n_dims_ > 0) perform(invert);
      roots_.insert(roots_.end(), root->values.begin(), root->values.end());
      weights_.insert(weights_.end(), inverse.values.begin(), inverse.values.end());
    } else {
      for (uword i = 0; i < n_dims_; ++i) {
        const T variance = std::max(cov[i], tiny<T>);
        log_det += std::log(double{variance});
        roots_.push_back(std::sqrt(variance));
        weights_.push_back(1 / variance);
      }
    }
    return log_det;
  }

  uword n_dims_ = 0;
  std::vector<T> means_;
  std::vector<T> weights_;  // the inverse variances, or the transposed inverses of the roots
  std::vector<T> roots_;
  std::vector<double> log_peaks_;
  std::vector<double> log_hefts_;
  bool is_definite_ = true;
};

/// For each row, the logarithm of the sum of the exponentials of its scores. They are overwritten
/// by the share that each has in that sum.
template <class T>
Leaf<T> share_out(const Leaf<T>& scores) {
  const Leaf<T> best = copied(
      apply_to<ops::at_least_op>(reduce<Max>(scores, Dim{1}), std::numeric_limits<T>::lowest()));
  assign_region(scores.region, exp(scores - spread(best, scores.size)));
  const Leaf<T> sums = reduce<Sum>(scores, Dim{1});
  assign_region(scores.region, scores / spread(sums, scores.size));
  return copied(best + log(sums));
}

/// The same sum for one sample.
template <class Scores>
double log_sum_of(const Scores& scores) {
  double best = std::numeric_limits<double>::lowest();
  for (const double score : scores) best = std::max(best, score);
  double sum = 0;
  for (const double score : scores) sum += std::exp(score - best);
  return best + std::log(sum);
}

/// For each row, the greatest of `numbers` among the places where its score is the highest.
template <class T>
Leaf<T> number_of_best(const Leaf<T>& scores, const Position<T>& numbers) {
  const auto best = spread(reduce<Max>(scores, Dim{1}), scores.size);
  return reduce<Max>(binary<ops::equal_op>("", scores, best) % numbers, Dim{1});
}

}  // namespace fusemat::detail::mixtures
