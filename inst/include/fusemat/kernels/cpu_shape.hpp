// The CPU shape, for OpenCL devices that are processors. One work-item sweeps a cache-sized tile
// in explicit vectors of 16, since drivers do not vectorise math functions across work-items.
// Every such driver is built on Clang, whose extensions this text uses.
#pragma once

#include <string_view>

#include "../abi/text.hpp"
#include "math/hyperbolic.hpp"
#include "math_text.hpp"
#include "tiles.hpp"

namespace fusemat::detail {

struct CpuShape {
  static constexpr std::string_view access_text = R"cl(
#define CPU_SHAPE

#define f32_wide float16
#define f64_wide double16
#define s8_wide char16
#define u8_wide uchar16
#define s16_wide short16
#define u16_wide ushort16
#define s32_wide int16
#define u32_wide uint16
#define s64_wide long16
#define u64_wide ulong16

#define VALUE(T) WIDE(T)
#define WIDE(T) T##_wide
#define BLOCK VECTORS_PER_BLOCK
#define SPAN (16 * BLOCK)
#define EACH(i) \
  _Pragma("clang loop unroll_count(BODY_COPIES == 2 ? BLOCK : 1)") for (u32 i = 0; i < BLOCK; ++i)
#define CONVERT(T, x) __builtin_convertvector(x, T##_wide)
#define FOLD_LANES(x)                   \
  x = COMBINE(x, x.s89abcdef01234567);  \
  x = COMBINE(x, x.s45670123cdef89ab);  \
  x = COMBINE(x, x.s23016745ab89efcd);  \
  x = COMBINE(x, x.s1032547698badcfe);
#define first(x) ((x).s0)
#define GAPS(at) 1, 0

// The rows of a column that whole blocks cover. They begin where a streaming store is aligned.
typedef struct { u32 begin, end; } Middle;

DEVICE Middle middle_of(Tile tile, u32 c, Layout out, Tiling tiling, u32 span) {
  const u32 to_aligned = -(u32)INDEX(out, tile.row, tile.col + c) % 16;
  Middle middle;
  middle.begin = tiling.stream ? LESSER(to_aligned, tile.rows) : 0;
  middle.end = middle.begin + (tiling.contiguous ? (tile.rows - middle.begin) / span * span : 0);
  return middle;
}

// The block at row r: in the middle if `whole`, and otherwise the next one above or below it.
DEVICE Place block_at(Tile tile, Middle middle, u64 r, u32 c, bool whole, u32 span) {
  if (whole) return place_at(tile, r, c, r < middle.end ? span : 0, true);
  if (r == middle.begin) r = middle.end;
  const u32 end = r < middle.begin ? middle.begin : tile.rows;
  return place_at(tile, r, c, LESSER(end - (u32)r, span), false);
}

// With two copies of the body, whole blocks get a loop with no tests in it.
#define EACH_BLOCK(at, tile) EACH_BLOCK_OF_COLUMNS(at, tile, 0, tile.cols)
#define EACH_BLOCK_OF_COLUMNS(at, tile, first_column, end_column)                       \
  _Pragma("clang loop unroll_count(BODY_COPIES)")                                       \
  for (int whole = 1; whole >= 0; --whole)                                              \
    for (u32 column = first_column; column < end_column; ++column)                      \
      for (Middle middle = middle_of(tile, column, frame.out, frame.tiling, SPAN), *once = &middle; \
           once; once = 0)                                                              \
        for (Place at = block_at(tile, middle, whole ? middle.begin : 0, column, whole, SPAN); \
             at.count > 0; at = block_at(tile, middle, at.r + at.count, column, whole, SPAN))

// A processor reads several streams faster than one. From a block in a tile's last quarter, this
// visits its twins in the quarters above it, or in the columns `gap` apart.
#define QUARTER(tile) ((tile).rows / (4 * SPAN) * SPAN)
#define EACH_STREAM(at, start, n, quarter, gap)                                         \
  for (u32 to_go = n; to_go > 0; to_go = 0)                                             \
    _Pragma("clang loop unroll(disable)")                                               \
    for (Place at = in_tile(start, 3 * quarter); to_go > 0;                         \
         --to_go, at = moved(at, -(u64)quarter, gap))

DEVICE Place in_tile(Place at, u32 rows_above) {
  at.r += rows_above;
  if (at.height > 0) at.height += rows_above;
  return at;
}

DEVICE Place moved(Place at, u64 rows, u32 columns) {
  at.row += rows;
  at.r += rows;
  at.col += columns;
  at.c += columns;
  return at;
}

// Asks for the block 1 KB further on, which near the end of a tile's column is in the next column.
#define LEAD(T) (1024 / sizeof(T))
#define PREFETCH(address) __builtin_prefetch((const void*)(size_t)(address))
#define PREFETCH_BLOCK(T, from, at, step_to_next) {                                   \
  const bool turns = SHORT_RUNS && at.height - 1 - (u32)at.r < LEAD(T);               \
  const size_t next = (size_t)(from + LEAD(T) + (turns ? step_to_next - at.height : 0)); \
  _Pragma("unroll") for (u32 k = 0; k < SPAN * sizeof(T); k += 64) PREFETCH(next + k); \
}

#define LOAD_BLOCK(T, SPACE, from, step)                                              \
  if (at.whole) {                                                                     \
    EACH(i) x[i] = ((SPACE const T##_loose*)from)[i];                                 \
  } else {                                                                            \
    union { T##_wide vectors[BLOCK]; T elements[SPAN]; } few;                         \
    EACH(i) few.vectors[i] = 0;                                                       \
    ONE_BY_ONE(i) few.elements[i] = from[i * step];                                   \
    EACH(i) x[i] = few.vectors[i];                                                    \
  }
#define ONE_BY_ONE(i) EACH_IN(i, at)
#define EACH_IN(i, run) _Pragma("clang loop unroll(disable) vectorize(disable)") \
  for (u32 i = 0; i < run.count; ++i)
#define LANES(T) (T##_wide)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)

// A square of a transpose is a register each way, or 8 elements.
#ifdef __AVX512F__
#define SIDE(T) (sizeof(T) == 4 ? 16 : 8)
#else
#define SIDE(T) 8
#endif
#define UNROLLED_TO(i, n) _Pragma("unroll") for (u32 i = 0; i < n; ++i)

// Swaps the off-diagonal squares of side s, between the n rows of a square.
#define UPPER(lane, s, n) (((lane) & s) == 0 ? (lane) : n + (lane) - s)
#define LOWER(lane, s, n) (((lane) & s) == 0 ? (lane) + s : n + (lane))
#define EIGHT(F, l, s, n) F(l, s, n), F(l + 1, s, n), F(l + 2, s, n), F(l + 3, s, n), \
                          F(l + 4, s, n), F(l + 5, s, n), F(l + 6, s, n), F(l + 7, s, n)
#define PICK_8(F, s) EIGHT(F, 0, s, 8)
#define PICK_16(F, s) EIGHT(F, 0, s, 16), EIGHT(F, 8, s, 16)
#define SWAP(x, s, n)                                                                 \
  UNROLLED_TO(k, n) if ((k & s) == 0) {                                               \
    const Row a = x[k], b = x[k + s];                                                 \
    x[k] = __builtin_shufflevector(a, b, PICK_##n(UPPER, s));                         \
    x[k + s] = __builtin_shufflevector(a, b, PICK_##n(LOWER, s));                     \
  }
#define TRANSPOSE_8(x) SWAP(x, 4, 8) SWAP(x, 2, 8) SWAP(x, 1, 8)
#define TRANSPOSE_16(x) SWAP(x, 8, 16) SWAP(x, 4, 16) SWAP(x, 2, 16) SWAP(x, 1, 16)

// Leaves in the first of 16 vectors the result for each. A step halves the lanes that each has.
#define NEARER(lane, s, n) (lane) + (lane) / s * s
#define FURTHER(lane, s, n) NEARER(lane, s, n) + s
#define HALVE(x, s)                                                                   \
  UNROLLED_TO(k, s) x[k] = COMBINE(__builtin_shufflevector(x[2 * k], x[2 * k + 1], PICK_16(NEARER, s)), \
                                   __builtin_shufflevector(x[2 * k], x[2 * k + 1], PICK_16(FURTHER, s)));
#define FOLD_LANES_OF_16(x) HALVE(x, 8) HALVE(x, 4) HALVE(x, 2) HALVE(x, 1)

#define MOVE_SQUARE(T, n, to, to_step, from, from_step) {                             \
  typedef T Row __attribute__((ext_vector_type(n), aligned(sizeof(T))));              \
  Row x[n];                                                                           \
  UNROLLED_TO(i, n) x[i] = *(GLOBAL const Row*)(from + i * from_step);                \
  TRANSPOSE_##n(x)                                                                    \
  UNROLLED_TO(i, n) *(LOCAL Row*)(to + i * to_step) = x[i];                           \
}

#define USE_TYPE(T)                                                                   \
  typedef T##_wide T##_loose __attribute__((aligned(sizeof(T))));                     \
  typedef T##_wide T##_lined __attribute__((aligned(64)));                            \
                                                                                      \
  DEVICE void load_##T(T##_wide* x, Place at, GLOBAL const T* data, Layout in) {      \
    GLOBAL const T* from = data + FIRST_OF(at, in);                                   \
    if (at.whole) PREFETCH_BLOCK(T, from, at, in.col_step)                            \
    LOAD_BLOCK(T, GLOBAL, from, in.row_step)                                          \
  }                                                                                   \
                                                                                      \
  DEVICE void store_##T(const T##_wide* x, Place at, GLOBAL T* data, Layout out,      \
                        Tiling tiling) {                                              \
    GLOBAL T* to = data + FIRST_OF(at, out);                                          \
    if (!at.whole) {                                                                  \
      union { T##_wide vectors[BLOCK]; T elements[SPAN]; } few;                       \
      EACH(i) few.vectors[i] = x[i];                                                  \
      ONE_BY_ONE(i) to[i * out.row_step] = few.elements[i];                           \
    } else if (tiling.stream) {                                                       \
      EACH(i) __builtin_nontemporal_store(x[i], (GLOBAL T##_lined*)to + i);           \
      __asm__ volatile(""); /* or the compiler merges this branch with the next */    \
    } else {                                                                          \
      EACH(i) ((GLOBAL T##_loose*)to)[i] = x[i];                                      \
    }                                                                                 \
  }                                                                                   \
                                                                                      \
  DEVICE void read_##T(T##_wide* x, Run run, GLOBAL const T* data) {                  \
    if (run.count == SPAN && run.step == 1) {                                         \
      EACH(i) x[i] = ((GLOBAL const T##_loose*)(data + run.index))[i];                \
    } else if (run.count == SPAN && run.step == 0) {                                  \
      EACH(i) x[i] = (T##_wide)data[run.index];                                       \
    } else {                                                                          \
      EACH_IN(i, run) ((T*)x)[run.first + i] = data[run.index + i * run.step];        \
    }                                                                                 \
  }                                                                                   \
  DEVICE void count_##T(T##_wide* x, Run run) {                                       \
    if (run.count == SPAN && (run.step == 0 || (T)0.5f == 0)) {                       \
      EACH(i) x[i] = (T)(run.index + 16 * i * run.step) + LANES(T) * (T)run.step;     \
    } else {                                                                          \
      EACH_IN(i, run) ((T*)x)[run.first + i] = (T)(s64)(run.index + i * run.step);    \
    }                                                                                 \
  }                                                                                   \
  DEVICE void write_##T(const T##_wide* x, Run run, GLOBAL T* data) {                 \
    if (run.count == SPAN && run.step == 1) {                                         \
      EACH(i) ((GLOBAL T##_loose*)(data + run.index))[i] = x[i];                      \
    } else {                                                                          \
      EACH_IN(i, run) data[run.index + i * run.step] = ((const T*)x)[run.first + i];  \
    }                                                                                 \
  }                                                                                   \
                                                                                      \
  /* The last squares each way overlap those before them. */                          \
  static __attribute__((noinline)) void transpose_##T(                                \
      LOCAL T* area, u64 area_step, GLOBAL const T* data, u64 step, u32 rows, u32 cols) { \
    const u32 width = (cols + SIDE(T) - 1) / SIDE(T) * SIDE(T), lead = 192 / sizeof(T); \
    u32 ahead_r = lead / width * SIDE(T), ahead_c = lead % width;                     \
    for (u32 next_r = 0; next_r < rows; next_r += SIDE(T)) {                          \
      for (u32 next_c = 0; next_c < cols; next_c += SIDE(T)) {                        \
        if (ahead_c % (64 / sizeof(T)) == 0) {                                        \
          UNROLLED_TO(i, SIDE(T)) PREFETCH(data + (ahead_r + i) * step + ahead_c);    \
        }                                                                             \
        ahead_c += SIDE(T);                                                           \
        if (ahead_c >= cols) ahead_r += SIDE(T), ahead_c = 0;                         \
        const u32 r = LESSER(next_r, rows - SIDE(T)), c = LESSER(next_c, cols - SIDE(T)); \
        LOCAL T* to = area + r + c * area_step;                                       \
        GLOBAL const T* from = data + r * step + c;                                   \
        if (SIDE(T) == 16) MOVE_SQUARE(T, 16, to, area_step, from, step)              \
        else MOVE_SQUARE(T, 8, to, area_step, from, step)                             \
      }                                                                               \
    }                                                                                 \
  }                                                                                   \
                                                                                      \
  DEVICE void stage_##T(LOCAL T* area, Tile tile, GLOBAL const T* data, Layout in,    \
                        Tiling tiling) {                                              \
    GLOBAL const T* from = data + INDEX(in, tile.row, tile.col);                      \
    if (in.col_step == 1 && tile.rows >= SIDE(T) && tile.cols >= SIDE(T)) {           \
      transpose_##T(area, tiling.stage_step, from, in.row_step, tile.rows, tile.cols); \
      return;                                                                         \
    }                                                                                 \
    for (u32 c = 0; c < tile.cols; ++c) {                                             \
      _Pragma("clang loop unroll(disable) vectorize(disable)")                        \
      for (u32 r = 0; r < tile.rows; ++r) {                                           \
        area[r + c * tiling.stage_step] = from[r * in.row_step + c * in.col_step];    \
      }                                                                               \
    }                                                                                 \
  }                                                                                   \
                                                                                      \
  DEVICE void load_staged_##T(T##_wide* x, Place at, LOCAL const T* area, Tiling tiling) { \
    LOCAL const T* from = area + at.r + at.c * tiling.stage_step;                     \
    LOAD_BLOCK(T, LOCAL, from, 1)                                                     \
  }                                                                                   \
                                                                                      \
  DEVICE T##_wide inside_or_##T(T##_wide x, Place at, u32 i, T##_wide otherwise) {    \
    if (at.whole) return x;                                                           \
    return LANES(T) + (T)(16 * i) < (T)at.count ? x : otherwise;                      \
  }
)cl";

  // The words that math_text.hpp leaves to a shape.
  static constexpr std::string_view dialect_text = R"(
#define fused 0
#define to_bits(x) __builtin_astype(x, Bits)
#define from_bits(x) __builtin_astype(x, Real)
#define OVERLOADED DEVICE __attribute__((overloadable))

OVERLOADED bool any_lane(int16 mask) {
  const int8 eight = mask.lo | mask.hi;
#ifdef __AVX__
  return __builtin_ia32_movmskps256(__builtin_astype(eight, float8)) != 0;
#else
  const long4 words = __builtin_astype(eight, long4);
  return (words.s0 | words.s1 | words.s2 | words.s3) != 0;
#endif
}
OVERLOADED bool any_lane(long16 mask) { return any_lane(__builtin_astype(mask.lo | mask.hi, int16)); }

#pragma OPENCL FP_CONTRACT ON
OVERLOADED float16 mul_add(float16 a, float16 b, float16 c) { return a * b + c; }
#ifdef HAS_DOUBLE
OVERLOADED double16 mul_add(double16 a, double16 b, double16 c) { return a * b + c; }
#endif
#pragma OPENCL FP_CONTRACT OFF
)";

  static constexpr std::string_view math_text = R"(
// Too long to repeat wherever it is used.
#define LONG_POW(T) static __attribute__((noinline)) T##_wide long_pow_##T(T##_wide a, T##_wide b) { \
  return vector_pow_##T(a, b); \
}
LONG_POW(f32)
#ifdef HAS_DOUBLE
LONG_POW(f64)
#endif
#undef pow
#define pow(a, b) OWN(long_pow)(a, b)

// These take from half to a fifth of the time of the driver's own.
#undef exp
#undef log
#undef tanh
#define exp(a) vector_exp(a)
#define log(a) vector_log(a)
#define tanh(a) vector_tanh(a)
)";

  static constexpr void write(Writer& out) {
    write_common_text(out);
    out << access_text << dialect_text;
    write_math_text(out, math::tanh_text);
    out << math_text;
  }
};

}  // namespace fusemat::detail
