// The skeletons that reduce each column, or each row: one for a processor and one for a GPU. A
// group takes a line of tiles, and leaves one partial result for each column or row that they
// cross.
#pragma once

#include <string_view>

#include "../abi/text.hpp"

namespace fusemat::detail {

// A group takes one tile. LOAD_TOTALS and STORE_TOTALS move a block of results.
inline constexpr std::string_view cpu_along_skeleton = R"cl(
KERNEL void reduce_along(FRAME_PARAMETER SCRATCH_PARAMETER, GLOBAL RESULT* out PARAMETERS) {
  const Result identity = (Result)((RESULT)(IDENTITY));
  const Tiling tiling = frame.tiling;
  const bool across = tiling.across != 0;
  const Tile head = tile_at(tiling, GROUP_ID);
  out += frame.out.offset + (across ? GROUP_ID / tiling.tiles_down * tiling.n_rows
                                    : GROUP_ID % tiling.tiles_down * tiling.n_cols);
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

// The work-items' totals are a tile, which is folded in four until one column or one row is left.
// A variant that defines SECOND_TERM(x) gets a second total of those, beside each first one.
inline constexpr std::string_view gpu_along_skeleton = R"(
// A line's totals lie `n_lines` apart, shuffled so that neighbouring work-items meet in no bank.
#define BANKS (sizeof(RESULT) < 8 ? 32 : 16)
#define TOTAL(k) totals[(k) ^ ((k) / BANKS % BANKS)]
#ifdef SECOND_TERM
#define N_TOTALS 2
#define ADD_SECOND(i, term) own[BLOCK + i] = COMBINE(own[BLOCK + i], SECOND_TERM(term));
#else
#define N_TOTALS 1
#define ADD_SECOND(i, term)
#endif

#define ADD_TERMS(at) {                                        \
  Result result[BLOCK];                                        \
  EVALUATE(result, at)                                         \
  EACH(i) {                                                    \
    const Result term = INSIDE_OR(result[i], at, i, identity); \
    own[i] = COMBINE(own[i], term);                            \
    ADD_SECOND(i, term)                                        \
  }                                                            \
}

DEVICE void write_totals(GLOBAL RESULT* out, LOCAL Result* totals, const Result* own, Tile head,
                         Tiling tiling) {
  const bool across = tiling.across != 0;
  const Place block = block_in(head, tiling, HAS_QUADS && tiling.aligned);
  const u32 n_lines = across ? tiling.tile_rows : tiling.tile_cols;
  EACH(i) {
    const u32 r = (u32)block.r + i * block.row_gap, c = block.c + i * block.col_gap;
    const u32 k = across ? r + c * n_lines : c + r * n_lines;
    TOTAL(k) = own[i];
  }
  for (u32 left = BLOCK * GROUP_SIZE; left > n_lines;) {
    const bool in_four = left > 2 * n_lines;
    left >>= in_four ? 2 : 1;
    BARRIER();
    _Pragma("unroll 1") for (u32 k = ITEM_ID; k < left; k += GROUP_SIZE) {
      Result near = TOTAL(k), far = TOTAL(k + left);
      if (in_four) near = COMBINE(near, TOTAL(k + 2 * left)), far = COMBINE(far, TOTAL(k + 3 * left));
      TOTAL(k) = COMBINE(near, far);
    }
  }
  BARRIER();
  out += N_TOTALS * (across ? head.row : head.col);
  _Pragma("unroll 1") for (u32 k = ITEM_ID; k < (across ? head.rows : head.cols); k += GROUP_SIZE) {
    out[N_TOTALS * k] = TOTAL(k);
  }
}

typedef struct { Tile head; u64 first_result; } Share;

DEVICE Share own_share(Tiling tiling) {
  const bool across = tiling.across != 0;
  const u64 n = tiling.tiles_per_group;
  const u64 group_col = GROUP_ID / tiling.groups_down, group_row = GROUP_ID - group_col * tiling.groups_down;
  Share share;
  share.head = tile_from(tiling, group_row * (across ? 1 : n) * tiling.tile_rows,
                         group_col * (across ? n : 1) * tiling.tile_cols);
  share.first_result = across ? group_col * tiling.n_rows : group_row * tiling.n_cols;
  return share;
}

// A group's tiles go one way from the first, and only the last may be shorter.
#define DOWN (tiling.across ? 0 : tiling.tile_rows)
#define RIGHT (tiling.across ? tiling.tile_cols : 0)
#define EACH_FULL(at) for (at.count = 4; done < n_full; ++done, at.row += DOWN, at.col += RIGHT)

KERNEL void reduce_along(FRAME_PARAMETER SCRATCH_PARAMETER, GLOBAL RESULT* out PARAMETERS) {
  const Result identity = (Result)((RESULT)(IDENTITY));
  const Tiling tiling = frame.tiling;
  const Share share = own_share(tiling);
  u64 row = share.head.row, col = share.head.col;
  out += frame.out.offset + N_TOTALS * share.first_result;

  Result own[N_TOTALS * BLOCK];
  EACH(i) own[i] = own[(N_TOTALS - 1) * BLOCK + i] = identity;
  u32 done = 0;
#if BODY_COPIES == 2 && !defined(STAGE)
  const u32 n_full = (u32)LESSER(tiling.across ? (tiling.n_cols - col) >> tiling.col_bits
                                               : (tiling.n_rows - row) >> tiling.row_bits,
                                 (u64)tiling.tiles_per_group);
  Place at = own_block(share.head, tiling, 0, 2, HAS_QUADS);
  if (at.count > 0) _Pragma("unroll 2") EACH_FULL(at) ADD_TERMS(at)
  at = own_block(share.head, tiling, 1, 2, HAS_QUADS);
  if (HAS_QUADS && at.count == 4) _Pragma("unroll 1") EACH_FULL(at) ADD_TERMS(at)
  row += done * DOWN, col += done * RIGHT;
#endif
  for (; done < tiling.tiles_per_group && row < tiling.n_rows && col < tiling.n_cols;
       ++done, row += DOWN, col += RIGHT) {
    const Tile tile = tile_from(tiling, row, col);
#ifdef STAGE
    STAGE(tile)
    BARRIER();
#endif
    const Place at = own_block(tile, tiling, 0, 1, HAS_QUADS);
    if (at.count > 0) ADD_TERMS(at)
#ifdef STAGE
    BARRIER();
#endif
  }

  const Tile lines = tile_from(tiling, tiling.across ? row : 0, tiling.across ? 0 : col);
  write_totals(out, (LOCAL Result*)SCRATCH, own, lines, tiling);
#ifdef SECOND_TERM
  BARRIER();
  write_totals(out + 1, (LOCAL Result*)SCRATCH, own + BLOCK, lines, tiling);
#endif
}
)";

constexpr void write_reduce_along(Writer& out) {
  out << "\n#ifdef CPU_SHAPE" << cpu_along_skeleton << "#else" << gpu_along_skeleton << "#endif\n";
}

}  // namespace fusemat::detail
