// Running totals on the host.
#pragma once

#include <algorithm>
#include <type_traits>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "carry.hpp"
#include "host_exact.hpp"
#include "host_products.hpp"

namespace fusemat::detail::host {

/// For lines of `n` elements. Those of a line are `stride` apart, so that `stride` lines lie side
/// by side. `out` may be `in`.
template <class Reduction, class T>
struct Scanner {
  using Carry = CarryFor<Reduction, T>;
  static constexpr uword most_lanes = 2048;
  static constexpr T identity = Reduction::template identity<T>;

  static FUSEMAT_INLINE T combine(T a, T b) { return Carry::combine(a, b); }

  static FUSEMAT_INLINE T after(T high, T low, T total) {
    return combine(high, Carry::option != 0 ? combine(low, total) : total);
  }

  /// Returns the total. Groups of four wait only once for the total before them.
  static FUSEMAT_INLINE T scan_run(const T* in, T* out, uword n, T total, bool writes) {
    uword i = 0;
    FUSEMAT_UNROLL
    for (; i + 4 <= n; i += 4) {
      const T one = in[i];
      const T two = combine(one, in[i + 1]);
      const T three = combine(two, in[i + 2]);
      const T four = combine(three, in[i + 3]);
      if (writes) {
        out[i] = combine(total, one);
        out[i + 1] = combine(total, two);
        out[i + 2] = combine(total, three);
        out[i + 3] = combine(total, four);
      }
      total = combine(total, four);
    }
    for (; i < n; ++i) {
      total = combine(total, in[i]);
      if (writes) out[i] = total;
    }
    return total;
  }

  /// In groups of eight, of which compilers make vectors.
  static FUSEMAT_INLINE void add_base(T* out, uword n, T high, T low) {
    uword i = 0;
    for (; i + 8 <= n; i += 8) {
      for (int j = 0; j < 8; ++j) out[i + j] = after(high, low, out[i + j]);
    }
    for (; i < n; ++i) out[i] = after(high, low, out[i]);
  }

  /// Takes `n` elements of `width` neighbouring lines, whose state stays in registers meanwhile. It
  /// reads a group before it writes any, so compilers make vectors however the arrays overlap.
  static FUSEMAT_INLINE void advance_group(T* totals, const T* high, const T* low, const T* in,
                                           T* out, uword stride, uword n, int width, bool writes) {
    T t[8], h[8], l[8];
    FUSEMAT_UNROLL
    for (int j = 0; j < width; ++j) t[j] = totals[j], h[j] = high[j], l[j] = low[j];
    FUSEMAT_UNROLL
    for (uword i = 0; i < n; ++i, in += stride, out += stride) {
      FUSEMAT_UNROLL
      for (int j = 0; j < width; ++j) t[j] = combine(t[j], in[j]);
      FUSEMAT_UNROLL
      for (int j = 0; j < width; ++j)
        if (writes) out[j] = after(h[j], l[j], t[j]);
    }
    FUSEMAT_UNROLL
    for (int j = 0; j < width; ++j) totals[j] = t[j];
  }

  static FUSEMAT_INLINE void advance(T* totals, const T* high, const T* low, const T* in, T* out,
                                     uword stride, uword n, uword lanes, bool writes) {
    uword k = 0;
    for (; k + 8 <= lanes; k += 8) {
      advance_group(totals + k, high + k, low + k, in + k, out + k, stride, n, 8, writes);
    }
    for (; k < lanes; ++k) {
      advance_group(totals + k, high + k, low + k, in + k, out + k, stride, n, 1, writes);
    }
  }

