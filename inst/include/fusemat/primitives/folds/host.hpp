// The host's reductions whose totals are more than one number.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "../../simd/folds.hpp"
#include "wide_numbers.hpp"

namespace fusemat::detail::host {

template <class T>
struct WideProduct {
  using Steps = routines::WideNumbers<T>;

  T high = 1;
  T low = 0;
  std::int64_t exponent = 0;

  FUSEMAT_INLINE void multiply(WideProduct factor) {
    exponent += factor.exponent;
    Steps().moderate(&factor.high, &factor.low, &exponent);
    Steps().multiply(&high, &low, &exponent, factor.high, factor.low);
  }

  /// The product of two low parts is left out, so this keeps one below the high part's last digit.
  FUSEMAT_INLINE WideProduct normal() const {
    const T nearest = Steps().nearest_to(high, low);
    return {nearest, low - (nearest - high), exponent};
  }
};

/// The product of each column of an array with elements, or with `dim` 1 of each row.
template <class T>
std::vector<WideProduct<T>> wide_products(const Leaf<T>& x, uword dim) {
  const uword n = x.size[dim];
  const uword n_lines = x.size[1 - dim];
  const uword stride = dim == 0 ? 1 : n_lines;
  const uword span = stride > 1 ? 64 : 1024;
  std::vector<WideProduct<T>> parts(n_lines * divide_up(n, span));
  const auto multiply = [=, out = parts.data()](uword unit, const T* in) {
    const uword first = unit / n_lines * span;
    in += unit % n_lines * (dim == 0 ? n : 1);
    WideProduct<T> product;
    for (uword i = first; i < std::min(first + span, n); ++i) product.multiply({in[i * stride]});
    out[unit] = product.normal();
  };
  for_units(parts.size(), std::min(n, span), multiply, reading(x));
  for (uword i = n_lines; i < parts.size(); ++i) {
    WideProduct<T>& total = parts[i % n_lines];
    total.multiply(parts[i]);
    total = total.normal();
  }
  parts.resize(n_lines);
  return parts;
}

/// The extreme of `n` values, or the reduction's identity if all are NaN.
template <class Reduction, class Set, class T>
T extreme_of(const T* x, uword n) {
  T extreme;
  simd::host_fold<Reduction, T, Set>(&extreme, x, n, 1);
  return extreme;
}

/// For lines whose elements are neighbours. The first span with the extreme is then read again.
template <class Reduction, class T>
void place_extremes_down(const Leaf<T>& x, uword n, const Leaf<uword>& places) {
  using Own = Canonical<T>;
  const uword n_spans = divide_up(n, host_grain);
  std::vector<Own> extremes(n_spans > 1 ? n_spans * count(places.size) : 0);
  const auto measure = [=, out = extremes.data()](uword unit, const Own* in, auto set) {
    const uword first = unit % n_spans * host_grain;
    out[unit] = extreme_of<Reduction, decltype(set)>(in + unit / n_spans * n + first,
                                                     std::min(host_grain, n - first));
  };
  for_units(extremes.size(), host_grain, measure, Array<const Own>{x.buffer()});
  const auto place = [=, spans = extremes.data()](uword line, const Own* in, uword* out, auto set) {
    in += line * n;
    if (n < 32) {
      Own best = Reduction::template identity<Own>;
      uword first = 0;
      for (uword i = n; i > 0; --i) {
        const bool is_as_good =
            std::is_same_v<Reduction, Max> ? in[i - 1] >= best : in[i - 1] <= best;
        first ^= (first ^ i) & (0 - uword{is_as_good});  // with no branch to mispredict
        best = Reduction::Combine::apply(best, in[i - 1]);
      }
      out[line] = first;
      return;
    }
    const Own* own = n_spans > 1 ? spans + line * n_spans : in;
    const Own extreme = extreme_of<Reduction, decltype(set)>(own, n_spans > 1 ? n_spans : n);
    const uword span = n_spans > 1 ? std::find(own, own + n_spans, extreme) - own : 0;
    const uword found = std::find(in + span * host_grain, in + n, extreme) - in;
    out[line] = found < n ? found + 1 : 0;
  };
  for_units(count(places.size), std::min(n, host_grain), place, Array<const Own>{x.buffer()},
            writing(places));
}

/// For rows. A unit keeps the best so far for some hundreds of them, and goes column by column.
template <class Reduction, class T>
void place_extremes_across(const Leaf<T>& x, const Leaf<uword>& places) {
  using Own = Canonical<T>;
  using Place = std::conditional_t<sizeof(T) == 8, std::int64_t, std::int32_t>;
  constexpr uword most = 512;
  const uword n_rows = x.size.n_rows;
  const uword width = std::clamp<uword>(round_up(n_rows / 4, 16), 16, most);
  const auto place = [=, n = x.size.n_cols](uword unit, const Own* in, uword* out, auto set) {
    constexpr uword lanes = decltype(set)::bytes / sizeof(Place);
    const uword n_own = std::min(width, n_rows - unit * width);
    in += unit * width;
    Own best[most];
    Place found[most];
    std::fill_n(best, n_own, Reduction::template identity<Own>);
    std::fill_n(found, n_own, 0);
    for (uword col = 1; col <= n; ++col, in += n_rows) {
      uword k = 0;
      if constexpr (sizeof(Own) == sizeof(Place)) {
        using Values = simd::Pack<Own, lanes, decltype(set)>;
        using Places = typename Values::Mask;
        for (; k + lanes <= n_own; k += lanes) {
          const Values next = Values::load(in + k);
          const Values old = Values::load(best + k);
          const Places at = Places::load(found + k);
          const Places is_better = (std::is_same_v<Reduction, Max> ? old < next : next < old) |
                                   ((at == Places(0)) & (next == old));
          where(is_better, next, old).store(best + k);
          where(is_better, Places(col), at).store(found + k);
        }
      }
      for (; k < n_own; ++k) {
        const bool is_beyond = std::is_same_v<Reduction, Max> ? in[k] > best[k] : in[k] < best[k];
        const bool is_better = is_beyond | ((found[k] == 0) & (in[k] == best[k]));
        best[k] = is_better ? in[k] : best[k];
        found[k] = is_better ? static_cast<Place>(col) : found[k];
      }
    }
    std::copy_n(found, n_own, out + unit * width);
  };
  for_units(divide_up(n_rows, width), width * x.size.n_cols, place, Array<const Own>{x.buffer()},
            writing(places));
}

}  // namespace fusemat::detail::host
