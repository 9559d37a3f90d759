// Products of small slices on a GPU. A group has the same tile of several slices' results, and
// takes their factors through local memory, some terms at a time.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <type_traits>

#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"
#include "slices.hpp"

namespace fusemat::detail::groups {

// The right factor is given as its transpose, so the terms of both are their columns.
inline constexpr std::string_view multiply_slices_text = R"(
#undef GROUPS_AT_ONCE
#define GROUPS_AT_ONCE (sizeof(T) > 4 ? 3 : 4)
#define FOUR(r) _Pragma("unroll") for (u32 r = 0; r < 4; ++r)

// Local memory has the runs that device memory has, an odd step apart.
typedef struct { u32 run, n_runs, run_step, row_step, term_step, slice_step; bool along_terms; } Panel;

DEVICE Panel panel_for(SliceLayout layout, u32 n_rows, u32 depth) {
  Panel panel;
  panel.along_terms = layout.col_step == 1 && (layout.row_step != 1 || n_rows == 1);
  panel.run = panel.along_terms ? depth : n_rows;
  panel.n_runs = panel.along_terms ? n_rows : depth;
  panel.run_step = panel.run | 1;
  panel.row_step = panel.along_terms ? panel.run_step : 1;
  panel.term_step = panel.along_terms ? 1 : panel.run_step;
  panel.slice_step = layout.step != 0 ? panel.n_runs * panel.run_step : 0;
  return panel;
}

DEVICE void load_panel(LOCAL T* area, Panel panel, GLOBAL const T* data, SliceLayout layout,
                       u64 slice, u64 row, u64 term, u32 n_slices, u32 n_rows, u32 n_terms) {
  const u64 start = layout.offset + slice * layout.step + row * layout.row_step + term * layout.col_step;
  const u64 gap = panel.along_terms ? layout.row_step : layout.col_step;
  const u32 length = panel.along_terms ? n_terms : n_rows, n_runs = panel.along_terms ? n_rows : n_terms;
  const u32 n = length * n_runs * (layout.step != 0 ? n_slices : 1);
  for (u32 first = ITEM_ID; first < n; first += 4 * GROUP_SIZE) {
    T x[4];
    u32 places[4];
    FOUR(r) {
      const u32 e = first + r * GROUP_SIZE, i = e % length, j = e / length % n_runs, s = e / length / n_runs;
      places[r] = s * panel.slice_step + j * panel.run_step + i;
      x[r] = e < n ? data[start + s * layout.step + j * gap + i] : (T)0;
    }
    FOUR(r) if (first + r * GROUP_SIZE < n) area[places[r]] = x[r];
  }
}

KERNEL void multiply_slices(const SliceProductFrame frame SCRATCH_PARAMETER, GLOBAL T* c,
                            GLOBAL const T* a, GLOBAL const T* b) {
  const u32 n_tiles = frame.tiles_down * frame.tiles_across, tile = (u32)GROUP_ID % n_tiles;
  const u64 slice = frame.first_slice + (u64)((u32)GROUP_ID / n_tiles) * frame.per_group;
  const u64 row = (u64)(tile % frame.tiles_down) * frame.tile_rows;
  const u64 col = (u64)(tile / frame.tiles_down) * frame.tile_cols;
  const u32 n_slices = (u32)lesser(frame.per_group, frame.n_slices - slice);
  const u32 m = (u32)lesser(frame.tile_rows, frame.m - row), n = (u32)lesser(frame.tile_cols, frame.n - col);
  const bool is_one_panel = frame.is_symmetric != 0 && row == col;
  const Panel left = panel_for(frame.a, frame.tile_rows, frame.depth);
  const Panel right = panel_for(frame.b, frame.tile_cols, frame.depth);
  LOCAL T* area = (LOCAL T*)SCRATCH;
  const u32 of_b = is_one_panel ? 0 : (frame.per_group - 1) * left.slice_step + left.n_runs * left.run_step;

  // Each run of terms has a sum of its own, which keeps the digits of a long one.
  T totals[4];
  u32 in_a[4], in_b[4];
  FOUR(r) {
    const u32 e = ITEM_ID + r * GROUP_SIZE, s = e / m / n;
    totals[r] = 0;
    in_a[r] = s * left.slice_step + e % m * left.row_step;
    in_b[r] = of_b + s * right.slice_step + e / m % n * right.row_step;
  }
  for (u64 term = 0; term < frame.k; term += frame.depth) {
    const u32 n_terms = (u32)lesser(frame.depth, frame.k - term);
    load_panel(area, left, a, frame.a, slice, row, term, n_slices, m, n_terms);
    if (!is_one_panel) load_panel(area + of_b, right, b, frame.b, slice, col, term, n_slices, n, n_terms);
    BARRIER();
    FOUR(r) if (ITEM_ID + r * GROUP_SIZE < n_slices * m * n) {
      T sum = 0;
      for (u32 p = 0; p < n_terms; ++p) {
        sum = MUL_ADD(area[in_a[r] + p * left.term_step], area[in_b[r] + p * right.term_step], sum);
      }
      totals[r] += sum;
    }
    BARRIER();
  }
  FOUR(r) {
    const u32 e = ITEM_ID + r * GROUP_SIZE, s = e / m / n;
    if (s < n_slices) c[((slice + s) * frame.n + col + e / m % n) * frame.m + row + e % m] = totals[r];
  }
}
)";

