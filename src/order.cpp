// Finding, sorting and running totals, by the C++ library's routines.
#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <fusemat/eval/fold.hpp>
#include <fusemat/eval/scan.hpp>
#include <fusemat/eval/select.hpp>
#include <fusemat/eval/sort.hpp>

#include "arrays.h"
#include "graph/indices.h"
#include "graph/leaves.h"

// clang-format off

// On a processor, a unit moves the values of the rising `ranks` of one column to their sorted places,
// by Hoare's selection.
FUSEMAT_ROUTINE(PlaceRanks,

// Moves to the front what is below the pivot, or `or_equal` to it, with no branch to mispredict.
FUSEMAT_INLINE u64 partition_by(ArrayT x, u64 low, u64 high, T pivot, bool or_equal) {
  for (u64 i = low; i < high; ++i) {
    const T value = x[i];
    x[i] = x[low];
    x[low] = value;
    low += or_equal ? !(pivot < value) : value < pivot;
  }
  return low;
}

// The median of three values from scattered places, so that no pattern in the data is slow.
FUSEMAT_INLINE T pivot_in(ArrayT x, u64 n, u64* state) {
  T drawn[3];
  for (int k = 0; k < 3; ++k) {
    *state = *state * 6364136223846793005 + 1;
    drawn[k] = x[(*state >> 32) * n >> 32];
  }
  const T small = drawn[0] < drawn[1] ? drawn[0] : drawn[1];
  const T large = drawn[0] < drawn[1] ? drawn[1] : drawn[0];
  return drawn[2] < small ? small : large < drawn[2] ? large : drawn[2];
}

FUSEMAT_INLINE void run(u64 unit, ArrayT x, ValuesU ranks, u64 n, u64 n_ranks) {
  x += unit * n;
  u64 state = unit;
  u64 done = 0;
  for (u64 k = 0; k < n_ranks;) {
    // Nothing before `low` is above anything from there on, and the same holds for `high`.
    const u64 rank = ranks[k];
    u64 low = done;
    u64 high = n;
    u64 beyond = n;
    while (high - low > 1) {
      const T pivot = pivot_in(x + low, high - low, &state);
      u64 middle = partition_by(x, low, high, pivot, false);
      if (middle == low) {
        middle = partition_by(x, low, high, pivot, true);
        if (rank < middle) break;
      }
      if (rank < middle) high = middle; else low = middle;
      if (high > rank + 1) beyond = high;
    }
    done = rank + 1;
    if (++k == n_ranks || ranks[k] != done) continue;
    // The next rank has the least of what follows.
    u64 least = done;
    for (u64 i = done; i < beyond; ++i) {
      if (x[i] < x[least]) least = i;
    }
    const T value = x[least];
    x[least] = x[done];
    x[done++] = value;
    ++k;
  }
}

)

// On a processor, a unit takes up to 64 `lanes`, which are lines that lie side by side. It finds the
// first place, from 1, of the largest of each one's values times `factor`, or 0 if all are NaN.
FUSEMAT_ROUTINE(PlaceOfLargest,

FUSEMAT_INLINE void run(u64 unit, Indices out, Values in, u64 n_lines, u64 n, u64 stride, u64 lanes,
                        T factor) {
  const u64 line = unit * lanes;
  const u64 width = lesser(lanes, n_lines - line);
  in += stride == 1 ? line * n : line;
  out += line;
  T best[64];
  for (u64 k = 0; k < width; ++k) best[k] = (T)NAN, out[k] = 0;
  for (u64 i = 0; i < n; ++i, in += stride) {
    for (u64 k = 0; k < width; ++k) {
      const T value = factor * in[k];
      if (!(value <= best[k]) && value == value) best[k] = value, out[k] = i + 1;
    }
  }
}

)

// Places from 1 as R's integers, where 0 is `missing`. They count back from `end` unless that is 0.
FUSEMAT_ROUTINE(PlacesForR,

FUSEMAT_INLINE void run(u64 i, ArrayT out, ValuesU places, u64 end, T missing) {
  out[i] = places[i] == 0 ? missing : (T)(end == 0 ? places[i] : end - places[i]);
}

)

FUSEMAT_ROUTINE(PickInColumns,

FUSEMAT_INLINE void run(u64 i, ArrayT out, Values in, ValuesU rows, u64 n_in, u64 n_out, T missing) {
  out[i] = rows[i] > 0 ? in[i / n_out * n_in + rows[i] - 1] : missing;
}

)

// clang-format on

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// A sort may overwrite it only if no node has it, so a deferred value is computed for it alone.
template <class T>
Leaf<T> array_to_sort(Node& node) {
  return node.is_deferred() ? array_in<T>(*copy_of(node)) : array_in<T>(node);
}

/// As `with_ranks`, but a processor too sorts no column for a few ranks.
template <class T>
Leaf<T> with_few_ranks(Leaf<T> x, std::vector<uword>& ranks) {
  std::vector<uword> rising = ranks;
  std::sort(rising.begin(), rising.end());
  rising.erase(std::unique(rising.begin(), rising.end()), rising.end());
  if (has_gpu_shape(x.buffer()) || rising.size() > 12) return with_ranks(std::move(x), ranks);
  if (!is_spare(x)) x = copied(x);
  run_routine<routines::PlaceRanks<T, uword>>(x.size.n_cols, x.size.n_rows, x.buffer(),
                                              column_beside(x, rising).buffer(), x.size.n_rows,
                                              rising.size());
  return x;
}

