// The kernels of passes, each written once for both shapes and every back end. reduce_along.hpp
// and staged_tiles.hpp have the others.
//
// An expression defines what they leave open:
//   RESULT, PARAMETERS     the element type that it gives, and its arguments
//   VECTORS_PER_BLOCK      the size of a block in the CPU shape
//   BODY_COPIES            2 if it is short enough to compile for whole blocks and again for others
//   HAS_QUADS              1 if a GPU may reach four neighbours of each operand in one access
//   SHORT_RUNS             1 if its tiles may be much shorter than its columns
//   GROUPS_AT_ONCE         how many groups a GPU's compute unit should have registers for
//   HAS_LOST_BITS(x)       whether a result is a NaN that had to keep its bits and has not
//   FETCH_AHEAD(row)       may ask the cache for that part of a flat pass
//   STAGE(tile)            copies its transposed inputs to local memory; only if it has some
//   EVALUATE(result, at)   computes one block
//   STORE(result, at)      writes one block
#pragma once

#include <string_view>

namespace fusemat::detail {

inline constexpr std::string_view assign_skeleton = R"(
KERNEL void assign(FRAME_PARAMETER SCRATCH_PARAMETER, GLOBAL RESULT* out PARAMETERS) {
  const Tiling tiling = frame.tiling;
#if !defined(CPU_SHAPE) && BODY_COPIES == 2
  // One more copy, in which an operand's index is a single addition.
  if (GROUP_ID < tiling.flat_tiles) {
    Place at = flat_block(flat_tile(tiling, (u32)GROUP_ID), HAS_QUADS);
    if (ITEM_ID % 8 == 0 && (u32)GROUP_ID + tiling.ahead < tiling.flat_tiles) {
      FETCH_AHEAD((GROUP_ID + tiling.ahead) * tiling.tile_rows + 4 * ITEM_ID);
    }
    ASSIGN_HASTILY(at, return)
  }
  const Tile tile = tile_at(tiling, GROUP_ID);
#else
  const Tile tile = any_tile(tiling, GROUP_ID);
#endif
#ifdef STAGE
  STAGE(tile)
  BARRIER();
#endif
  EACH_BLOCK(at, tile) {
    Result result[BLOCK];
    EVALUATE(result, at)
    STORE(result, at)
  }
}
)";

// A reduction also defines COMBINE(a, b) and IDENTITY. No value takes part in more than about a
// hundred steps in a row: runs join a total, totals join in a tree, and groups in the next launch.
//
// A variant may keep a sum of floats in a wider type. It defines
//   WIDE_WORDS, ADD_WIDE(a, b)               definitions that it needs, and its addition
//   WIDE_TOTAL, WIDENED(x), WIDE_INSIDE_OR   unless the terms have that type already
inline constexpr std::string_view reduce_skeleton = R"(
#ifdef WIDE_WORDS
WIDE_WORDS
#undef COMBINE
#define COMBINE ADD_WIDE
#endif
#ifdef WIDE_TOTAL
#undef RESULT
#undef INSIDE_OR
#define RESULT WIDE_TOTAL
#define Result WideTotal
#define INSIDE_OR WIDE_INSIDE_OR
#endif
KERNEL void reduce(FRAME_PARAMETER SCRATCH_PARAMETER, GLOBAL RESULT* out PARAMETERS) {
  const Result identity = (Result)((RESULT)(IDENTITY));
  const Tiling tiling = frame.tiling;
  Result total = identity, run = identity;
  u32 run_length = 0;
  const u64 begin = GROUP_ID * tiling.tiles_per_group;
  const u64 end = LESSER(begin + tiling.tiles_per_group, tiling.n_tiles);
  for (u64 index = begin; index < end; ++index) {
    const Tile tile = any_tile(tiling, index);
#ifdef STAGE
    STAGE(tile)
    BARRIER();
#endif
    const u32 quarter = QUARTER(tile);
    const Tile lead = below(tile, 3 * quarter);
    EACH_BLOCK(start, lead) {
      EACH_STREAM(at, start, start.r < quarter ? 4 : 1, quarter, 0) {
        Result result[BLOCK];
#ifdef WIDE_TOTAL
        VALUE(f32) terms[BLOCK];
        EVALUATE(terms, at)
        EACH(i) result[i] = WIDENED(terms[i]);
#else
        EVALUATE(result, at)
#endif
        ADD_BLOCK(result, at)
      }
    }
#ifdef STAGE
    BARRIER();
#endif
  }
  total = COMBINE(total, run);
  FOLD_LANES(total)

  LOCAL Result* totals = (LOCAL Result*)SCRATCH;
  totals[ITEM_ID] = total;
  for (u32 step = GROUP_SIZE / 2; step > 0; step /= 2) {
    BARRIER();
    if (ITEM_ID < step) totals[ITEM_ID] = COMBINE(totals[ITEM_ID], totals[ITEM_ID + step]);
  }
  if (ITEM_ID == 0) out[GROUP_ID] = first(totals[0]);
}
)";

}  // namespace fusemat::detail
