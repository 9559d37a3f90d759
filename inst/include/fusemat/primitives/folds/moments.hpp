// Means and sums of squares of reals. Each takes a fast pass, and a careful one if the result shows
// that a step on the way left the range of the type, or that a rounding would be seen.
//
// Over the `Whole` the results are numbers, and along a `Dim` vectors. What `skips` leaves out NaN.
#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/results.hpp"
#include "gpu.hpp"

namespace fusemat::detail {

/// Sums of products above this have lost nothing that shows to underflow.
template <class T>
inline constexpr T least_sound_sum =
    std::numeric_limits<T>::min() / std::numeric_limits<T>::epsilon() /
    std::numeric_limits<T>::epsilon();

/// How near a rough mean of equal values is sure to be, relative to its size.
template <class T>
inline constexpr T rounding_of_mean = 256 * std::numeric_limits<T>::epsilon();

/// Whether each of these sums of squares is finite and sound.
template <class T, class X>
bool all_in_range(const X& squares) {
  return always(
      apply_to<ops::between_op>(squares, least_sound_sum<T>, std::numeric_limits<T>::max()));
}

/// A power of four near the largest size. Its root and dividing by it are exact, and that brings
/// the squares in range.
template <class X, class Axis>
auto unit_of(const X& x, Axis axis) {
  using Limits = std::numeric_limits<ElementOf<X>>;
  const auto largest = apply_to<ops::at_least_op>(reduce<Max>(abs(x), axis), Limits::min());
  return settle(
      apply_to<ops::power_of_four_op>(apply_to<ops::at_most_op>(largest, 1 / Limits::min())));
}

template <class Results>
struct Moments {
  Results centres{};
  Results squares{};                   // of the deviations from those
  std::optional<Results> counts = {};  // if NaN has been left out
  // After the careful pass: the others are in these units, and rounding took `rests` from the
  // centres.
  std::optional<Results> units = {};
  std::optional<Results> rests = {};
};

/// The steps of both passes.
template <bool skips, class X, class Axis>
class Measurer {
  using T = ElementOf<X>;
  using Results = std::conditional_t<std::is_same_v<Axis, Whole>, T, Leaf<T>>;

 public:
  Measurer(const X& x, Axis axis)
      : x_(x), axis_(axis), n_(static_cast<T>(length_of(x.size, axis))) {}

  /// `share` is the least variance, relative to the mean's square, that the fast pass may find.
  /// `are_missing()` may say that all results are NaN whatever is done.
  template <class Test = std::false_type>
  Moments<Results> moments(T share = rounding_of_mean<T>, const Test& are_missing = {}) const {
    Moments<Results> own = fast_moments();
    if (all_in_range<T>(own.squares - times_each(own.centres, own.centres) * (share * n_)))
      return own;
    if (are_missing()) return own;
    own = careful_centres();
    own.squares = sums(square(x_ / beside(*own.units, x_.size) - beside(own.centres, x_.size)));
    return own;
  }

  /// The second mean mends the rounding of the first, so that equal values have no deviation.
  Moments<Results> careful_centres() const {
    Moments<Results> own;
    count_into(own);
    own.units = unit_of(x_, axis_);
    const auto scaled = x_ / beside(*own.units, x_.size);
    const Results rough = means(sums(scaled), own);
    const auto rest =
        apply_to<ops::finite_or_zero_op>(means(sums(scaled - beside(rough, x_.size)), own));
    own.centres = settle(rough + rest);
    own.rests = settle(rough - own.centres + rest);
    return own;
  }

 private:
  /// A GPU reads an array once.
  Moments<Results> fast_moments() const {
    if constexpr (is_leaf<X>) {
      if (is_array(x_) && !is_on_host_side(x_.buffer())) return folded_moments();
    }
    Moments<Results> own{settle(reduce<Sum>(x_, axis_) / n_)};
    if constexpr (skips) {
      if (!all_finite(own.centres)) {
        count_into(own);
        own.centres = means(sums(x_), own);
      }
    }
    own.squares = sums(square(x_ - beside(own.centres, x_.size)));
    return own;
  }

  Moments<Results> folded_moments() const {
    std::vector<Results> all;
    if constexpr (std::is_same_v<Axis, Whole>) {
      all = downloaded(folded<groups::Moments>(as_column(x_), 0, skips));
    } else {
      const Leaf<T> columns = folded<groups::Moments>(x_, axis_.dim, skips);
      const SizeMat size = axis_.dim == 0 ? SizeMat(1, x_.size.n_cols) : SizeMat(x_.size.n_rows, 1);
      for (uword k = 0; k < 3; ++k) all.push_back(with_size(lines_of(columns, 1, k, 1), size));
    }
    return {all[0], all[1], skips ? std::optional(all[2]) : std::nullopt};
  }

  /// An infinite value has a deviation of NaN, which must stay.
  template <class Terms>
  Results sums(const Terms& terms) const {
    if constexpr (skips) {
      return reduce<Sum>(ternary<ops::select_op>(unary<ops::is_nan_op>(x_), Scalar<T>{0}, terms),
                         axis_);
    } else {
      return reduce<Sum>(terms, axis_);
    }
  }

  void count_into([[maybe_unused]] Moments<Results>& own) const {
    if constexpr (skips) own.counts = reduce<Sum>(T(1) - unary<ops::is_nan_op>(x_), axis_);
  }

  Results means(const Results& totals, [[maybe_unused]] const Moments<Results>& own) const {
    if constexpr (skips) {
      return settle(totals / *own.counts);
    } else {
      return settle(totals / n_);
    }
  }

  X x_;
  Axis axis_;
  T n_;
};

namespace unseen {

template <bool skips = false, class X, class Axis>
auto measure(const X& x, Axis axis) {
  return Measurer<skips, X, Axis>(x, axis);
}

}  // namespace unseen
using namespace unseen;

/// The means of a source, which has
///   means(divides_first)   the sums over the counts, or the sums of terms that are each divided
///   end(End)               a value of each line: its first or its last, where those count
///   careful_centres()      as a `Measurer` has
/// A mean that just misses both ends may be that of equal values.
template <class T, class Source>
auto sound_means(const Source& source) {
  auto means = source.means(false);
  const auto is_near = [&](const auto& miss) {
    return apply_to<ops::between_op>(miss / apply_to<ops::abs_op>(means),
                                     std::numeric_limits<T>::min(), 2 * rounding_of_mean<T>);
  };
  const auto careful = [&] {
    const auto own = source.careful_centres();
    return times_each(own.centres, *own.units);
  };
  if constexpr (!is_expression<decltype(means)>) {
    if (!all_finite(means)) means = source.means(true);
    const auto just_misses = [&](End end) {
      return is_near(std::abs(means - source.end(end))) != 0;
    };
    return just_misses(End::head) && just_misses(End::tail) ? careful() : means;
  } else {
    const Leaf<T> first = source.end(End::head);
    const Leaf<T> last = source.end(End::tail);
    // 1 for a near miss, and `weight` for a mean that is not finite.
    const auto worst_doubt = [&](T weight) {
      return reduce<Max>(is_near(abs(means - first) + abs(means - last)) +
                         (T(1) - unary<ops::is_finite_op>(means)) * weight);
    };
    T doubt = worst_doubt(2);
    if (doubt > 1) {
      means = source.means(true);
      doubt = worst_doubt(0);
    }
    return doubt == 0
               ? means
               : copied(ternary<ops::select_op>(unary<ops::is_finite_op>(means), careful(), means));
  }
}

}  // namespace fusemat::detail
