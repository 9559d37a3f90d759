// Orders, ranks and equal values. Each works on keys: unsigned integers that rise with the values,
// so that one sort serves every type and gives missing values a place.
#include <algorithm>
#include <cstdint>
#include <utility>

#include <fusemat/eval/routine.hpp>
#include <fusemat/eval/sort.hpp>

#include "arrays.h"
#include "graph/leaves.h"

// clang-format off

// `bits` are those of reals, or with no `infinity` of integers. Both zeros have one key. Before the
// `shift` is taken away, NA has the key 0 and NaN has `nan_key`.
FUSEMAT_ROUTINE(MakeKeys,

FUSEMAT_INLINE void run(u64 i, ArrayT keys, Values bits, T infinity, T payload, T nan_key, T shift,
                        u32 falls) {
  const T top = (T)1 << (8 * sizeof(T) - 1);
  const T size = bits[i] & ~top;
  T key = infinity == 0 ? bits[i] ^ top : bits[i] >= top ? top - size : top + size;
  if (falls != 0) key = 0 - key;
  if (infinity != 0 && size > infinity) key = (size & payload) == 1954 ? (T)0 : nan_key;
  keys[i] = key - shift;
}

)

FUSEMAT_ROUTINE(CountFromOne,

FUSEMAT_INLINE void run(u64 i, ArrayT out, ValuesU places) { out[i] = (T)(places[i] + 1); }

)

// A unit takes `span` of the sorted keys of one column. `ties` counts from 0 through "average",
// "first", "last", "max" and "min". Missing values are never tied.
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

// For sorted keys: whether each has an equal before it, or with `from_last` after it.
FUSEMAT_ROUTINE(MarkRepeats,

FUSEMAT_INLINE void run(u64 i, ArrayU out, Values keys, Indices places, u64 n, u32 from_last) {
  const u64 other = from_last != 0 ? i + 1 : i - 1;
  out[places[i]] = other < n && keys[other] == keys[i];
}

)

// The same with no sort, by one unit and a hash table of 2^`n_bits` places that count from 1.
FUSEMAT_ROUTINE(HashRepeats,

FUSEMAT_INLINE void run(u64 unit, ArrayU out, ArrayU table, Values keys, u64 n, u32 n_bits,
                        u32 from_last) {
  const u64 mask = ((u64)1 << n_bits) - 1;
  for (u64 slot = 0; slot <= mask; ++slot) table[slot] = 0;
  for (u64 k = unit; k < n; ++k) {
    const u64 i = from_last != 0 ? n - 1 - k : k;
    const u64 key = keys[i];
    u64 slot = (key ^ (key >> 32)) * 0x9e3779b97f4a7c15 >> (64 - n_bits);
    while (table[slot] != 0 && keys[table[slot] - 1] != key) slot = (slot + 1) & mask;
    out[i] = table[slot] != 0;
    if (table[slot] == 0) table[slot] = (U)(i + 1);
  }
}

)

// The place, from 1, that each key had before the `n` of `table` were sorted. All are there.
FUSEMAT_ROUTINE(LookUpKeys,

FUSEMAT_INLINE void run(u64 i, ArrayU out, Values keys, Values table, Indices places, u64 n) {
  u64 low = 0;
  for (; n > 1; n -= n / 2) low += n / 2 * (u64)(table[low + n / 2] <= keys[i]);
  out[i] = (U)(places[low] + 1);
}

)

// clang-format on

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// With `apart`, NA and NaN come first and have a key each.
enum class Missing { first, last, apart };

/// Calls `action` with the keys of a node that has elements.
template <class Action>
NodePtr with_keys(Node& node, Missing missing, bool falls, const Action& action) {
  evaluate(node);
  const auto keys_by = [&](auto infinity, decltype(infinity) payload) {
    using Key = decltype(infinity);
    Leaf<Key> keys = new_leaf<Key>(node.device, node.size);
    run_routine<routines::MakeKeys<Key>>(count(node.size), 1, keys.buffer(), node.buffer(),
                                         infinity, payload, missing == Missing::apart,
                                         missing == Missing::last, falls);
    return action(std::move(keys), Key{0});
  };
  if (node.element == Element::real) return keys_by(std::uint64_t{0x7ff} << 52, 0xffffffff);
  return keys_by(std::uint32_t{is_whole(node.element) ? 0U : 0xffU << 23}, 0x3fffff);
}

}  // namespace

