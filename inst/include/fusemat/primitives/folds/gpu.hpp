// Reductions on a GPU whose totals are more than one number. A first launch leaves a total for each
// chunk, and a second joins those.
#pragma once

#include <cstdint>
#include <string_view>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"
#include "wide_totals.hpp"

namespace fusemat::detail::groups {

// Given totals whose order does not matter, and
//   total_of_items(x, count, position, mode)   for `count` neighbours from that place in their line
//   finish(out, n_lines, total, mode)          writes a line's results, `n_lines` apart
inline constexpr std::string_view fold_text = R"(
#undef GROUPS_AT_ONCE
#define GROUPS_AT_ONCE (sizeof(T) > 4 || sizeof(Total) > 12 ? 2 : 4)
KERNEL void fold(const FoldFrame frame SCRATCH_PARAMETER, GLOBAL U* out,
                 GLOBAL Total* chunk_totals, GLOBAL const T* in) {
  const Lines lines = frame.lines;
  Share share = share_of(lines, GROUP_ID);
  LOCAL T* area = (LOCAL T*)SCRATCH;
  const u64 line = share.first_line + share.line;
  chunk_totals += line * lines.n_chunks;

  Total own = identity();
  if (frame.joins_chunks && line < lines.n_lines) {
    for (u64 i = share.slot; i < lines.n_chunks; i += share.slots) own = join(own, chunk_totals[i]);
  }
  if (frame.joins_chunks) share.end = 0;
  T next[ITEMS];
  read_ahead(next, in, lines, share, share.begin, 0);
  EACH_TILE(first, share, lines) {
    const Tile tile = tile_at(lines, share.first_line, first);
    put_spots(area, next, lines, tile);
    read_ahead(next, in, lines, share, first + (1u << lines.length_bits), 0);
    BARRIER();
    T x[ITEMS];
    EACH(k) x[k] = OWN_AT(area, k);
    own = join(own, total_of_items(x, own_count(share, tile), first + ITEMS * share.slot, frame.mode));
    BARRIER();
  }
  own = reduce_items((LOCAL Total*)(SCRATCH + TILE_BYTES(T)), own, share.slots);
  if (share.slot > 0 || line >= lines.n_lines) return;
  if (frame.joins_chunks || lines.n_chunks == 1) {
    finish(out + line, lines.n_lines, own, frame.mode);
  } else {
    chunk_totals[share.chunk] = own;
  }
}
)";

FUSEMAT_SHARED_STRUCT(FoldFrame, Lines lines; u32 joins_chunks, mode;);

template <class Totals, class T>
struct Fold {
  static constexpr const char* name = "fold";
  using Frame = FoldFrame;
  static constexpr u32 n_written = 2;

  static uword local_bytes(uword size) { return tile_bytes<T>(size) + size * Totals::total_bytes; }

  static constexpr void write(Writer& out) {
    Totals::write(out);
    out << totals_text << Frame::text << fold_text;
  }
};

/// The mean, the sum of squared deviations and the count, by the updates of Chan, Golub and LeVeque
/// (1983). Mode 1 passes over NaN.
template <class T>
struct Moments {
  using Result = T;
  static constexpr uword n_results = 3;
  static constexpr uword total_bytes = 3 * sizeof(T);

  static constexpr void write(Writer& out) {
    write_tiles<Types<T>>(out);
    out << R"(
typedef struct { T count, sum, squares; } Total;

DEVICE Total identity() {
  const Total none = {0, 0, 0};
  return none;
}

DEVICE Total join(Total a, Total b) {
  if (a.count > 0 && b.count > 0) {
    const T gap = b.sum / b.count - a.sum / a.count;
    a.squares += gap * gap * (a.count * (b.count / (a.count + b.count)));
  }
  a.count += b.count;
  a.sum += b.sum;
  a.squares += b.squares;
  return a;
}

#define COUNTS(k) (k < count && (skips == 0 || x[k] == x[k]))
DEVICE Total total_of_items(const T* x, u32 count, u64 position, u32 skips) {
  Total total = identity();
  EACH(k) if (COUNTS(k)) total.count += 1, total.sum += x[k];
  const T mean = total.sum / total.count;
  EACH(k) if (COUNTS(k)) total.squares += (x[k] - mean) * (x[k] - mean);
  return total;
}

DEVICE void finish(GLOBAL U* out, u64 n_lines, Total total, u32 skips) {
  out[0] = total.sum / total.count;
  out[n_lines] = total.squares;
  out[2 * n_lines] = total.count;
}
)";
  }
};