// clang-format off
FUSEMAT_SHARED_STRUCT(SliceProductFrame,
  SliceLayout a, b;
  u64 m, n, k, first_slice, n_slices;
  u32 tile_rows, tile_cols, tiles_down, tiles_across, depth, per_group, is_symmetric;
);
// clang-format on

template <class T>
struct MultiplySlices {
  static constexpr const char* name = "multiply_slices";
  using Frame = SliceProductFrame;
  static constexpr u32 n_written = 1;

  static uword room(uword size) { return 15 * size; }
  static uword local_bytes(uword size) { return room(size) * sizeof(T); }

  static constexpr void write(Writer& out) {
    write_words<Types<T>>(out);
    out << "#define MUL_ADD(a, b, c) "
        << (is_floating(type_of<T>) ? "fma(a, b, c)\n" : "(a * b + c)\n") << SliceLayout::text
        << Frame::text << multiply_slices_text;
  }
};

/// The kernels of matrices are faster for larger slices, and share a few long sums among groups.
constexpr bool multiplies_in_groups(uword m, uword n, uword k, uword n_slices) {
  const uword most_terms = std::clamp<uword>(256 * n_slices, 16384, uword{1} << 19);
  return k <= most_terms && (std::min(m, n) <= 128 || k <= 16) && m * n * k <= uword{1} << 26;
}

template <class T>
void multiply_slices(const Slices<T>& out, const Slices<T>& a, const Slices<T>& b) {
  // Signed integers take the unsigned kernel, which gives the same bits and wraps safely.
  using Multiply = MultiplySlices<std::conditional_t<std::is_integral_v<T>, UnsignedLike<T>, T>>;
  const uword size = group_size<Multiply>(out.values.buffer());
  const uword room = Multiply::room(size);
  const auto [m, n] = out.stored;
  const uword k = a.size().n_cols;
  const bool is_symmetric = a.is_same_as(b.turned());

  const auto side = [](uword length) { return length <= 48 ? length : 32; };
  SizeMat tile(side(m), side(n));
  uword depth = side(k);
  const auto panel = [&](uword rows) { return std::max((rows | 1) * depth, (depth | 1) * rows); };
  while (count(tile) > 4 * size || panel(tile.n_rows) + panel(tile.n_cols) > room) {
    const uword longest = std::max(tile.n_rows, tile.n_cols);
    const uword half = divide_up(longest, 2);
    if (count(tile) <= 4 * size && depth >= longest) {
      depth = divide_up(depth, 2);
    } else {
      tile = SizeMat(std::min(tile.n_rows, half), std::min(tile.n_cols, half));
    }
  }
  const SizeMat n_tiles(divide_up(m, tile.n_rows), divide_up(n, tile.n_cols));

  // A shared factor has one panel for all of a group's slices.
  uword own = 0;
  uword shared = 0;
  (a.n_slices() > 1 ? own : shared) += panel(tile.n_rows);
  if (!is_symmetric || count(n_tiles) > 1) (b.n_slices() > 1 ? own : shared) += panel(tile.n_cols);
  const uword per_group =
      std::min(4 * size / count(tile), (room - shared) / std::max<uword>(own, 1));

  const auto narrow = [](uword x) { return static_cast<u32>(x); };
  const uword at_once = round_up(slices_in_launch(m * n * k / 8), per_group);
  for (uword first = 0; first < out.n_slices(); first += at_once) {
    const uword n_slices = std::min(at_once, out.n_slices() - first);
    run<Multiply>(divide_up(n_slices, per_group) * count(n_tiles), size,
                  n_slices * (m * k + k * n + m * n * divide_up(k, 8)),
                  {a.layout(), b.turned().layout(), m, n, k, first, out.n_slices(),
                   narrow(tile.n_rows), narrow(tile.n_cols), narrow(n_tiles.n_rows),
                   narrow(n_tiles.n_cols), narrow(depth), narrow(per_group), narrow(is_symmetric)},
                  {out.values.buffer(), a.values.buffer(), b.values.buffer()});
  }
}

}  // namespace fusemat::detail::groups
