// Forward substitution on a device. A group keeps a few whole columns of the solution in local
// memory, and goes down the triangle a narrow panel at a time.
#pragma once

#include <string_view>

#include "../kernels/groups.hpp"

namespace fusemat::detail::groups {

// The lines of `a` are the rows of a lower triangle, and a tile of it is no wider than WIDEST or
// than it is tall. The lines of `b` are its columns.
inline constexpr std::string_view substitute_text = R"(
#define EACH_TERM(i) _Pragma("unroll") for (u32 i = 0; i < WIDEST; ++i)
#define PANEL(row, col) AT(panel, (row) * width + (col))
#define X(row, col) AT(x, ((col) << frame.b.length_bits) + (row))

KERNEL void substitute(const SubstituteFrame frame SCRATCH_PARAMETER, GLOBAL T* b,
                       GLOBAL const T* a) {
  const Tile own = tile_at(frame.b, GROUP_ID << frame.b.line_bits, 0);
  const u32 n = own.length, width = 1u << frame.a.length_bits, height = 1u << frame.a.line_bits;
  LOCAL T* x = (LOCAL T*)SCRATCH;
  LOCAL T* panel = (LOCAL T*)(SCRATCH + TILE_BYTES(T));
  load_tile(x, b, frame.b, own, 0);
  for (u32 first = 0, top = 0; first < n;) {
    load_tile(panel, a, frame.a, tile_at(frame.a, top, first), 0);
    BARRIER();
    const u32 count = LESSER(width, n - first);
    for (u32 col = ITEM_ID; top == first && col < own.n_lines; col += GROUP_SIZE) {
      T known[WIDEST];
      EACH_TERM(i) if (i < count) {
        T rest = X(first + i, col);
        EACH_TERM(j) if (j < i) rest -= PANEL(i, j) * known[j];
        known[i] = frame.unit_diagonal ? rest : rest / PANEL(i, i);
        X(first + i, col) = known[i];
      }
    }
    BARRIER();
    for (u32 e = ITEM_ID; e < height * own.n_lines; e += GROUP_SIZE) {
      const u32 r = e & (height - 1), col = e >> frame.a.line_bits;
      if (top + r < first + count || top + r >= n) continue;
      T sum = 0;
      for (u32 j = 0; j < count; ++j) sum = fma(PANEL(r, j), X(first + j, col), sum);
      X(top + r, col) -= sum;
    }
    BARRIER();
    top += height;
    if (top >= n) first += count, top = first;
  }
  store_tile(x, b, frame.b, own);
}
)";

FUSEMAT_SHARED_STRUCT(SubstituteFrame, Lines a, b; u32 unit_diagonal;);

template <class T>
struct Substitute {
  static constexpr const char* name = "substitute";
  using Frame = SubstituteFrame;
  static constexpr u32 n_written = 1;

  static constexpr unsigned widest = 64 / sizeof(T);  // as many as registers hold

  static uword local_bytes(uword size) { return 2 * tile_bytes<T>(size); }

  static constexpr void write(Writer& out) {
    write_tiles<Types<T>>(out);
    out << "#define WIDEST " << widest << "\n" << Frame::text << substitute_text;
  }
};

}  // namespace fusemat::detail::groups
