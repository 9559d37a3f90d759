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

// clang-format off

// Marks the first of each run of equal values.
FUSEMAT_ROUTINE(MarkRuns,

FUSEMAT_INLINE void run(u64 i, ArrayT sorted, Flags marks) {
  marks[i] = i == 0 || sorted[i] != sorted[i - 1];
}

)

// Marks the first of each run of `a` whose value is also in `b`, and says where it first is there.
FUSEMAT_ROUTINE(MarkShared,

FUSEMAT_INLINE void run(u64 i, ArrayT a, ArrayT b, Flags marks, Indices places, u64 n_b) {
  const T value = a[i];
  u64 low = 0;
  for (u64 n = n_b; n > 1; n -= n / 2) low += b[low + n / 2 - 1] < value ? n / 2 : 0;
  marks[i] = b[low] == value && (i == 0 || a[i - 1] != value);
  places[i] = low;
}

)

// A unit takes `span` of the sorted keys of one column. `ties` is the number of one of `Ties`.
// Missing values are never tied.
FUSEMAT_ROUTINE(RankRuns,

// How many of the `room` keys that follow `keys[i]` in this `direction` equal it. The steps double,
// so a short run costs little in a long column.
FUSEMAT_INLINE u64 n_equal(Values keys, u64 i, u64 direction, u64 room) {
  u64 n = 0;
  u64 jump = 1;
  for (; n + jump <= room && keys[i + (n + jump) * direction] == keys[i]; jump *= 2) n += jump;
  for (jump /= 2; jump > 0; jump /= 2) {
    if (n + jump <= room && keys[i + (n + jump) * direction] == keys[i]) n += jump;
  }
  return n;
}

FUSEMAT_INLINE void run(u64 unit, ArrayU out, Values keys, Indices places, u64 n, u64 span,
                        T missing_key, U missing, u32 ties, u32 keeps_missing) {
  const u64 n_spans = (n + span - 1) / span;
  const u64 top = unit / n_spans * n;
  const u64 begin = unit % n_spans * span;
  keys += top;
  u64 low = 0;
  u64 high = 0;
  for (u64 i = begin; i < lesser(begin + span, n); ++i) {
    const bool is_missing = keys[i] == missing_key;
    if (is_missing || ties == 1) {
      low = i;
      high = i + 1;
    } else if (i >= high) {
      low = i == begin ? i - n_equal(keys, i, ~(u64)0, i) : i;
      high = i + 1 + n_equal(keys, i, 1, n - 1 - i);
    }
    const u64 whole = ties == 2 ? low + high - i : ties == 3 ? high : low + 1;
    const U rank = ties == 0 ? (U)(s64)(low + high + 1) / 2 : (U)(s64)whole;
    out[top + places[top + i]] = is_missing && keeps_missing != 0 ? missing : rank;
  }
}

)

// For sorted columns of `n` keys: whether each has an equal before it, or with `from_last` after it.
FUSEMAT_ROUTINE(MarkRepeats,

FUSEMAT_INLINE void run(u64 i, ArrayU out, Values keys, Indices places, u64 n, u32 from_last) {
  const u64 top = i < n ? 0 : i / n * n;
  const u64 other = from_last != 0 ? i + 1 : i - 1;
  out[top + places[i]] = other - top < n && keys[other] == keys[i];
}

)

// `wanted` is the number of a `LookUp`. The `n` keys of `table` are sorted, and had these `places`.
FUSEMAT_ROUTINE(LookUpKeys,

FUSEMAT_INLINE void run(u64 i, ArrayU out, Values keys, Values table, Indices places, u64 n,
                        u32 wanted) {
  const T key = wanted == 2 ? keys[i] + 1 : keys[i];
  u64 low = 0;
  for (; n > 1; n -= n / 2) low += n / 2 * (u64)(table[low + n / 2 - 1] < key);
  const u64 place = table[low] == key ? places[low] + 1 : 0;
  out[i] = (U)(wanted == 0 ? place : low + (u64)(table[low] < key));
}

)

// clang-format on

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

/// For columns of fewer than 2^31 keys: 1 for each that has an equal before it, or `from_last`
/// after it, and otherwise 0.
template <class Key>
Leaf<std::int32_t> repeats_in(Leaf<Key> keys, bool from_last) {
  const uword n = keys.size.n_rows;
  Leaf<std::int32_t> marks = new_array_beside<std::int32_t>(keys, keys.size);
  if (is_on_host_side(keys.buffer())) {
    host::mark_repeats(keys, from_last, marks);
  } else {
    const Sorted<Key> sorted = sort_columns<Keep::places>(std::move(keys));
    run_routine<routines::MarkRepeats<Key, std::int32_t>>(count(marks.size), 1, marks.buffer(),
                                                          sorted.values.buffer(),
                                                          sorted.places.buffer(), n, from_last);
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

/// The first place, from 1, that has a key, or else 0; or how many are below it, or at most it.
enum class LookUp { place, n_below, n_at_most };

/// That for each of the `keys`, in a column of others. To be counted, they are the keys of reals.
template <class Key>
Leaf<std::int32_t> look_up(const Leaf<Key>& keys, Leaf<Key> table, LookUp wanted) {
  Leaf<std::int32_t> places = new_array_beside<std::int32_t>(keys, keys.size);
  if (wanted == LookUp::place && count(keys.size) > 0 && is_on_host_side(keys.buffer())) {
    host::look_up(keys, table, places);
    return places;
  }
  const Sorted<Key> sorted = sort_columns<Keep::places>(std::move(table));
  run_routine<routines::LookUpKeys<Key, std::int32_t>>(
      count(keys.size), 8, places.buffer(), keys.buffer(), sorted.values.buffer(),
      sorted.places.buffer(), count(sorted.values.size), static_cast<std::uint32_t>(wanted));
  return places;
}

}  // namespace fusemat::detail
