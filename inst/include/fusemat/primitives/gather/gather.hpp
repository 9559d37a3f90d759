// Copies between some elements of an array and a packed array of as many.
#pragma once

#include <cstdint>

#include "../../eval/arrays.hpp"
#include "../../eval/routine.hpp"
#include "places.hpp"

// clang-format off

// A unit takes `span` rows of one column. `used` has a bit for each table. With a `period` of 0 it
// picks, and otherwise places that many values in a cycle, or `filler` if the third bit is set.
FUSEMAT_ROUTINE(MoveIndexed,

FUSEMAT_INLINE void run(u64 unit, ArrayT to, Values from, ValuesU rows, ValuesU cols, u32 used,
                        u64 offset, u64 row_step, u64 col_step, u64 n_rows, u64 span, u64 period,
                        T filler) {
  const u64 n_spans = (n_rows + span - 1) / span;
  const u64 c = unit / n_spans;
  const u64 begin = unit % n_spans * span;
  const u64 end = lesser(begin + span, n_rows);
  const s64 col = (used & 2) != 0 ? (s64)cols[c] - 1 : (s64)c;
  const u64 start = offset + (u64)col * col_step;
  const u64 top = c * n_rows;
  const bool is_straight = (used & 5) == 0 && col >= 0;
  // A GPU's unit is one element, so only the host gains by these loops of their own.
  const bool is_listed = (used & 1) != 0 && col >= 0 && span > 1;
  const u64 before = start - row_step;
  if (is_straight && period == 0) {
    FUSEMAT_UNROLL
    for (u64 r = begin; r < end; ++r) to[top + r] = from[start + r * row_step];
  } else if (is_straight && top + end <= period) {
    FUSEMAT_UNROLL
    for (u64 r = begin; r < end; ++r) to[start + r * row_step] = from[top + r];
  } else if (is_listed && period == 0) {
    FUSEMAT_UNROLL
    for (u64 r = begin; r < end; ++r) {
      to[top + r] = rows[r] > 0 ? from[before + (u64)rows[r] * row_step] : filler;
    }
  } else if (is_listed && (used & 4) != 0) {
    FUSEMAT_UNROLL
    for (u64 r = begin; r < end; ++r) {
      if (rows[r] > 0) to[before + (u64)rows[r] * row_step] = filler;
    }
  } else if (is_listed && top + end <= period) {
    FUSEMAT_UNROLL
    for (u64 r = begin; r < end; ++r) {
      if (rows[r] > 0) to[before + (u64)rows[r] * row_step] = from[top + r];
    }
  } else {
    for (u64 r = begin; r < end; ++r) {
      const s64 row = (used & 1) != 0 ? (s64)rows[r] - 1 : (s64)r;
      const u64 place = start + (u64)row * row_step;
      const u64 i = top + r;
      if (period == 0) {
        to[i] = row >= 0 && col >= 0 ? from[place] : filler;
      } else if (row >= 0 && col >= 0) {
        to[place] = (used & 4) != 0 ? filler : from[i < period ? i : i % period];
      }
    }
  }
}

)

FUSEMAT_ROUTINE(PickInColumns,

FUSEMAT_INLINE void run(u64 i, ArrayT out, Values in, ValuesU rows, u64 n_in, u64 n_out, T missing) {
  out[i] = rows[i] > 0 ? in[i / n_out * n_in + rows[i] - 1] : missing;
}

)

// clang-format on

namespace fusemat::detail {

/// With a `period` of 0 it picks from the places, and `filler` is for those that name no element.
/// Otherwise it writes that many values to them in a cycle, or `filler` if `from` is null.
template <class Word>
void move_indexed(Buffer* to, Buffer* from, Places at, uword period, Word filler) {
  if (count(at.size) == 0) return;
  // One row is taken as a column, so that a unit has many elements.
  if (at.size.n_rows == 1 && !at.rows) {
    at = {transposed(at.size), at.offset, at.col_step, 0, at.cols};
  }
  const unsigned used = (at.rows ? 1 : 0) | (at.cols ? 2 : 0) | (from == nullptr ? 4 : 0);
  const uword span = period > 0 && at.rows_repeat ? at.size.n_rows : span_on(to, at.size.n_rows);
  run_routine<routines::MoveIndexed<Word, std::int32_t>>(
      divide_up(at.size.n_rows, span) * at.size.n_cols, span, to, from, at.rows.get(),
      at.cols.get(), used, at.offset, at.row_step, at.col_step, at.size.n_rows, span, period,
      filler);
}

/// From each column, the `rows` from 1 that the same column of those names. Others give `missing`.
template <class Word>
Leaf<Word> picked_in_columns(const Leaf<Word>& x, const Leaf<std::int32_t>& rows, Word missing) {
  Leaf<Word> out = new_array_beside<Word>(x, rows.size);
  run_routine<routines::PickInColumns<Word, std::int32_t>>(count(rows.size), 1, out.buffer(),
                                                           x.buffer(), rows.buffer(), x.size.n_rows,
                                                           rows.size.n_rows, missing);
  return out;
}

}  // namespace fusemat::detail