/// For each line along `dim`: the first place of its extreme, from 1, or 0 if all is NaN.
template <class T>
Leaf<uword> extremes_along(const Leaf<T>& x, uword dim, bool smallest) {
  if (has_gpu_shape(x.buffer())) return folded<groups::PlaceOfExtreme>(x, dim, smallest ? 1 : 0);
  const uword n = x.size[dim];
  const uword n_lines = x.size[1 - dim];
  const uword stride = dim == 0 ? 1 : n_lines;
  const uword lanes = stride == 1 ? 1 : 64;
  Leaf<uword> places = new_array_beside<uword>(x, SizeMat(n_lines, 1));
  run_routine<routines::PlaceOfLargest<T>>(divide_up(n_lines, lanes), lanes * n, places.buffer(),
                                           x.buffer(), n_lines, n, stride, lanes,
                                           smallest ? -1 : 1);
  return places;
}

}  // namespace

// The places of the first `limit` values that are TRUE, or with 0 of all.
// [[Rcpp::export(rng = false)]]
RObject native_which(const Object& a, int limit) {
  const auto find = [=](const NodePtr& flags) { return true_places(*flags, limit); };
  return derived_matrix(a.bytes(), find, a);
}

// The first place of the largest or the `smallest` value, or 0 if all are missing. It is NULL
// except on a GPU.
// [[Rcpp::export(rng = false)]]
RObject native_place_of_extreme(const Object& a, bool smallest) {
  const std::uint32_t mode = smallest ? 1 : 0;
  if (!is_on_gpu(a.device)) return R_NilValue;
  uword place = 0;
  with_memory(a.bytes(), [&] {
    const Element real = a.element == Element::logical ? Element::single : Element::real;
    const NodePtr node = is_whole(a.element) ? make_convert(a.node(), real) : a.node();
    place = with_precision(*node, [&](auto zero) {
      const auto column = as_column(array_in<decltype(zero)>(*node));
      return downloaded(folded<groups::PlaceOfExtreme>(column, 0, mode)).front();
    });
  });
  return Rcpp::wrap(static_cast<int>(place));
}

// For each row of reals if `margin` is 1, or each column: the first place of the largest or the
// `smallest` value, or NA if all are missing. With `from_end`, 1 is the last place.
// [[Rcpp::export(rng = false)]]
RObject native_places_of_extremes(const Object& a, int margin, bool smallest, bool from_end) {
  const uword dim = 2 - margin;
  const auto find = [=](const NodePtr& node) {
    const Leaf<uword> places = with_precision(*node, [&](auto zero) {
      return extremes_along(array_in<decltype(zero)>(*node), dim, smallest);
    });
    const auto result = new_array_beside<std::int32_t>(places, places.size);
    run_routine<routines::PlacesForR<std::int32_t, uword>>(
        count(places.size), 1, result.buffer(), places.buffer(), from_end ? node->size[dim] + 1 : 0,
        INT32_MIN);
    return node_for(result);
  };
  return derived_matrix(a.bytes(), find, a);
}

// The rising values of each column of reals with none missing.
// [[Rcpp::export(rng = false)]]
RObject native_sort(const Object& a) {
  const auto sort = [](const NodePtr& node) {
    return with_precision(*node, [&](auto zero) {
      return node_for(sort_columns<Keep::values>(array_to_sort<decltype(zero)>(*node)).values);
    });
  };
  return derived_matrix(3 * a.bytes(), sort, a);
}

// The values of these ranks, counted from 1, in each column of reals with none missing.
// [[Rcpp::export(rng = false)]]
RObject native_ranked(const Object& a, const Rcpp::NumericVector& ranks) {
  std::vector<uword> wanted;
  for (const double rank : ranks) wanted.push_back(to_uword(rank) - 1);
  const auto select = [wanted](const NodePtr& node) {
    std::vector<uword> rows = wanted;
    return with_precision(*node, [&](auto zero) {
      const auto values = with_few_ranks(array_to_sort<decltype(zero)>(*node), rows);
      return node_for(rows_at(values, column_beside(values, rows)));
    });
  };
  return derived_matrix(3 * a.bytes(), select, a);
}

// From each column, the `rows` that the same column of those integers names. They may be NA.
// [[Rcpp::export(rng = false)]]
RObject native_pick_in_columns(const Object& a, const Object& rows) {
  const auto pick = [](const NodePtr& node, const NodePtr& wanted) {
    const Leaf<std::int32_t> places = array_in<std::int32_t>(*wanted);
    evaluate(*node);
    NodePtr result = make_new(node->element, places.size, node->device);
    const auto launch = [&](auto missing) {
      run_routine<routines::PickInColumns<decltype(missing), std::int32_t>>(
          count(places.size), 1, result->buffer(), node->buffer(), places.buffer(),
          node->size.n_rows, places.size.n_rows, missing);
    };
    if (node->element == Element::real) {
      launch(double_na_bits);
    } else {
      launch(is_whole(node->element) ? std::uint32_t{0x80000000} : float_na_bits);
    }
    return result;
  };
  return derived_matrix(bytes_of(a.element, rows.size), pick, a, rows);
}

// "cumsum", "cumprod" or "cummax" of each column of reals.
// [[Rcpp::export(rng = false)]]
RObject native_scan(const Object& a, const std::string& name) {
  const auto scan = [name](const NodePtr& node) {
    return with_precision(*node, [&](auto zero) {
      auto columns = array_in<decltype(zero)>(*node);
      if (name == "cumsum") return node_for(scanned<Sum>(std::move(columns), 0));
      if (name == "cumprod") return node_for(scanned<Prod>(std::move(columns), 0));
      return node_for(scanned<Largest>(std::move(columns), 0));
    });
  };
  return derived_matrix(a.bytes(), scan, a);
}
