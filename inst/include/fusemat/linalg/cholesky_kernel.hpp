// The Cholesky factor of a small block on a device. One group keeps it in local memory.
#pragma once

#include <string_view>

#include "../kernels/groups.hpp"

namespace fusemat::detail::groups {

// Reads and writes the lower triangle. A pivot that is not positive leaves 0 or NaN on the
// diagonal.
inline constexpr std::string_view cholesky_text = R"(
#define L(row, col) ((LOCAL T*)SCRATCH)[(row) + (col) * n]
#define A(row, col) a[frame.offset + (row) * frame.row_step + (col) * frame.col_step]
#define EACH_BELOW(row, col, first)                                    \
  for (u32 e = (first) * n + ITEM_ID; e < n * n; e += GROUP_SIZE)      \
    for (u32 row = e % n, col = e / n; row >= col && row < n; row = n)

KERNEL void cholesky(const CholeskyFrame frame SCRATCH_PARAMETER, GLOBAL T* a) {
  const u32 n = frame.n;
  EACH_BELOW(i, j, 0) L(i, j) = A(i, j);
  for (u32 k = 0; k < n; ++k) {
    BARRIER();
    const T pivot = sqrt(L(k, k));
    BARRIER();
    for (u32 i = k + ITEM_ID; i < n; i += GROUP_SIZE) L(i, k) = i == k ? pivot : L(i, k) / pivot;
    BARRIER();
    EACH_BELOW(i, j, k + 1) L(i, j) = fma(-L(i, k), L(j, k), L(i, j));
  }
  BARRIER();
  EACH_BELOW(i, j, 0) A(i, j) = L(i, j);
}
)";

FUSEMAT_SHARED_STRUCT(CholeskyFrame, u64 offset, row_step, col_step; u32 n;);

template <class T>
struct Cholesky {
  static constexpr const char* name = "cholesky";
  using Frame = CholeskyFrame;
  static constexpr u32 n_written = 1;

  static constexpr uword widest = 32;

  static uword local_bytes(uword /*size*/) { return widest * widest * sizeof(T); }

  static constexpr void write(Writer& out) {
    write_tiles<Types<T>>(out);
    out << Frame::text << cholesky_text;
  }
};

}  // namespace fusemat::detail::groups
