// The kernels of matrix products, for the devices, types and shapes that no vendor library serves.
#pragma once

#include <cstdint>
#include <string_view>

#include "../../abi/api.hpp"
#include "../../abi/text.hpp"
#include "../../abi/types.hpp"
#include "tiling.hpp"

namespace fusemat::detail {

/// The first argument of both kernels. A number of `bits` stands for that power of two.
struct ProductFrame {
  uword m;
  uword n;
  uword k;
  uword span;  // the terms of one part of the inner dimension
  Frame::Layout a;
  Frame::Layout b;
  Frame::Layout c;
  std::uint32_t down_bits;
  std::uint32_t across_bits;
  std::uint32_t depth_bits;
  std::uint32_t accumulate;
};

inline constexpr const char* product_shape = R"(
#define GROUPS_AT_ONCE 2
typedef struct { u64 offset, row_step, col_step; } Layout;
typedef struct {
  u64 m, n, k, span;
  Layout a, b, c;
  u32 down_bits, across_bits, depth_bits, accumulate;
} ProductFrame;

#define INDEX(layout, row, col) \
  ((layout).offset + (row) * (layout).row_step + (col) * (layout).col_step)
#define FOUR(i) _Pragma("unroll") for (u32 i = 0; i < 4; ++i)
)";

// A group computes one tile for one part of the inner dimension, `depth` terms at a time. A tile
// is `down` by `across` work-items, with 4x4 results each. Where that leaves work-items over, as
// for a thin result, they form more slices, which share out the terms. The parts' results lie end
// to end in `c`.
inline constexpr std::string_view product_skeleton = R"(
// Copies a panel of a factor, with neighbouring work-items along its contiguous direction.
DEVICE void load_panel(LOCAL T* panel, u32 width_bits, u32 depth_bits, GLOBAL const T* data,
                       u64 outer_step, u64 inner_step, u64 outer_left, u64 inner_left) {
  const u32 width = 1u << width_bits, depth = 1u << depth_bits;
  const bool along_outer = outer_step == 1 && inner_step != 1;
  FOUR(i) {
    const u32 element = i * GROUP_SIZE + ITEM_ID;
    const u32 outer = along_outer ? element & (width - 1) : element >> depth_bits;
    const u32 inner = along_outer ? element >> width_bits : element & (depth - 1);
    if (element < width * depth) {
      panel[outer + inner * (width + 1)] = outer < outer_left && inner < inner_left
          ? data[outer * outer_step + inner * inner_step] : (T)0;
    }
  }
}