/// The first place of the largest value, or in mode 1 of the smallest, counted from 1. It is 0
/// where all is NaN.
template <class T>
struct PlaceOfExtreme {
  using Result = uword;
  static constexpr uword n_results = 1;
  static constexpr uword total_bytes = 2 * sizeof(uword);

  static constexpr void write(Writer& out) {
    write_tiles<Types<T, uword>>(out);
    out << "#define TURNED(x) " << (is_floating(type_of<T>) ? "-(x)" : "(T)~(x)") << R"(
typedef struct { u64 place; T value; } Total;

DEVICE Total identity() {
  const Total none = {0, 0};
  return none;
}

DEVICE Total join(Total a, Total b) {
  const bool is_better = b.value > a.value || (b.value == a.value && b.place < a.place);
  if (b.place > 0 && (a.place == 0 || is_better)) a.place = b.place, a.value = b.value;
  return a;
}

DEVICE Total total_of_items(const T* x, u32 count, u64 position, u32 smallest) {
  Total best = identity();
  EACH(k) {
    const Total one = {position + k + 1, smallest ? TURNED(x[k]) : x[k]};
    if (k < count && x[k] == x[k]) best = join(best, one);
  }
  return best;
}

#define finish(out, n_lines, total, mode) *(out) = total.place
)";
  }
};

/// A sum that leaves the range only if its result does.
template <class T>
struct SumInRange {
  using Result = T;
  static constexpr uword n_results = 1;
  static constexpr uword total_bytes = 2 * sizeof(T);

  static constexpr void write(Writer& out) {
    write_tiles<Types<T>>(out);
    out << sums_in_range_text << R"(
#define total_of_items(x, count, position, mode) total_of_terms(x)
#define finish(out, n_lines, total, mode) *(out) = value_of(total)
)";
  }
};

/// A product as a plain number, and then as a fraction and its power of two.
template <class T>
struct WideProductOf : WideTotals<T> {
  using Result = T;
  static constexpr uword n_results = 3;

  static constexpr void write(Writer& out) {
    WideTotals<T>::write(out);
    out << R"(
#define U T
DEVICE Total total_of_items(const T* x, u32 count, u64 position, u32 mode) {
  Total total = identity();
  EACH(k) if (k < count) total = join(total, total_of(x[k]));
  return total;
}

DEVICE void finish(GLOBAL T* out, u64 n_lines, Total total, u32 mode) {
  out[0] = value_of(total);
  out[n_lines] = total.high;
  out[2 * n_lines] = (T)power_of(total.exponent);
}
)";
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

/// For an array with elements on a GPU: a row of results for each column, or with `dim` 1 each row.
template <template <class> class Totals, class T>
auto folded(const Leaf<T>& x, uword dim, std::uint32_t mode = 0) {
  using Own = Totals<Canonical<T>>;
  using Fold = groups::Fold<Own, Canonical<T>>;
  const uword size = groups::group_size<Fold>(x.buffer());
  const groups::Lines lines = groups::in_chunks(groups::lines_in_tiles(x.size, dim, size));
  const uword n_totals = lines.n_chunks > 1 ? lines.n_chunks * lines.n_lines : 0;
  const OwnedBuffer totals = allocate(device_of(x.buffer()), Type::u8, n_totals * Own::total_bytes);
  auto out = new_array_beside<typename Own::Result>(x, SizeMat(lines.n_lines, Own::n_results));
  groups::run<Fold>(lines, {lines, 0, mode}, {out.buffer(), totals.get(), x.buffer()});
  if (totals) {
    groups::run<Fold>(lines.n_bands, size, n_totals, {lines, 1, mode},
                      {out.buffer(), totals.get(), nullptr});
  }
  return out;
}

}  // namespace fusemat::detail
