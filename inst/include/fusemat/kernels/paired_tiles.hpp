// The assignment of a formula that has both plain and transposed inputs.
//
// Two of them may be *partners*: one square matrix, read both ways. A GPU's group then takes a tile
// and its partner across the diagonal. What it stages for one is the partner's input for the
// other, so the matrix is read once. With no partners this is the kernel of skeletons.hpp.
#pragma once

#include <string_view>

namespace fusemat::detail {

// The source defines N_STAGED. `Frame::partners` in runtime/gpu/tiling.hpp says what the bits mean.
inline constexpr std::string_view paired_skeleton = R"(
#ifdef CPU_SHAPE
#define PARTNERS 0
#else
#define PARTNERS frame.tiling.partners
#endif

#define PARTNER_OF(k) ((PARTNERS >> 4 * k) & 15)
#define FROM_PARTNER(T, x, k) {                                                                    \
  LOCAL const T* area = STAGE_AREA(T, PARTNER_OF(k) - 1 + (n_sides - 1 - side) * N_STAGED);        \
  const u32 step = frame.tiling.stage_step, gap = at.col_gap + at.row_gap * step;               \
  EACH(i) x[i] = i < at.count ? area[at.c + (u32)at.r * step + i * gap] : (T)0;                 \
}

// A column of groups goes down from the diagonal, and round, over half of its tiles. With an even
// number of them, two groups would meet in the last. Returns how many tiles the group has.
DEVICE u32 find_pair(Tiling tiling, u32 group, Tile* tile) {
  const u32 n = (u32)tiling.tiles_down, col = group / (n / 2 + 1), down = group % (n / 2 + 1);
  *tile = tile_at(tiling, (col + down) % n + (u64)col * n);
  return down == 0 ? 1 : 2 * down == n && col >= down ? 0 : 2;
}

DEVICE Tile on_side(Tile tile, u32 side) {
  const Tile image = {tile.col, tile.row, tile.cols, tile.rows, false};
  return side == 0 ? tile : image;
}

KERNEL void assign(FRAME_PARAMETER SCRATCH_PARAMETER, GLOBAL RESULT* out PARAMETERS) {
  Tile own;
  u32 n_sides = 1;
  if (PARTNERS != 0) {
    n_sides = find_pair(frame.tiling, (u32)GROUP_ID, &own);
  } else {
    own = tile_at(frame.tiling, GROUP_ID);
  }
  _Pragma("unroll 1") for (u32 side = 0; side < n_sides; ++side) {
    const Tile tile = on_side(own, side);
    STAGE(tile)
  }
  BARRIER();
  _Pragma("unroll 1") for (u32 side = 0; side < n_sides; ++side) {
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
