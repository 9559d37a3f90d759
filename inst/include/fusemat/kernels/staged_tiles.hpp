// The assignment of a formula that has transposed inputs.
//
// A plain input and a transposed one may be *partners*: one square matrix, read both ways. A GPU's
// group then takes a tile and its partner across the diagonal. What it stages for one is the
// partner's input for the other, so the matrix is read once.
#pragma once

#include <string_view>

namespace fusemat::detail {

// A source that `pairs_tiles` defines N_STAGED. `Frame::partners` in runtime/gpu/tiling.hpp says
// what the bits mean.
inline constexpr std::string_view staged_skeleton = R"(
#if defined(CPU_SHAPE) || !defined(PAIRS_TILES)
#define PARTNERS 0
#else
#define PARTNERS frame.tiling.partners
#endif

#define PARTNER_OF(k) ((PARTNERS >> 4 * k) & 15)
#define FROM_PARTNER(T, x, k) {                                                             \
  LOCAL const T* area = STAGE_AREA(T, PARTNER_OF(k) - 1 + (n_sides - 1 - side) * N_STAGED); \
  const u32 step = tiling.stage_step, gap = at.col_gap + at.row_gap * step;                 \
  EACH(i) x[i] = i < at.count ? area[at.c + (u32)at.r * step + i * gap] : (T)0;             \
}

// A column of groups goes down from the diagonal, and round, over half of its tiles. With an even
// number of them, two groups would meet in the last. Returns how many tiles the group has.
DEVICE u32 find_pair(Tiling tiling, u32 group, Tile* tile) {
  const u32 n = (u32)tiling.tiles_down, col = group / (n / 2 + 1), down = group % (n / 2 + 1);
  const u32 row = col + down < n ? col + down : col + down - n;
  *tile = tile_from(tiling, (u64)row * tiling.tile_rows, (u64)col * tiling.tile_cols);
  return down == 0 ? 1 : 2 * down == n && col >= down ? 0 : 2;
}

DEVICE Tile on_side(Tile tile, u32 side) {
  const Tile image = {tile.col, tile.row, tile.cols, tile.rows, tile.full, false};
  return side == 0 ? tile : image;
}

// A GPU's usual tile is a full square of 32, for which the formula has a copy of its own. Its
// geometry is constant there, so the compiler works out most of each index.
#if !defined(CPU_SHAPE) && BODY_COPIES == 2
#define HAS_SQUARES
DEVICE Tile square_on_side(Tile tile, u32 side) {
  tile.full = true;
  return on_side(tile, side);
}

DEVICE Tiling square_tiling(Tiling tiling) {
  tiling.tile_rows = tiling.tile_cols = 32;
  tiling.row_bits = tiling.col_bits = 5;
  tiling.stage_step = 33;
  tiling.square = 1;
  return tiling;
}
#endif

#define EACH_SIDE _Pragma("unroll 1") for (u32 side = 0; side < n_sides; ++side)

KERNEL void assign(FRAME_PARAMETER SCRATCH_PARAMETER, GLOBAL RESULT* out PARAMETERS) {
  const Tiling tiling = frame.tiling;
  Tile own;
  u32 n_sides = 1;
  if (PARTNERS != 0) {
    n_sides = find_pair(tiling, (u32)GROUP_ID, &own);
  } else {
    own = tile_at(tiling, GROUP_ID);
  }
#ifdef HAS_SQUARES
  const bool is_square = tiling.square && own.rows == 32 && own.cols == 32;
#endif
  EACH_SIDE {
#ifdef HAS_SQUARES
    if (is_square) {
      const Tiling tiling = square_tiling(frame.tiling);
      const Tile tile = square_on_side(own, side);
      STAGE(tile)
      continue;
    }
#endif
    const Tile tile = on_side(own, side);
    STAGE(tile)
  }
  BARRIER();
  EACH_SIDE {
#ifdef HAS_SQUARES
    if (is_square) {
      const Tiling tiling = square_tiling(frame.tiling);
      Place at = own_block(square_on_side(own, side), tiling, 0, 1, HAS_QUADS);
      ASSIGN_HASTILY(at, continue)
    }
#undef BODY_COPIES
#define BODY_COPIES 1
#endif
    const Tile tile = on_side(own, side);
    EACH_BLOCK(at, tile) {
      Result result[BLOCK];
      EVALUATE(result, at)
      STORE(result, at)
    }
  }
}
)";

}  // namespace fusemat::detail
