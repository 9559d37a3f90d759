// Equal values: where their runs start, which repeat, their ranks, and where another array has
// them.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "../../eval/routine.hpp"
#include "../find/find.hpp"
#include "../sort/keys.hpp"
#include "../sort/sort.hpp"
#include "host.hpp"
#include "routines.hpp"

namespace fusemat::detail {

/// Where each run of equal values starts.
template <class T>
Leaf<uword> run_starts(const Leaf<T>& sorted) {
  const auto marks = new_array_beside<std::uint8_t>(sorted, sorted.size);
  run_routine<routines::MarkRuns<T>>(count(sorted.size), 1, sorted.buffer(), marks.buffer());
  return places_of(marks);
}

/// For two sorted columns: where each value that both have first is in `a`, and for each of `a` a
/// place in `b`, which at those is the first that has it.
template <class T>
auto shared_runs(const Leaf<T>& a, const Leaf<T>& b) {
  const auto marks = new_array_beside<std::uint8_t>(a, a.size);
  const auto matches = new_array_beside<uword>(a, a.size);
  run_routine<routines::MarkShared<T>>(count(a.size), 16, a.buffer(), b.buffer(), marks.buffer(),
                                       matches.buffer(), count(b.size));
  return std::pair(places_of(marks), matches);
}

/// For a column of fewer than 2^31 keys: 1 for each that has an equal before it, or `from_last`
/// after it, and otherwise 0.
template <class Key>
Leaf<std::int32_t> repeats_in(Leaf<Key> keys, bool from_last) {
  const uword n = count(keys.size);
  Leaf<std::int32_t> marks = new_array_beside<std::int32_t>(keys, keys.size);
  if (is_on_host_side(keys.buffer())) {
    host::mark_repeats(keys, from_last, marks);
  } else {
    const Sorted<Key> sorted = sort_columns<Keep::places>(std::move(keys));
    run_routine<routines::MarkRepeats<Key, std::int32_t>>(
        n, 1, marks.buffer(), sorted.values.buffer(), sorted.places.buffer(), n, from_last);
  }
  return marks;
}

enum class Ties { average, first, last, max, min };

/// The ranks in each column, from 1. Missing values have the place that their keys were made with,
/// and are never tied. If there is a `stand_in`, they get that and no rank.
template <class Rank, class Key>
Leaf<Rank> ranks_of(Leaf<Key> keys, Ties ties, Missing missing, std::optional<Rank> stand_in) {
  const auto [n, n_cols] = keys.size;
  const Sorted<Key> sorted = sort_columns<Keep::places>(std::move(keys));
  const uword span = span_on(sorted.values.buffer(), n);
  Leaf<Rank> ranks = new_array_beside<Rank>(sorted.values, sorted.values.size);
  run_routine<routines::RankRuns<Key, Rank>>(
      divide_up(n, span) * n_cols, span, ranks.buffer(), sorted.values.buffer(),
      sorted.places.buffer(), n, span, missing == Missing::last ? ~Key{0} : 0, stand_in.value_or(0),
      static_cast<std::uint32_t>(ties), stand_in.has_value());
  return ranks;
}

/// The place, from 1, of each key in a column that has all of them.
template <class Key>
Leaf<std::int32_t> places_among(const Leaf<Key>& keys, Leaf<Key> table) {
  const Sorted<Key> sorted = sort_columns<Keep::places>(std::move(table));
  Leaf<std::int32_t> places = new_array_beside<std::int32_t>(keys, keys.size);
  run_routine<routines::LookUpKeys<Key, std::int32_t>>(
      count(keys.size), 8, places.buffer(), keys.buffer(), sorted.values.buffer(),
      sorted.places.buffer(), count(sorted.values.size));
  return places;
}

}  // namespace fusemat::detail
