// The steps that a work-group takes together, of which the GPU's side of primitives is made.
//
// Each kernel is a struct with a `name`, a `Frame` that is its first argument, the number of its
// buffers that it writes, which come first, its `local_bytes`, and a `write` for its source. It
// must work with any power of two as the size of a group, and no group may wait for another.
#pragma once

#include <cstdint>
#include <string_view>

#include "../abi/api.hpp"
#include "../abi/text.hpp"
#include "../abi/types.hpp"
#include "routine.hpp"

/// A struct for the host, with the `text` of its twin for a device.
#define FUSEMAT_SHARED_STRUCT(Name, ...)                                                     \
  struct Name {                                                                              \
    static constexpr std::string_view text = "typedef struct {" #__VA_ARGS__ "} " #Name ";"; \
    __VA_ARGS__                                                                              \
  }

namespace fusemat::detail::groups {

using u32 = std::uint32_t;
using u64 = uword;

/// A tile has this many elements for each work-item.
inline constexpr uword items = 8;

template <class T>
constexpr uword tile_bytes(uword group_size) {
  return round_up((items * group_size + group_size / 2) * sizeof(T), 16);
}

// `n_lines` lines of `n` elements, which lie `step` apart. A tile has 2^length_bits elements of
// each of 2^line_bits lines. A band is the lines of one tile, and is cut into chunks of tiles, one
// for each group. With `across`, neighbours in memory belong to neighbouring lines.
// clang-format off
FUSEMAT_SHARED_STRUCT(Lines,
  u64 n, n_lines, offset, step, line_step, n_bands, n_chunks, tiles_per_chunk;
  u32 length_bits, line_bits, across;
);
// clang-format on

// In local memory a tile's lines lie end to end. A work-item's own elements are ITEMS neighbours
// there, so a line of a tile has a power of two of work-items, its `slots`.
inline constexpr std::string_view tile_text = R"(
// The same number, whose range the compiler then knows.
DEVICE u32 item_in_group() { return ITEM_ID & (GROUP_SIZE - 1); }
#undef ITEM_ID
#define ITEM_ID item_in_group()

#define ITEMS 8
#define TILE (ITEMS * GROUP_SIZE)
#define EACH(k) _Pragma("unroll") for (u32 k = 0; k < ITEMS; ++k)
#define LESSER(a, b) ((a) < (b) ? (a) : (b))

// A gap after each row of banks, or work-items would meet there as they take their own elements.
#define AT(area, i) area[(i) + (i) / (u32)(128 / sizeof(*area)) * (u32)((sizeof(*area) + 3) / sizeof(*area))]
#define OWN_AT(area, k) (&AT(area, ITEMS * ITEM_ID))[k]
#define TILE_BYTES(Type) (((TILE + GROUP_SIZE / 2) * sizeof(Type) + 15) / 16 * 16)

// Where it begins, and how much of it lies inside the lines.
typedef struct { u64 first_line, first; u32 n_lines, length; } Tile;

DEVICE Tile tile_at(Lines lines, u64 first_line, u64 first) {
  Tile tile;
  tile.first_line = first_line;
  tile.first = first;
  tile.n_lines = (u32)lesser(lines.n_lines - first_line, (u64)1 << lines.line_bits);
  tile.length = (u32)lesser(lines.n - first, (u64)1 << lines.length_bits);
  return tile;
}

// A group's share of the lines, and a work-item's place in each of its tiles.
typedef struct { u64 band, chunk, first_line, begin, end; u32 slots, slot, line; } Share;

DEVICE Share share_of(Lines lines, u64 group) {
  const u64 span = lines.tiles_per_chunk << lines.length_bits;
  Share share;
  share.band = group % lines.n_bands;
  share.chunk = group / lines.n_bands;
  share.first_line = share.band << lines.line_bits;
  share.begin = share.chunk * span;
  share.end = lesser(share.begin + span, lines.n);
  share.slots = (1u << lines.length_bits) / ITEMS;
  share.slot = ITEM_ID & (share.slots - 1);
  share.line = ITEM_ID / share.slots;
  return share;
}

#define EACH_TILE(first, share, lines) \
  for (u64 first = share.begin; first < share.end; first += 1u << lines.length_bits)

// The k-th element that a work-item moves. Neighbouring work-items have neighbours in memory, and
// each one's elements are evenly spaced, so their indices take an addition each. For that, a tile's
// run of neighbours may not be both longer than a group and shorter than ITEMS.
typedef struct { u64 index, gap; u32 line, place; bool inside; } Spot;

DEVICE Spot spot_in(Lines lines, Tile tile, u32 k) {
  const u32 run_bits = lines.across ? lines.line_bits : lines.length_bits;
  const bool keeps_to_run = 1u << run_bits > GROUP_SIZE;
  const u32 bits = keeps_to_run ? run_bits - 3 : run_bits;
  const u32 low = ITEM_ID & ((1u << bits) - 1), high = ITEM_ID >> bits;
  const u32 line = lines.across ? low : high, position = lines.across ? high : low;
  const u32 gap = keeps_to_run ? 1u << bits : GROUP_SIZE >> bits;
  const bool keeps_to_line = keeps_to_run != (lines.across != 0);
  const s32 lines_left = (s32)(tile.n_lines - line), length_left = (s32)(tile.length - position);
  const s32 room = keeps_to_line ? (lines_left > 0 ? length_left : 0) : length_left > 0 ? lines_left : 0;
  Spot spot;
  spot.line = line + k * (keeps_to_line ? 0 : gap);
  spot.place = (line << lines.length_bits | position) + k * (keeps_to_line ? gap : gap << lines.length_bits);
  spot.inside = (s32)(k * gap) < room;
  spot.gap = gap * (keeps_to_line ? lines.step : lines.line_step);
  spot.index = lines.offset + (tile.first_line + line) * lines.line_step +
               (tile.first + position) * lines.step + k * spot.gap;
  return spot;
}

// All the loads are under way before any is used.
DEVICE void read_spots(T* x, GLOBAL const T* data, Lines lines, Tile tile, T otherwise) {
  const Spot first = spot_in(lines, tile, 0);
  data += first.index;
  if (spot_in(lines, tile, ITEMS - 1).inside) {
    EACH(k) x[k] = *data, data += first.gap;
  } else {
    EACH(k) x[k] = spot_in(lines, tile, k).inside ? *data : otherwise, data += first.gap;
  }
}

// The share's tile at `first`, if it has one. Memory is then busy while the group works on the last.
DEVICE void read_ahead(T* x, GLOBAL const T* data, Lines lines, Share share, u64 first, T otherwise) {
  if (first < share.end) read_spots(x, data, lines, tile_at(lines, share.first_line, first), otherwise);
}

// None has a barrier. A work-item stores from the places that it loads to.
DEVICE void put_spots(LOCAL T* area, const T* x, Lines lines, Tile tile) {
  EACH(k) {
    const u32 place = spot_in(lines, tile, k).place;
    AT(area, place) = x[k];
  }
}

DEVICE void load_tile(LOCAL T* area, GLOBAL const T* data, Lines lines, Tile tile, T otherwise) {
  T x[ITEMS];
  read_spots(x, data, lines, tile, otherwise);
  put_spots(area, x, lines, tile);
}

DEVICE void store_tile(LOCAL const T* area, GLOBAL T* data, Lines lines, Tile tile) {
  const Spot first = spot_in(lines, tile, 0);
  T x[ITEMS];
  EACH(k) {
    const u32 place = spot_in(lines, tile, k).place;
    x[k] = AT(area, place);
  }
  data += first.index;
  EACH(k) {
    if (spot_in(lines, tile, k).inside) *data = x[k];
    data += first.gap;
  }
}

// How many of a work-item's own elements lie inside the lines.
DEVICE u32 own_count(Share share, Tile tile) {
  const u32 before = LESSER(ITEMS * share.slot, tile.length);
  return share.line < tile.n_lines ? LESSER(tile.length - before, (u32)ITEMS) : 0;
}
)";

