// The skeletons that reduce each column, or each row: one for a processor and one for a GPU. A
// group takes a line of tiles, and leaves one partial result for each column or row that they
// cross.
#pragma once

#include <string_view>

#include "../abi/text.hpp"

namespace fusemat::detail {

inline constexpr std::string_view share_of_tiles_text = R"(
typedef struct { u64 begin, end, step, first_result; } Share;

DEVICE Share own_share(Tiling tiling) {
  const bool across = tiling.across != 0;
  const u64 n = tiling.tiles_per_group;
  const u64 groups_down = across ? tiling.tiles_down : (tiling.tiles_down + n - 1) / n;
  const u64 group_row = GROUP_ID % groups_down, group_col = GROUP_ID / groups_down;
  Share share;
  share.step = across ? tiling.tiles_down : 1;
  share.begin = across ? group_row + group_col * n * tiling.tiles_down
                       : group_row * n + group_col * tiling.tiles_down;
  share.end = LESSER(share.begin + n * share.step,
                     across ? tiling.n_tiles : (group_col + 1) * tiling.tiles_down);
  share.first_result = across ? group_col * tiling.n_rows : group_row * tiling.n_cols;
  return share;
}
)";

// The share is one tile. LOAD_TOTALS and STORE_TOTALS move a block of results.
inline constexpr std::string_view cpu_along_skeleton = R"cl(
KERNEL void reduce_along(FRAME_PARAMETER SCRATCH_PARAMETER, GLOBAL RESULT* out PARAMETERS) {
  const Result identity = (Result)((RESULT)(IDENTITY));
  const Tiling tiling = frame.tiling;
  const bool across = tiling.across != 0;
  const Share share = own_share(tiling);
  const Tile head = tile_at(tiling, share.begin);
  out += frame.out.offset + share.first_result;
#ifdef STAGE
  STAGE(head)
#endif
  const Layout totals = {0, 1, 0};
  if (across) for (u32 r = 0; r < head.rows; ++r) out[head.row + r] = first(identity);
#if BODY_COPIES == 2
  // For a column of a few whole blocks, the loops below would take longer than the work.
  if (!across && tiling.contiguous && head.rows % SPAN == 0 && head.rows <= 128) {
    typedef Result Loose16 __attribute__((aligned(sizeof(RESULT))));
    Tile line = head;
    line.cols = 1;
    for (u32 done = 0; done < head.cols; done += 16) {
      const u32 n_cols = LESSER(head.cols - done, 16);
      Result columns[16];
      for (u32 c = n_cols; c < 16; ++c) columns[c] = identity;
      _Pragma("clang loop unroll(disable)") for (u32 r = 0; r < head.rows; r += SPAN) {
        _Pragma("clang loop unroll(disable)") for (u32 c = 0; c < n_cols; ++c) {
          const Place at = place_at(line, r, done + c, SPAN, true);
          Result result[BLOCK];
          EVALUATE(result, at)
          Result total = identity;
          if (r > 0) total = columns[c];
          EACH(i) total = COMBINE(total, result[i]);
          columns[c] = total;
        }
      }
      FOLD_LANES_OF_16(columns)
      if (n_cols == 16) ((GLOBAL Loose16*)(out + head.col + done))[0] = *columns;
      else for (u32 c = 0; c < n_cols; ++c) out[head.col + done + c] = (*columns)[c];
    }
    return;
  }
#endif
  // The four quarters of a column, or a column from each eighth of the tile, are read side by side.
  const u32 quarter = across ? 0 : QUARTER(head), gap = across ? (head.cols + 7) / 8 : 0;
  const Tile lead = below(head, 3 * quarter);
  for (u32 c = 0; c < (across ? gap : head.cols); ++c) {
    const u32 width = across ? (head.cols - c + gap - 1) / gap : 1;
    Result total = identity, run = identity;
    u32 run_length = 0;
    EACH_BLOCK_OF_COLUMNS(start, lead, c, c + 1) {
      Result own[BLOCK];
      EACH(i) own[i] = identity;
      if (across) LOAD_TOTALS(own, start, out, totals);
      const u32 n_streams = start.r < quarter ? 4 : width;
      EACH_STREAM(at, start, n_streams, quarter, gap) {
        Result result[BLOCK];
        EVALUATE(result, at)
        EACH(i) own[i] = COMBINE(own[i], result[i]);
      }
      if (across) {
        STORE_TOTALS(own, start, out, totals, tiling);
      } else {
        ADD_BLOCK(own, start)
      }
    }
    if (across) continue;
    total = COMBINE(total, run);
    FOLD_LANES(total)
    out[head.col + c] = first(total);
  }
}
)cl";

