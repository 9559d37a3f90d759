// A stable merge sort on the host.
#pragma once

#include <algorithm>
#include <numeric>
#include <utility>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "sorted.hpp"

namespace fusemat::detail::host {

/// Merges runs of one set of arrays into the other.
template <class T, Keep keep, bool descending>
struct Merger {
  T* keys;
  T* new_keys;
  uword* places;
  uword* new_places;
  // A compiler that could see that this is 0 would turn the masks below into branches, which are
  // mispredicted half the time.
  uword zero;

  static FUSEMAT_INLINE bool before(T a, T b) { return descending ? b < a : a < b; }

  /// How many of the `n` keys that come first in the merge of two adjacent runs are the left run's.
  FUSEMAT_INLINE uword share_of_left(uword left, uword right, uword end, uword n) const {
    uword low = n - std::min(n, end - right);
    uword high = std::min(n, right - left);
    while (low < high) {
      const uword middle = (low + high) / 2;
      if (before(keys[right + n - middle - 1], keys[left + middle])) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  FUSEMAT_INLINE void move(uword from, uword to) const {
    new_keys[to] = keys[from];
    if constexpr (keep == Keep::places) new_places[to] = places[from];
  }

  /// Works from both ends at once, as the two chains of comparisons do not wait for each other. For
  /// as many steps as the shorter run has keys, neither run can give out.
  FUSEMAT_INLINE void merge(uword a, uword a_end, uword b, uword b_end, uword to,
                            uword to_end) const {
    while (a < a_end && b < b_end) {
      for (const uword stop = to + std::min(a_end - a, b_end - b); to < stop;) {
        const uword b_leads = before(keys[b], keys[a]);
        const uword a_trails = before(keys[b_end - 1], keys[a_end - 1]);
        move(a + ((b - a) & (zero - b_leads)), to++);
        move(b_end - 1 + ((a_end - b_end) & (zero - a_trails)), --to_end);
        a += 1 - b_leads;
        b += b_leads;
        a_end -= a_trails;
        b_end -= 1 - a_trails;
      }
    }
    for (uword from = a < a_end ? a : b; to < to_end;) move(from++, to++);
  }

  /// Sorts from `begin` to `end`. The two sets change roles as often as for a whole `span`.
  FUSEMAT_INLINE void sort(uword begin, uword end, uword span) {
    for (uword width = 1; width < span; width *= 2) {
      for (uword left = begin; left < end; left += 2 * width) {
        const uword right = std::min(left + width, end);
        const uword stop = std::min(right + width, end);
        merge(left, right, right, stop, left, stop);
      }
      std::swap(keys, new_keys);
      std::swap(places, new_places);
    }
  }

  /// Writes from `begin` to `end` of the merge of two runs, in a column from `top` to `bottom`.
  FUSEMAT_INLINE void merge_part(uword begin, uword end, uword top, uword bottom,
                                 uword width) const {
    const uword left = top + ((begin - top) & (0 - 2 * width));
    const uword right = std::min(left + width, bottom);
    const uword stop = std::min(right + width, bottom);
    const uword a = left + share_of_left(left, right, stop, begin - left);
    const uword a_end = left + share_of_left(left, right, stop, end - left);
    merge(a, a_end, right + begin - a, right + end - a_end, begin, end);
  }
};

/// Units first sort spans of their own. Each later round merges pairs of runs, and its units find
/// their shares of a merge by bisection, so one long column keeps the threads as busy as many do.
template <Keep keep, bool descending, class T>
Sorted<T> sort_columns(Leaf<T> x) {
  const SizeMat size = x.size;
  if (!is_spare(x)) x = copied(x);
  Sorted<T> next{new_array_beside<T>(x, size), places_beside<keep>(x)};
  Leaf<uword> rows = places_beside<keep>(x);
  Sorted<T> now{std::move(x), std::move(rows)};
  if (count(size) == 0) return now;

  const uword n = size.n_rows;
  const uword span = std::min(host_grain, n);
  const uword n_spans = divide_up(n, span);
  uword width = 1;
  do {
    const auto round = [=, zero = uword{0}](uword unit, T* keys, T* new_keys, uword* places,
                                            uword* new_places) {
      Merger<T, keep, descending> merger{keys, new_keys, places, new_places, zero};
      const uword top = unit / n_spans * n;
      const uword begin = top + unit % n_spans * span;
      const uword end = std::min(begin + span, top + n);
      if (width > 1) return merger.merge_part(begin, end, top, top + n, width);
      if constexpr (keep == Keep::places) std::iota(places + begin, places + end, begin - top);
      merger.sort(begin, end, span);
    };
    for_units(n_spans * size.n_cols, span, round, writing(now.values), writing(next.values),
              writing(now.places), writing(next.places));
    for (const uword goal = width == 1 ? span : 2 * width; width < goal; width *= 2)
      std::swap(now, next);
  } while (width < n);
  return now;
}

}  // namespace fusemat::detail::host