// Given a type `Total`, an associative `join(a, b)` and its `identity()`. Each function works on
// runs of `slots` work-items, in an order that never changes. All of the group must call it.
inline constexpr std::string_view totals_text = R"(
// Only the first of a run gets its total. `totals` has room for one of each work-item.
DEVICE Total reduce_items(LOCAL Total* totals, Total own, u32 slots) {
  const u32 slot = ITEM_ID & (slots - 1);
  for (u32 gap = slots / 2; gap > 0; gap /= 2) {
    if (slot - gap < gap) totals[ITEM_ID] = own;
    BARRIER();
    if (slot < gap) own = join(own, totals[ITEM_ID + gap]);
  }
  return own;
}

// What comes before a work-item is `outer` and then `inner`. Joined in that nesting, as
// outer + (inner + own), its running total is the very number that the next one goes on from.
typedef struct { Total outer, inner, all; } Before;

// Totals lie in rows of up to 16, each shuffled so that the rows' work-items meet in no bank.
#define IN_ROWS(totals, i) totals[(i) ^ ((i) / 16 & 15)]

// Turns each of `n` totals from `first` on into the running one.
DEVICE Total run_along(LOCAL Total* totals, u32 first, u32 n) {
  Total total = identity();
  _Pragma("unroll 4") for (u32 i = first; i < first + n; ++i) IN_ROWS(totals, i) = total = join(total, IN_ROWS(totals, i));
  return total;
}