  /// A unit takes `span` elements of `lanes` neighbouring lines. `highs` and `lows` are laid out as
  /// `in` is, with one element for each run. Step 0 leaves each run's total in `highs`. Step 1 is
  /// given those as `in` and `out`, in runs of one, and also fills `lows`. Step 2 writes the
  /// results, and needs the others only if a line has several spans.
  static FUSEMAT_INLINE void run(uword unit, const T* in, T* out, T* highs, T* lows, uword stride,
                                 uword lanes, uword n, uword span, uword run_length, int step) {
    if (stride == 1 && n <= run_length && step == 2) {
      scan_run(in + unit * n, out + unit * n, n, identity, true);
      return;
    }
    const uword n_bands = (stride + lanes - 1) / lanes;
    const uword n_spans = (n + span - 1) / span;
    const uword lane = unit % n_bands * lanes;
    const uword column = unit / n_bands / n_spans;
    const uword begin = unit / n_bands % n_spans * span;
    const uword end = std::min<uword>(begin + span, n);
    const bool carries = step == 2 && begin > 0;
    uword own = (column * ((n + run_length - 1) / run_length) + begin / run_length) * stride + lane;
    in += column * n * stride + lane;
    out += column * n * stride + lane;
    if (stride == 1) {
      T high = carries ? highs[own - 1] : identity;
      T low = carries ? lows[own - 1] : identity;
      for (uword i = begin; i < end; i += run_length, ++own) {
        const uword count = std::min<uword>(run_length, end - i);
        if (step == 0) {
          highs[own] = scan_run(in + i, out + i, count, identity, false);
          continue;
        }
        const T total = scan_run(in + i, out + i, count, identity, true);
        if (i > 0) add_base(out + i, count, high, low);
        Carry().carry(&high, &low, total);
        if (step == 1) lows[own] = low;
      }
      return;
    }
    lanes = std::min<uword>(lanes, stride - lane);
    T totals[most_lanes], high[most_lanes], low[most_lanes];
    for (uword k = 0; k < lanes; ++k) {
      totals[k] = identity;
      high[k] = carries ? highs[own - stride + k] : identity;
      low[k] = carries ? lows[own - stride + k] : identity;
    }
    for (uword first = begin; first < end; first += run_length, own += stride) {
      const uword stop = std::min<uword>(first + run_length, end);
      // Constant arguments give each case a loop of its own.
      uword i = first;
      for (; i + 4 <= stop && step == 0; i += 4) {
        advance(totals, high, low, in + i * stride, out, stride, 4, lanes, false);
      }
      for (; i + 4 <= stop; i += 4) {
        advance(totals, high, low, in + i * stride, out + i * stride, stride, 4, lanes, true);
      }
      for (; i < stop; ++i) {
        advance(totals, high, low, in + i * stride, out + i * stride, stride, 1, lanes, step > 0);
      }
      if (step == 2 && stop == end) return;
      for (uword k = 0; k < lanes && step == 0; ++k) highs[own + k] = totals[k];
      uword k = 0;
      for (; k + 8 <= lanes && step > 0; k += 8) {
        for (int j = 0; j < 8; ++j) Carry().carry(high + k + j, low + k + j, totals[k + j]);
      }
      for (; k < lanes && step > 0; ++k) Carry().carry(high + k, low + k, totals[k]);
      for (k = 0; k < lanes && step == 1; ++k) lows[own + k] = low[k];
      for (k = 0; k < lanes; ++k) totals[k] = identity;
    }
  }
};

/// Units take hundreds of neighbouring rows where they can, and two of them then come near the
/// speed of memory. Where there are too few lines for the threads, each is cut into spans, which
/// changes no result.
template <class Reduction, class T>
void scan(const Leaf<T>& x, uword dim, const Leaf<T>& out) {
  using Own = Canonical<T>;
  using Scan = Scanner<Reduction, Own>;
  const uword n = x.size[dim];
  const uword stride = dim == 0 ? 1 : x.size.n_rows;
  // The product of a run alone could leave the range.
  constexpr bool is_one_run = std::is_floating_point_v<T> && std::is_same_v<Reduction, Prod>;
  if constexpr (is_one_run) {
    const auto multiply = [n](uword col, const T* in, T* to) { multiply_column(col, in, to, n); };
    if (stride == 1) return for_units(count(x.size) / n, n, multiply, reading(x), writing(out));
  }
  if constexpr (!rounds<Reduction, T>) {
    const auto total = [n](uword col, const Own* in, Own* to, auto set) {
      scan_exactly<Reduction, decltype(set)>(in + col * n, to + col * n, n);
    };
    if (stride == 1) {
      return for_units(count(x.size) / n, n, total, Array<const Own>{x.buffer()},
                       Array<Own>{out.buffer()});
    }
  }
  const uword lanes =
      divide_up(stride, stride < 512 ? 1 : 2 * divide_up(stride, 2 * Scan::most_lanes));
  const uword n_bands = divide_up(stride, lanes) * (dim == 0 ? x.size.n_cols : 1);
  const auto run = [&](int step, const Leaf<T>& from, const Leaf<T>& to, Buffer* highs,
                       Buffer* lows, uword length, uword span, uword run_length) {
    const auto body = [=](uword unit, const Own* in, Own* results, Own* high, Own* low) {
      Scan::run(unit, in, results, high, low, stride, lanes, length, span, run_length, step);
    };
    for_units(n_bands * divide_up(length, span), lanes * span, body,
              Array<const Own>{from.buffer()}, Array<Own>{to.buffer()}, Array<Own>{highs},
              Array<Own>{lows});
  };
  const uword run_length = is_one_run ? n : 128;
  const uword span = round_up(divide_up(host_grain, lanes), run_length);
  if (n_bands >= (lanes >= 128 ? 2 : 8) || n <= span || count(x.size) < 131072) {
    return run(2, x, out, nullptr, nullptr, n, n, run_length);
  }
  const uword n_runs = divide_up(n, run_length);
  const Leaf<T> highs = new_array_beside<T>(x, SizeMat(n_runs, x.size[1 - dim]));
  const Leaf<T> lows = new_array_beside<T>(x, highs.size);
  run(0, x, out, highs.buffer(), lows.buffer(), n, span, run_length);
  run(1, highs, highs, nullptr, lows.buffer(), n_runs, n_runs, 1);
  run(2, x, out, highs.buffer(), lows.buffer(), n, span, run_length);
}

}  // namespace fusemat::detail::host