// The work-items' totals are a tile, which is folded in half until one column or one row is left.
// A variant that defines SECOND_TERM(x) gets a second total of those, beside each first one.
inline constexpr std::string_view gpu_along_skeleton = R"(
// Blocks of neighbours would meet in the banks of local memory. Those of wide types are spread.
#define TOTAL(k) totals[(k) + (sizeof(RESULT) < 8 ? (k) / 32 : 0)]
#ifdef SECOND_TERM
#define N_TOTALS 2
#else
#define N_TOTALS 1
#endif

DEVICE void write_totals(GLOBAL RESULT* out, LOCAL Result* totals, const Result* own, Tile head,
                         Tiling tiling) {
  const bool across = tiling.across != 0;
  const Place block = block_in(head, tiling, HAS_QUADS && tiling.aligned);
  EACH(i) {
    const u32 k = (u32)block.r + i * block.row_gap + (block.c + i * block.col_gap) * tiling.tile_rows;
    TOTAL(k) = own[i];
  }
  const u32 period = across ? BLOCK * GROUP_SIZE : tiling.tile_rows;
  for (u32 gap = period / 2; gap >= (across ? tiling.tile_rows : 1); gap /= 2) {
    BARRIER();
    EACH(i) {
      const u32 k = i * GROUP_SIZE + ITEM_ID;
      if ((k & (period - 1)) < gap) TOTAL(k) = COMBINE(TOTAL(k), TOTAL(k + gap));
    }
  }
  BARRIER();
  EACH(i) {
    const u32 k = i * GROUP_SIZE + ITEM_ID;
    if (across && k < head.rows) out[N_TOTALS * (head.row + k)] = TOTAL(k);
    if (!across && k < head.cols) out[N_TOTALS * (head.col + k)] = TOTAL(k * tiling.tile_rows);
  }
}

KERNEL void reduce_along(FRAME_PARAMETER SCRATCH_PARAMETER, GLOBAL RESULT* out PARAMETERS) {
  const Result identity = (Result)((RESULT)(IDENTITY));
  const Tiling tiling = frame.tiling;
  const Share share = own_share(tiling);
  const Tile head = tile_at(tiling, share.begin);
  out += frame.out.offset + N_TOTALS * share.first_result;

  Result own[N_TOTALS * BLOCK];
  EACH(i) own[i] = own[(N_TOTALS - 1) * BLOCK + i] = identity;
  for (u64 index = share.begin; index < share.end; index += share.step) {
    const Tile tile = tile_at(tiling, index);
#ifdef STAGE
    STAGE(tile)
    BARRIER();
#endif
    EACH_BLOCK(at, tile) {
      Result result[BLOCK];
      EVALUATE(result, at)
      EACH(i) {
        const Result term = INSIDE_OR(result[i], at, i, identity);
        own[i] = COMBINE(own[i], term);
#ifdef SECOND_TERM
        own[BLOCK + i] = COMBINE(own[BLOCK + i], SECOND_TERM(term));
#endif
      }
    }
#ifdef STAGE
    BARRIER();
#endif
  }

  write_totals(out, (LOCAL Result*)SCRATCH, own, head, tiling);
#ifdef SECOND_TERM
  BARRIER();
  write_totals(out + 1, (LOCAL Result*)SCRATCH, own + BLOCK, head, tiling);
#endif
}
)";

constexpr void write_reduce_along(Writer& out) {
  out << share_of_tiles_text << "#ifdef CPU_SHAPE" << cpu_along_skeleton << "#else"
      << gpu_along_skeleton << "#endif\n";
}

}  // namespace fusemat::detail
