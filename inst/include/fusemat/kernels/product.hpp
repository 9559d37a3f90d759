// The matrix product for devices and types that no vendor library serves.
#pragma once

#include <string_view>
#include <type_traits>

#include "../runtime/api.hpp"
#include "../runtime/types.hpp"
#include "text.hpp"
#include "tiles.hpp"

namespace fusemat::detail {

// `ProductFrame` has its twin in runtime/kernel_device.hpp. A group of side x side work-items
// computes a tile four times that size each way, `side` terms at a time.
inline constexpr std::string_view product_skeleton = R"(
typedef struct { u64 m, n, k; Layout a, b, c; u32 side, accumulate; } ProductFrame;

#define FOUR(i) _Pragma("unroll") for (u32 i = 0; i < 4; ++i)

// Copies a panel of a factor, with neighbouring work-items along its contiguous direction.
DEVICE void load_panel(LOCAL T* panel, u32 side, GLOBAL const T* data, u64 outer_step,
                       u64 inner_step, u64 outer_left, u64 inner_left) {
  FOUR(i) {
    const u32 element = i * GROUP_SIZE + ITEM_ID;
    const u32 outer = outer_step == 1 ? element % (4 * side) : element / side;
    const u32 inner = outer_step == 1 ? element / (4 * side) : element % side;
    panel[outer + inner * (4 * side + 1)] = outer < outer_left && inner < inner_left
        ? data[outer * outer_step + inner * inner_step] : (T)0;
  }
}

KERNEL void product(const ProductFrame frame SCRATCH_PARAMETER, GLOBAL T* c, GLOBAL const T* a,
                    GLOBAL const T* b, T alpha) {
  const u32 side = frame.side, step = 4 * side + 1;
  const u64 tiles_down = (frame.m + 4 * side - 1) / (4 * side);
  const u64 row = GROUP_ID % tiles_down * 4 * side, col = GROUP_ID / tiles_down * 4 * side;
  const u32 r = ITEM_ID % side, s = ITEM_ID / side;
  LOCAL T* a_panel = (LOCAL T*)SCRATCH;
  LOCAL T* b_panel = a_panel + side * step;

  T sums[4][4];
  FOUR(j) FOUR(i) sums[j][i] = 0;
  for (u64 done = 0; done < frame.k; done += side) {
    load_panel(a_panel, side, a + INDEX(frame.a, row, done), frame.a.row_step, frame.a.col_step,
               frame.m - row, frame.k - done);
    load_panel(b_panel, side, b + INDEX(frame.b, done, col), frame.b.col_step, frame.b.row_step,
               frame.n - col, frame.k - done);
    BARRIER();
    for (u32 p = 0; p < side; ++p) {
      FOUR(j) FOUR(i) {
        sums[j][i] = MUL_ADD(a_panel[r + i * side + p * step], b_panel[s + j * side + p * step],
                             sums[j][i]);
      }
    }
    BARRIER();
  }
  FOUR(j) FOUR(i) {
    if (row + r + i * side < frame.m && col + s + j * side < frame.n) {
      GLOBAL T* to = c + INDEX(frame.c, row + r + i * side, col + s + j * side);
      *to = alpha * sums[j][i] + (frame.accumulate ? *to : (T)0);
    }
  }
}
)";

template <Type type>
struct ProductSource {
  static constexpr void write(Writer& out) {
    const bool real = type == Type::f32 || type == Type::f64;
    out << "#define GROUPS_AT_ONCE 2\ntypedef " << name_of(type) << " T;\n#define MUL_ADD(a, b, c) "
        << (real ? "fma(a, b, c)" : "((a) * (b) + (c))") << "\n"
        << product_skeleton;
  }
};

/// Signed integers use the unsigned kernel, which gives the same bits and wraps safely.
template <class T>
inline constexpr Type product_type = std::is_floating_point_v<T> ? type_of<T>
                                     : sizeof(T) == 4            ? Type::u32
                                                                 : Type::u64;

template <class T>
FUSEMAT_HIDDEN inline constexpr KernelText product_text{
    "product", text_by<ProductSource<product_type<T>>>.chars, tiles_text.data(), tiles_text.data()};

}  // namespace fusemat::detail
