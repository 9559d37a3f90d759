// The GPU shape. A block is four scalars in one work-item. They are neighbours where one 16-byte
// access reaches them, and otherwise lie so far apart that neighbouring work-items have
// neighbouring elements. A transposed input goes through a padded tile in local memory.
#pragma once

#include <string_view>

#include "../abi/text.hpp"
#include "math_text.hpp"
#include "tiles.hpp"

namespace fusemat::detail {

struct GpuShape {
  static constexpr std::string_view text = R"(
#define VALUE(T) T
#define BLOCK 4
#define EACH(i) _Pragma("unroll") for (u32 i = 0; i < BLOCK; ++i)
#define EACH_IN(i, run) EACH(i) if (i - run.first < run.count)
#define CONVERT(T, x) ((T)(x))
#define FOLD_LANES(x)
#define first(x) (x)
#define QUARTER(tile) 0
#define EACH_STREAM(at, start, n, quarter, gap) for (Place at = start; at.count > 0; at.count = 0)

DEVICE Place counted(Place at, Tile tile) {
  EACH(i) {
    at.count += tile.full || ((u32)at.r + i * at.row_gap < tile.rows && at.c + i * at.col_gap < tile.cols) ? 1 : 0;
  }
  return at;
}

DEVICE Place block_in(Tile tile, Tiling tiling, bool adjacent) {
  const bool across = !adjacent && tiling.tile_cols >= 4;
#ifdef FEWEST_LANES  // with the shift, Intel's compiler spills a reduction of doubles
  const u32 per_column = across ? tiling.tile_rows : tiling.tile_rows / 4, c = ITEM_ID / per_column;
#else
  const u32 bits = across ? tiling.row_bits : tiling.row_bits - 2;
  const u32 per_column = 1u << bits, c = ITEM_ID >> bits;
#endif
  const u32 r = (adjacent ? 4 : 1) * (ITEM_ID & (per_column - 1));
  Place at = place_at(tile, r, c, 0, false);
  at.row_gap = adjacent ? 1 : across ? 0 : per_column;
  at.col_gap = across ? tiling.tile_cols / 4 : 0;
  return counted(at, tile);
}

// In a flat tile, which has no edge to test for.
DEVICE Place flat_block(Tile tile, bool has_quads) {
  Place at = place_at(tile, has_quads ? 4 * ITEM_ID : ITEM_ID, 0, 4, true);
  at.row_gap = has_quads ? 1 : GROUP_SIZE;
  return at;
}

// With two copies of the body, the first takes the whole blocks, and has no branch among its loads.
DEVICE Place own_block(Tile tile, Tiling tiling, u32 copy, u32 n_copies, bool has_quads) {
  const bool is_first = copy + 1 < n_copies;
  if (tile.flat) return copy == 0 ? flat_block(tile, has_quads) : place_at(tile, 0, 0, 0, false);
  Place at = block_in(tile, tiling, has_quads && (is_first || tiling.aligned));
  const bool whole = at.count == 4 && (has_quads ? tiling.aligned : tiling.contiguous);
  at.whole = n_copies == 1 ? whole && has_quads : is_first;
  if (n_copies > 1) at.count = is_first ? (whole ? 4 : 0) : (whole ? 0 : at.count);
  return at;
}

#define EACH_BLOCK(at, tile)                                                        \
  _Pragma("unroll") for (u32 copy = 0; copy < BODY_COPIES; ++copy)                  \
    for (Place at = own_block(tile, frame.tiling, copy, BODY_COPIES, HAS_QUADS); at.count > 0; \
         at.count = 0)

// Assigns a block and then does `leave`, unless a NaN has lost its bits and needs more care.
#define ASSIGN_HASTILY(at, leave)                                  \
  at.hasty = true;                                                 \
  Result result[BLOCK];                                            \
  EVALUATE(result, at)                                             \
  bool has_lost = false;                                           \
  EACH(i) has_lost = has_lost || HAS_LOST_BITS(result[i]);         \
  if (!has_lost) {                                                 \
    STORE(result, at)                                              \
    leave;                                                         \
  }

#define GAPS(at) at.row_gap, at.col_gap
// A block lies down a column or along a row. Written as a sum, this has NVIDIA's compiler spill
// registers in a formula of many inputs.
#define GAP_IN(layout, at) (at.col_gap != 0 ? at.col_gap * layout.col_step : at.row_gap * layout.row_step)
#define WHOLE_GAP_IN(layout, at) (at.row_gap + at.col_gap * layout.col_step)

// A staged input is read the way that it lies in memory, which for a transpose is along its rows.
DEVICE bool lies_down(Layout in) {
  const u64 down = LESSER(in.row_step, 0 - in.row_step), across = LESSER(in.col_step, 0 - in.col_step);
  return down != 0 && (down < across || across == 0);
}

DEVICE Place block_to_stage(Tile tile, Tiling tiling, bool down) {
  if (down) return block_in(tile, tiling, false);
  const u32 r = ITEM_ID >> tiling.col_bits, c = ITEM_ID & (tiling.tile_cols - 1);
  Place at = place_at(tile, r, c, 0, false);
  at.row_gap = tiling.tile_rows / 4;
  return counted(at, tile);
}

#define USE_TYPE(T)                                                                 \
  DEVICE void load_##T(T* x, Place at, GLOBAL const T* data, Layout in) {           \
    data += FIRST_OF(at, in);                                                       \
    if (at.whole && HAS_QUADS) {                                                    \
      const T##_quad quad = *(GLOBAL const T##_quad*)data;                          \
      x[0] = quad.x, x[1] = quad.y, x[2] = quad.z, x[3] = quad.w;                   \
    } else {                                                                        \
      const u64 gap = at.whole ? WHOLE_GAP_IN(in, at) : GAP_IN(in, at);             \
      EACH(i) x[i] = at.whole || i < at.count ? *data : (T)0, data += gap;          \
    }                                                                               \
  }                                                                                 \
                                                                                    \
  DEVICE void store_##T(const T* x, Place at, GLOBAL T* data, Layout out,           \
                        Tiling tiling) {                                            \
    data += FIRST_OF(at, out);                                                      \
    if (at.whole && HAS_QUADS) {                                                    \
      T##_quad quad;                                                                \
      quad.x = x[0], quad.y = x[1], quad.z = x[2], quad.w = x[3];                   \
      *(GLOBAL T##_quad*)data = quad;                                               \
    } else {                                                                        \
      const u64 gap = at.whole ? WHOLE_GAP_IN(out, at) : GAP_IN(out, at);           \
      EACH(i) {                                                                     \
        if (at.whole || i < at.count) *data = x[i];                                 \
        data += gap;                                                                \
      }                                                                             \
    }                                                                               \
  }                                                                                 \
                                                                                    \
  DEVICE void read_##T(T* x, Run run, GLOBAL const T* data) {                       \
    EACH_IN(i, run) x[i] = data[run.index + (i - run.first) * run.step];            \
  }                                                                                 \
  DEVICE void count_##T(T* x, Run run) {                                            \
    EACH_IN(i, run) x[i] = (T)(s64)(run.index + (i - run.first) * run.step);        \
  }                                                                                 \
  DEVICE void write_##T(const T* x, Run run, GLOBAL T* data) {                      \
    EACH_IN(i, run) data[run.index + (i - run.first) * run.step] = x[i];            \
  }                                                                                 \
                                                                                    \
  DEVICE void stage_##T(LOCAL T* area, Tile tile, GLOBAL const T* data, Layout in,  \
                        Tiling tiling) {                                            \
    const bool down = !tiling.square && lies_down(in);                              \
    const Place at = block_to_stage(tile, tiling, down);                            \
    const u32 gap = at.row_gap + at.col_gap * tiling.stage_step;                    \
    T x[BLOCK];                                                                     \
    load_##T(x, at, data, in);                                                      \
    EACH(i) area[(u32)at.r + at.c * tiling.stage_step + i * gap] = x[i];            \
  }                                                                                 \
                                                                                    \
  DEVICE void load_staged_##T(T* x, Place at, LOCAL const T* area, Tiling tiling) { \
    const u32 gap = at.row_gap + at.col_gap * tiling.stage_step;                    \
    EACH(i) x[i] = i < at.count ? area[(u32)at.r + at.c * tiling.stage_step + i * gap] : (T)0; \
  }                                                                                 \
                                                                                    \
  DEVICE T inside_or_##T(T x, Place at, u32 i, T otherwise) {                       \
    return i < at.count ? x : otherwise;                                            \
  }

// The words that math_text.hpp leaves to a shape.
#define fused 1
#define to_bits(x) OWN(bits_of)(x)
#define from_bits(x) OWN(with_bits)(x)
#define any_lane(holds) (holds)
#define mul_add(a, b, c) fma(a, b, c)
#define __builtin_expect(value, expected) (value)
)";

  static constexpr void write(Writer& out) {
    write_common_text(out);
    out << text;
    write_math_text(out);
  }
};

}  // namespace fusemat::detail
