// Kernel text that both shapes begin with: how a work-group finds its part of a pass.
#pragma once

#include <string_view>

#include "../abi/text.hpp"
#include "../expr/maps.hpp"

namespace fusemat::detail {

// `Tiling` and `Layout` are the parts of `Frame` in runtime/gpu/tiling.hpp.
inline constexpr std::string_view tiles_text = R"(
typedef struct {
  u64 n_rows, n_cols, tiles_down, n_tiles, groups_down;
  u32 tile_rows, tile_cols, tiles_per_group, stage_step, stage_bytes;
  u32 stream, contiguous, aligned, turned, across, partners, row_bits, col_bits, flat_tiles;
  u32 square, ahead;
} Tiling;

typedef struct { u64 offset, row_step, col_step; } Layout;

// Its first element in the pass, and its size there. A `full` one is known to have no edge, and a
// `flat` one is such a piece of one column.
typedef struct { u64 row, col; u32 rows, cols; bool full, flat; } Tile;

// A block: `count` elements from (row, col) of the pass and (r, c) of the tile. They are neighbours
// down a column unless the GPU shape sets the gaps.
// A `whole` block is full, and every operand that is not staged is contiguous, and aligned if need be.
// `height` is the tile's, or 0 if it has one column. In a `hasty` one a NaN may lose its bits.
typedef struct { u64 row, col, r; u32 c, count, height, row_gap, col_gap; bool whole, hasty; } Place;

#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define INDEX(layout, row, col) \
  ((layout).offset + (row) * (layout).row_step + (col) * (layout).col_step)
#define FIRST_OF(at, layout) \
  ((layout).offset + (at).row * ((at).whole ? 1 : (layout).row_step) + (at).col * (layout).col_step)
#define STAGE_AREA(T, slot) ((LOCAL T*)(SCRATCH + (slot) * tiling.stage_bytes))

DEVICE Tile tile_from(Tiling tiling, u64 row, u64 col) {
  const Tile tile = {row, col, (u32)LESSER(tiling.n_rows - row, (u64)tiling.tile_rows),
                     (u32)LESSER(tiling.n_cols - col, (u64)tiling.tile_cols), false, false};
  return tile;
}

DEVICE Tile tile_at(Tiling tiling, u64 index) {
  const u64 across = tiling.n_tiles == tiling.tiles_down ? 0 : index / tiling.tiles_down;
  return tile_from(tiling, (index - across * tiling.tiles_down) * tiling.tile_rows,
                   across * tiling.tile_cols);
}

DEVICE Tile flat_tile(Tiling tiling, u32 index) {
  const Tile tile = {(u64)index * tiling.tile_rows, 0, tiling.tile_rows, 1, true, true};
  return tile;
}

DEVICE Tile any_tile(Tiling tiling, u64 index) {
  return index < tiling.flat_tiles ? flat_tile(tiling, (u32)index) : tile_at(tiling, index);
}

DEVICE Place place_at(Tile tile, u64 r, u32 c, u32 count, bool whole) {
  Place at;
  at.row = tile.row + r;
  at.col = tile.col + c;
  at.r = r;
  at.c = c;
  at.count = count;
  at.height = tile.cols > 1 ? tile.rows : 0;
  at.row_gap = 1;
  at.col_gap = 0;
  at.whole = whole;
  at.hasty = false;
  return at;
}

DEVICE Tile below(Tile tile, u32 n_rows) {
  tile.row += n_rows;
  tile.rows -= n_rows;
  return tile;
}

// For reductions: joins a block to the `run`, and now and then the run to the `total`.
#define ADD_BLOCK(result, at)                                           \
  EACH(i) run = COMBINE(run, INSIDE_OR(result[i], at, i, identity));    \
  run_length += BLOCK;                                                  \
  if (run_length >= 64) total = COMBINE(total, run), run = identity, run_length = 0;

#define not_a_number NAN
#define where(condition, yes, no) ((condition) ? (yes) : (no))
#define unless_nan(a, result) where(a == a, result, a)

// On NVIDIA's cards float arithmetic has ONE_FLOAT_NAN, whatever bits its operands had.
#ifdef ONE_FLOAT_NAN
#define IS_LOST(x) (bits_of_f32(x) == 0x7fffffffu)
DEVICE f32 keep_nan(bool hasty, f32 result, f32 a, f32 b) {
  return hasty || !IS_LOST(result) ? result : a != a ? a : b != b ? b : result;
}
#else
#define IS_LOST(x) false
#define keep_nan(hasty, result, a, b) (result)
#endif

#define FUSEMAT_INLINE DEVICE
typedef GLOBAL const u64* Table;
)";

// Follows the text of expr/maps.hpp.
inline constexpr std::string_view runs_text = R"(
// Evenly spaced elements in memory, which belong at `first` in a block.
typedef struct { u64 index, step; u32 first, count; } Run;

DEVICE Run run_at(Cursor c, Layout layout, u32 first) {
  Run run;
  run.index = INDEX(layout, c.row, c.col);
  run.step = c.row_step * layout.row_step + c.col_step * layout.col_step;
  run.first = first;
  run.count = (u32)c.count;
  return run;
}

DEVICE Cursor cursor_in(Place at, u32 done, u32 row_gap, u32 col_gap, bool turned) {
  Cursor c = cursor_at(at.row + done * row_gap, at.col + done * col_gap, at.count - done, turned);
  c.row_step = turned ? col_gap : row_gap;
  c.col_step = turned ? row_gap : col_gap;
  return c;
}

// Does `action` for each `run` of a block. MAPS moves the cursor `c`, and ends early outside.
#define FOLLOW(at, layout, MAPS, action)                                   \
  for (u32 done = 0, step = 0; done < at.count; done += step) {            \
    Cursor c = cursor_in(at, done, GAPS(at), frame.tiling.turned != 0);    \
    MAPS                                                                   \
    const Run run = run_at(c, layout, done);                               \
    if (c.inside) action;                                                  \
    step = run.count;                                                      \
  }
#define LOOSE(at, layout) run_at(cursor_in(at, 0, GAPS(at), false), layout, 0)
)";

constexpr void write_common_text(Writer& out) { out << tiles_text << maps::maps_text << runs_text; }

}  // namespace fusemat::detail
