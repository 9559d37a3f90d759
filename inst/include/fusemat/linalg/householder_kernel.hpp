// Householder's QR decomposition of a tall panel on a device, in LAPACK's form. Launch `j` applies
// the reflector of column `j - 1`, and in the same pass takes the inner products that make the next
// one.
#pragma once

#include <string_view>

#include "../kernels/groups.hpp"

namespace fusemat::detail::groups {

// Until its row is finished, a column is measured in a unit of its own size, so that no product
// leaves the range. A part of it that is still too small to square is far below its rounding, and
// counts as zeros. For each column from `j` on, `sums` gets each group's inner product with column
// `j` below the diagonal, and after those the element in row `j`. A group has at least ITEMS
// work-items.
inline constexpr std::string_view reflect_text = R"(
#define EACH_COLUMN(k) _Pragma("unroll") for (u32 k = 0; k < WIDEST; ++k)

// Leaves the group's totals of the first `n` of its work-items' values in `results`.
DEVICE void add_across_group(LOCAL T* results, LOCAL T* area, LOCAL T* totals, const T* values, u32 n) {
  const u32 slots = GROUP_SIZE / ITEMS;
  for (u32 first = 0; first < n; first += ITEMS) {
    EACH_COLUMN(k) if (k - k % ITEMS == first) AT(area, k % ITEMS * GROUP_SIZE + ITEM_ID) = values[k];
    BARRIER();
    T own = 0;
    EACH(k) own += OWN_AT(area, k);
    own = reduce_items(totals, own, slots);
    if (ITEM_ID % slots == 0) results[first + ITEM_ID / slots] = own;
    BARRIER();
  }
}

KERNEL void reflect(const ReflectFrame frame SCRATCH_PARAMETER, GLOBAL T* a, GLOBAL T* scales,
                    GLOBAL T* sums, GLOBAL const T* old_sums, GLOBAL const T* units) {
  const u32 j = frame.column, n_later = frame.n_cols - j, n_groups = frame.n_groups;
  LOCAL T* area = (LOCAL T*)SCRATCH;
  LOCAL T* totals = (LOCAL T*)(SCRATCH + TILE_BYTES(T));
  LOCAL T* products = totals + GROUP_SIZE;
  LOCAL T* factors = products + WIDEST;
  a += frame.offset + j * frame.leading;

  T own[WIDEST];
  const u32 n_old = j > 0 ? n_later + 1 : 0;
  EACH_COLUMN(k) own[k] = k < n_old && ITEM_ID < n_groups ? old_sums[k * n_groups + ITEM_ID] : (T)0;
  add_across_group(products, area, totals, own, n_old);

  GLOBAL const T* heads = old_sums + WIDEST * n_groups;
  T beta = 0, scale = 0, inverse = 0;
  if (j > 0) {
    const T alpha = heads[0];
    beta = alpha;
    if (!(products[0] < (T)TOO_SMALL)) {
      beta = -copysign(sqrt(alpha * alpha + products[0]), alpha);
      scale = (beta - alpha) / beta;
      inverse = 1 / (alpha - beta);
    }
    if (GROUP_ID == 0 && ITEM_ID == 0) scales[frame.first_scale + j - 1] = scale;
  }
  for (u32 k = ITEM_ID; k < n_later; k += GROUP_SIZE) {
    factors[k] = j > 0 ? scale * (heads[k + 1] + products[k + 1] * inverse) : 1 / units[k];
  }
  BARRIER();

  EACH_COLUMN(k) own[k] = 0;
  for (u64 row = GROUP_ID * GROUP_SIZE + ITEM_ID; row < frame.n_rows; row += n_groups * GROUP_SIZE) {
    if (row + 1 < j) continue;
    const bool finishes = row + 1 == j;
    T v = 1, lead = 0;
    if (j > 0) {
      GLOBAL T* last = a + row - frame.leading;
      if (!finishes) v = *last * inverse;
      *last = finishes ? beta * units[j - 1] : v;
    }
    T x[WIDEST];
    EACH_COLUMN(k) if (k < n_later) x[k] = a[row + k * frame.leading];
    EACH_COLUMN(k) if (k < n_later) {
      const T y = j > 0 ? fma(-v, factors[k], x[k]) : x[k] * factors[k];
      a[row + k * frame.leading] = finishes ? y * units[j + k] : y;
      if (k == 0) lead = y;
      if (row == j) sums[WIDEST * n_groups + k] = y;
      if (row > j) own[k] = fma(lead, y, own[k]);
    }
  }
  add_across_group(products, area, totals, own, n_later);
  for (u32 k = ITEM_ID; k < n_later; k += GROUP_SIZE) sums[k * n_groups + GROUP_ID] = products[k];
}
)";

// clang-format off
FUSEMAT_SHARED_STRUCT(ReflectFrame,
  u64 offset, leading, n_rows, first_scale;
  u32 n_cols, column, n_groups;
);
// clang-format on

template <class T>
struct Reflect {
  static constexpr const char* name = "reflect";
  using Frame = ReflectFrame;
  static constexpr u32 n_written = 3;

  /// The most columns whose elements and sums fit a work-item's registers.
  static constexpr unsigned widest = sizeof(T) == 4 ? 32 : 16;

  static uword local_bytes(uword size) {
    return tile_bytes<T>(size) + (size + uword{2} * widest) * sizeof(T);
  }

  static constexpr void write(Writer& out) {
    write_tiles<Types<T>>(out);
    write_sums(out, type_of<T>);
    out << "#define WIDEST " << widest << "\n#define TOO_SMALL "
        << (sizeof(T) == 4 ? "0x1p-80f\n" : "0x1p-918\n") << Frame::text << reflect_text;
  }
};

}  // namespace fusemat::detail::groups
