// Statistics of samples that arrive one at a time, by Welford's method.
#pragma once

#include <algorithm>
#include <cmath>

#include "../expr/functions.hpp"
#include "options.hpp"
#include "solvers/failure.hpp"

namespace fusemat {

/// Of numbers, on the host. One that is not finite is left out, with a warning.
template <class T>
class running_stat {
 public:
  void operator()(T sample) {
    if (!std::isfinite(sample)) return detail::warn("running_stat: a sample is not finite");
    min_ = n_ == 0 ? sample : std::min(min_, sample);
    max_ = n_ == 0 ? sample : std::max(max_, sample);
    const double gap = sample - mean_;
    mean_ += gap / static_cast<double>(++n_);
    squares_ += gap * (sample - mean_);
  }

  void reset() { *this = {}; }

  T count() const { return static_cast<T>(n_); }
  T mean() const { return static_cast<T>(mean_); }
  T var(uword norm_type = 0) const { return static_cast<T>(variance("var", norm_type)); }
  T stddev(uword norm_type = 0) const {
    return static_cast<T>(std::sqrt(variance("stddev", norm_type)));
  }
  T min() const { return min_; }
  T max() const { return max_; }
  T range() const { return max_ - min_; }

 private:
  double variance(const char* function, uword norm_type) const {
    return squares_ / detail::degrees_of_freedom<double>(function, n_, norm_type);
  }

  uword n_ = 0;
  double mean_ = 0;
  double squares_ = 0;
  T min_ = 0;
  T max_ = 0;
};

/// Of each element of vectors, on their device. `Vector` is a `Col` or a `Row`.
template <class Vector>
class running_stat_vec {
  using T = detail::ElementOf<Vector>;
  using Values = detail::Container<T, Vector::form>;
  using Array = detail::Leaf<T>;

 public:
  running_stat_vec(bool with_cov = false)  // NOLINT(google-explicit-constructor): as in Armadillo
      : with_cov_(with_cov) {}

  template <class A, detail::IfMatrix<A> = 0>
  void operator()(const A& sample) {
    using namespace detail;
    require_vector("running_stat_vec", size_of_expression(sample));
    const uword length = detail::count(size_of_expression(sample));
    if (length == 0) return;
    const Array x = with_size(stored(real_node(sample)), vector_size(Vector::form, length));
    if (n_ > 0) require_same_size("running_stat_vec", size(mean_), x.size);
    if (!all_finite(x)) return warn("running_stat_vec: a sample is not finite");
    n_ == 0 ? start(x) : add(x);
    ++n_;
  }

  void reset() { *this = running_stat_vec(with_cov_); }

  T count() const { return static_cast<T>(n_); }
  const Values& mean() const { return mean_; }
  const Values& min() const { return min_; }
  const Values& max() const { return max_; }
  Values range() const { return max_ - min_; }
  Values var(uword norm_type = 0) const { return squares_ / divisor("var", norm_type); }
  Values stddev(uword norm_type = 0) const { return sqrt(squares_ / divisor("stddev", norm_type)); }

  /// Empty unless the constructor asked for it.
  Mat<T> cov(uword norm_type = 0) const { return products_ / divisor("cov", norm_type); }

 private:
  T divisor(const char* function, uword norm_type) const {
    return detail::degrees_of_freedom<T>(function, n_, norm_type);
  }

  void start(const Array& x) {
    using namespace detail;
    const auto zeros = [&](SizeMat size) {
      return filled_array<T>(device_of(x.buffer()), size, 0);
    };
    mean_ = min_ = max_ = x;
    squares_ = zeros(x.size);
    if (with_cov_) products_ = zeros(SizeMat(mean_.n_elem, mean_.n_elem));
  }

  void add(const Array& x) {
    using namespace detail;
    const T n = static_cast<T>(n_ + 1);
    const T weight = static_cast<T>(n_) / n;
    const Array gap = copied(x - mean_);
    if (with_cov_) products_ += as_column(gap) * as_column(gap).t() * weight;
    squares_ += square(gap) * weight;
    mean_ += gap / n;
    min_ = fusemat::min(min_, x);
    max_ = fusemat::max(max_, x);
  }

  bool with_cov_;
  uword n_ = 0;
  Values mean_;
  Values squares_;
  Values min_;
  Values max_;
  Mat<T> products_;
};

}  // namespace fusemat