// `totals` has room for two of each work-item. A few of them take a row each, and then one in each
// run takes its rows.
DEVICE Before scan_items(LOCAL Total* totals, Total own, u32 slots) {
  const bool has_rows = slots > 16;
  const u32 width = has_rows ? 16 : slots, n_rows = has_rows ? slots / 16 : 1;
  const u32 row = has_rows ? ITEM_ID / 16 : ITEM_ID / slots;
  LOCAL Total* rows = totals + GROUP_SIZE;
  Before before;
  before.outer = before.inner = identity();
  IN_ROWS(totals, ITEM_ID) = own;
  BARRIER();
  if (ITEM_ID * width < GROUP_SIZE) IN_ROWS(rows, ITEM_ID) = run_along(totals, ITEM_ID * width, width);
  BARRIER();
  if ((ITEM_ID & (width - 1)) > 0) before.inner = IN_ROWS(totals, ITEM_ID - 1);
  if (has_rows && ITEM_ID * slots < GROUP_SIZE) run_along(rows, ITEM_ID * n_rows, n_rows);
  BARRIER();
  if ((row & (n_rows - 1)) > 0) before.outer = IN_ROWS(rows, row - 1);
  before.all = IN_ROWS(rows, row | (n_rows - 1));
  return before;
}

// The value that another work-item gives.
DEVICE Total exchange(LOCAL Total* totals, Total given, u32 from_item) {
  totals[ITEM_ID] = given;
  BARRIER();
  const Total taken = totals[from_item];
  BARRIER();
  return taken;
}
)";

/// The words of a routine, and then the tiles of `T`.
template <class R>
constexpr void write_tiles(Writer& out) {
  write_words<R>(out);
  out << Lines::text << tile_text;
}

/// Stands for a routine where a kernel shares none's text.
template <class First, class Second = First, int given_option = 0>
struct Types {
  using T = Canonical<First>;
  using U = Canonical<Second>;
  using Combine = ops::plus_op;
  static constexpr int option = given_option;
};

/// `Total` is a number of this type, and totals are sums.
constexpr void write_sums(Writer& out, Type type) {
  out << "typedef " << name_of(type)
      << " Total;\n#define join(a, b) ((a) + (b))\n#define identity() ((Total)0)" << totals_text;
}

}  // namespace fusemat::detail::groups
