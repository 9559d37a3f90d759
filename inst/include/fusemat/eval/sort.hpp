// The one sort: stable, of each column, in as much memory again as its result takes.
#pragma once

#include <algorithm>
#include <utility>

#include "../kernels/sort.hpp"
#include "arrays.hpp"
#include "routine.hpp"

namespace fusemat::detail {

enum class Keep { values, places };

template <class T>
struct Sorted {
  Leaf<T> values;
  Leaf<uword> places;  // the row that each value came from, if that was asked for
};

/// Units first sort spans of their own. Each later launch merges pairs of runs, and its units find
/// their shares of a merge by bisection, so one long column fills a device as many short ones do.
template <Keep keep, bool descending = false, class T>
Sorted<T> sort_columns(Leaf<T> x) {
  using Merge = routines::MergeRuns<T, T, (keep == Keep::places ? 1 : 0) + (descending ? 2 : 0)>;
  const SizeMat size = x.size;
  const SizeMat n_places = keep == Keep::places ? size : SizeMat();
  if (!is_spare(x)) x = copied(x);
  Sorted<T> next{new_array_beside<T>(x, size), new_array_beside<uword>(x, n_places)};
  Leaf<uword> places = new_array_beside<uword>(x, n_places);
  Sorted<T> now{std::move(x), std::move(places)};
  if (count(size) == 0) return now;

  const uword span = std::min(grain_of(now.values.buffer()), size.n_rows);
  const uword n_spans = divide_up(size.n_rows, span);
  uword width = 1;
  do {
    const uword goal = width == 1 ? span : 2 * width;
    run_routine<Merge>(n_spans * size.n_cols, span, now.values.buffer(), next.values.buffer(),
                       now.places.buffer(), next.places.buffer(), size.n_rows, span, n_spans, width,
                       goal, 0);
    for (; width < goal; width *= 2) std::swap(now, next);
  } while (width < size.n_rows);
  return now;
}

}  // namespace fusemat::detail