KERNEL void product(const ProductFrame frame SCRATCH_PARAMETER, GLOBAL T* c, GLOBAL const T* a,
                    GLOBAL const T* b, T alpha) {
  const u32 down = 1u << frame.down_bits, across = 1u << frame.across_bits;
  const u32 depth = 1u << frame.depth_bits, slice_size = down * across;
  const u32 n_slices = GROUP_SIZE / slice_size, slice = ITEM_ID / slice_size;
  const u32 r = ITEM_ID & (down - 1), s = ITEM_ID >> frame.down_bits & (across - 1);
  const u64 tiles_down = (frame.m + 4 * down - 1) / (4 * down);
  const u64 n_tiles = tiles_down * ((frame.n + 4 * across - 1) / (4 * across));
  const u64 tile = GROUP_ID % n_tiles, part = GROUP_ID / n_tiles;
  const u64 row = tile % tiles_down * 4 * down, col = tile / tiles_down * 4 * across;
  const u64 begin = part * frame.span;
  const u64 end = frame.k - begin < frame.span ? frame.k : begin + frame.span;
  const u32 a_step = 4 * down + 1, b_step = 4 * across + 1;
  LOCAL T* a_panel = (LOCAL T*)SCRATCH;
  LOCAL T* b_panel = a_panel + depth * a_step;

  T sums[4][4];
  FOUR(j) FOUR(i) sums[j][i] = 0;
  for (u64 done = begin; done < end; done += depth) {
    load_panel(a_panel, frame.down_bits + 2, frame.depth_bits, a + INDEX(frame.a, row, done),
               frame.a.row_step, frame.a.col_step, frame.m - row, end - done);
    load_panel(b_panel, frame.across_bits + 2, frame.depth_bits, b + INDEX(frame.b, done, col),
               frame.b.col_step, frame.b.row_step, frame.n - col, end - done);
    BARRIER();
    for (u32 p = slice; p < depth; p += n_slices) {
      FOUR(j) FOUR(i) {
        sums[j][i] = MUL_ADD(a_panel[r + i * down + p * a_step],
                             b_panel[s + j * across + p * b_step], sums[j][i]);
      }
    }
    BARRIER();
  }

  // The upper half of the slices hands its sums to the lower half, until one slice is left.
  LOCAL T* handed = (LOCAL T*)SCRATCH;
  for (u32 gap = GROUP_SIZE / 2; gap >= slice_size; gap /= 2) {
    if (ITEM_ID - gap < gap) FOUR(j) FOUR(i) handed[(4 * j + i) * gap + ITEM_ID - gap] = sums[j][i];
    BARRIER();
    if (ITEM_ID < gap) FOUR(j) FOUR(i) sums[j][i] += handed[(4 * j + i) * gap + ITEM_ID];
    BARRIER();
  }

  c += part * frame.m * frame.n;
  FOUR(j) FOUR(i) {
    if (slice == 0 && row + r + i * down < frame.m && col + s + j * across < frame.n) {
      GLOBAL T* to = c + INDEX(frame.c, row + r + i * down, col + s + j * across);
      *to = alpha * sums[j][i] + (frame.accumulate ? *to : (T)0);
    }
  }
}
)";

// Adds `k` matrices that lie end to end from `a.offset`. A group takes `down` elements of each.
inline constexpr std::string_view add_parts_skeleton = R"(
KERNEL void add_parts(const ProductFrame frame SCRATCH_PARAMETER, GLOBAL T* c, GLOBAL const T* a) {
  const u32 down = 1u << frame.down_bits;
  const u64 size = frame.m * frame.n, element = GROUP_ID * down + (ITEM_ID & (down - 1));
  T sum = 0;
  for (u64 part = ITEM_ID / down; part < frame.k && element < size; part += GROUP_SIZE / down) {
    sum += a[frame.a.offset + part * size + element];
  }
  LOCAL T* sums = (LOCAL T*)SCRATCH;
  sums[ITEM_ID] = sum;
  for (u32 gap = GROUP_SIZE / 2; gap >= down; gap /= 2) {
    BARRIER();
    if (ITEM_ID < gap) sums[ITEM_ID] += sums[ITEM_ID + gap];
  }
  if (ITEM_ID < down && element < size) {
    GLOBAL T* to = c + INDEX(frame.c, element % frame.m, element / frame.m);
    *to = sums[ITEM_ID] + (frame.accumulate ? *to : (T)0);
  }
}
)";

template <Type type, const std::string_view& skeleton>
struct ProductSource {
  static constexpr void write(Writer& out) {
    out << "typedef " << name_of(type) << " T;\n#define MUL_ADD(a, b, c) "
        << (is_floating(type) ? "fma(a, b, c)" : "((a) * (b) + (c))") << "\n"
        << skeleton;
  }
};

/// Signed integers use the unsigned kernel, which gives the same bits and wraps safely.
template <const std::string_view& skeleton>
KernelText product_text(const char* name, Type type) {
  const char* source = type == Type::f32    ? text_by<ProductSource<Type::f32, skeleton>>.chars
                       : type == Type::f64  ? text_by<ProductSource<Type::f64, skeleton>>.chars
                       : size_of(type) == 4 ? text_by<ProductSource<Type::u32, skeleton>>.chars
                                            : text_by<ProductSource<Type::u64, skeleton>>.chars;
  return {name, source, product_shape, product_shape};
}

}  // namespace fusemat::detail