// For each column, its rows in a stable order.
// [[Rcpp::export(rng = false)]]
RObject native_order(const Object& a, bool missing_last, bool decreasing) {
  const Missing missing = missing_last ? Missing::last : Missing::first;
  const auto order = [=](const NodePtr& x) {
    return with_keys(*x, missing, decreasing, [&](auto keys, auto /*zero*/) {
      const Leaf<uword> places = sort_columns<Keep::places>(std::move(keys)).places;
      NodePtr result = make_new(Element::integer, x->size, device_of(places.buffer()));
      run_routine<routines::CountFromOne<std::int32_t, uword>>(count(x->size), 1, result->buffer(),
                                                               places.buffer());
      return result;
    });
  };
  return derived_matrix(6 * a.bytes(), order, a);
}

// The ranks in each column. `ties` is as in RankRuns, and averages are floats if `as_float`.
// [[Rcpp::export(rng = false)]]
RObject native_rank(const Object& a, int ties, bool missing_last, bool keeps_missing,
                    bool as_float) {
  const Missing missing = missing_last ? Missing::last : Missing::first;
  const auto rank = [=](const NodePtr& x) {
    return with_keys(*x, missing, false, [&](auto keys, auto zero) {
      using Key = decltype(zero);
      const Sorted<Key> sorted = sort_columns<Keep::places>(std::move(keys));
      Buffer* values = sorted.values.buffer();
      const uword n = x->size.n_rows;
      const uword span = has_gpu_shape(values) ? 1 : std::min(grain_of(values), n);
      const auto ranks_with = [&](auto na) {
        const auto ranks = new_array_beside<decltype(na)>(sorted.values, x->size);
        run_routine<routines::RankRuns<Key, decltype(na)>>(
            divide_up(n, span) * x->size.n_cols, span, ranks.buffer(), values,
            sorted.places.buffer(), n, span, missing_last ? ~zero : zero, na, ties, keeps_missing);
        return node_for(ranks);
      };
      if (ties != 0) return ranks_with(std::int32_t{INT32_MIN});
      return as_float ? ranks_with(with_bits<float>(float_na_bits)) : ranks_with(double_na());
    });
  };
  return derived_matrix(6 * a.bytes(), rank, a);
}

// `duplicated` of a flat vector.
// [[Rcpp::export(rng = false)]]
RObject native_duplicated(const Object& a, bool from_last) {
  const uword n = count(a.size);
  const auto mark = [=](const NodePtr& x) {
    return with_keys(*x, Missing::apart, false, [&](auto keys, auto zero) {
      using Key = decltype(zero);
      NodePtr result = make_new(Element::logical, x->size, device_of(keys.buffer()));
      if (has_gpu_shape(keys.buffer())) {
        const Sorted<Key> sorted = sort_columns<Keep::places>(std::move(keys));
        run_routine<routines::MarkRepeats<Key, std::int32_t>>(
            n, 1, result->buffer(), sorted.values.buffer(), sorted.places.buffer(), n, from_last);
        return result;
      }
      const uword n_slots = power_of_two_above(2 * n);
      const auto table = new_array_beside<std::int32_t>(keys, SizeMat(n_slots, 1));
      run_routine<routines::HashRepeats<Key, std::int32_t>>(
          1, n, result->buffer(), table.buffer(), keys.buffer(), n, bits_of(n_slots), from_last);
      return result;
    });
  };
  return derived_matrix(6 * a.bytes(), mark, a);
}

// `match` of flat vectors of one type and device, where `b` has each value of `a` once.
// [[Rcpp::export(rng = false)]]
RObject native_match(const Object& a, const Object& b) {
  const auto match = [=](const NodePtr& x, const NodePtr& table) {
    return with_keys(*table, Missing::apart, false, [&](auto known, auto zero) {
      using Key = decltype(zero);
      const Sorted<Key> sorted = sort_columns<Keep::places>(std::move(known));
      return with_keys(*x, Missing::apart, false, [&](const auto& keys, auto /*zero*/) {
        NodePtr result = make_new(Element::integer, x->size, device_of(keys.buffer()));
        run_routine<routines::LookUpKeys<Key, std::int32_t>>(
            count(x->size), 8, result->buffer(), keys.buffer(), sorted.values.buffer(),
            sorted.places.buffer(), count(table->size));
        return result;
      });
    });
  };
  return derived_matrix(2 * a.bytes() + 6 * b.bytes(), match, a, b);
}
