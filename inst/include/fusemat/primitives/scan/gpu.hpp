// Running totals on a GPU. One launch finds the total of each chunk, and in the next each group
// joins those before its own chunk and goes on from there.
#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../expr/reductions.hpp"
#include "../../kernels/groups.hpp"
#include "../folds/wide_totals.hpp"
#include "carry.hpp"

namespace fusemat::detail::groups {

// Given the totals, `total_of(x)`, `value_of(total)`, and the NEUTRAL element. A sum of reals is
// COMPENSATED, and keeps the nesting that stops it from falling: see carry.hpp.
inline constexpr std::string_view scan_text = R"(
// A work-item reads ITEMS neighbouring chunks' totals, so those lie far apart.
DEVICE u64 index_of_total(Lines lines, Share share, u32 slot, u32 k) {
  const u64 n_slots = (lines.n_chunks + ITEMS - 1) / ITEMS;
  return (((share.band * ITEMS + k) << lines.line_bits) + share.line) * n_slots + slot;
}

// The scaled part of a chunk's sum lies apart, and is only moved where the plain one has overflowed.
#if COMPENSATED
#define PART_AT(totals, i, part) ((GLOBAL T*)totals)[i + part * n_totals]
DEVICE Total load_total(GLOBAL Total* totals, u64 i, u64 n_totals) {
  Total total = total_of(PART_AT(totals, i, 0));
  if (!IS_FINITE(total.plain)) total.scaled = PART_AT(totals, i, 1);
  return total;
}
DEVICE void store_total(GLOBAL Total* totals, u64 i, u64 n_totals, Total total) {
  PART_AT(totals, i, 0) = total.plain;
  if (!IS_FINITE(total.plain)) PART_AT(totals, i, 1) = total.scaled;
}
#else
#define load_total(totals, i, n_totals) totals[i]
#define store_total(totals, i, n_totals, total) totals[i] = total
#endif

#define PLAIN_JOIN(total, sum) (total.plain + sum)
#define NESTED(JOIN, own) \
  JOIN(outer, JOIN(inner, JOIN(nearest, JOIN(high, JOIN(low, JOIN(before.outer, JOIN(before.inner, own)))))))

#undef GROUPS_AT_ONCE
#define GROUPS_AT_ONCE (sizeof(T) > 4 || sizeof(Total) > 12 ? 2 : 4)
KERNEL void scan(const ScanFrame frame SCRATCH_PARAMETER, GLOBAL T* out,
                 GLOBAL Total* chunk_totals, GLOBAL const T* in) {
  const Lines lines = frame.lines;
  const Share share = share_of(lines, GROUP_ID);
  LOCAL T* area = (LOCAL T*)SCRATCH;
  LOCAL Total* totals = (LOCAL Total*)(SCRATCH + TILE_BYTES(T));

  T next[ITEMS];
  read_ahead(next, in, lines, share, share.begin, (T)(NEUTRAL));

  Total outer = identity(), inner = identity(), nearest = identity();
  if (frame.writes && share.chunk > 0) {
    EACH(k) {
      if (ITEMS * share.slot + k < share.chunk) {
        nearest = join(nearest, load_total(chunk_totals, index_of_total(lines, share, share.slot, k), frame.n_totals));
      }
    }
    const Before chunks = scan_items(totals, nearest, share.slots);
    const u32 owner = ITEM_ID - share.slot + (u32)share.chunk / ITEMS;
    outer = exchange(totals, chunks.outer, owner);
    inner = exchange(totals, chunks.inner, owner);
    nearest = exchange(totals, nearest, owner);
  }

#if COMPENSATED
  Total high = identity(), low = identity();
#else
  Total high = join(outer, join(inner, nearest));
#endif
  EACH_TILE(first, share, lines) {
    const Tile tile = tile_at(lines, share.first_line, first);
    put_spots(area, next, lines, tile);
    read_ahead(next, in, lines, share, first + (1u << lines.length_bits), (T)(NEUTRAL));
    BARRIER();
    T x[ITEMS];
    EACH(k) x[k] = OWN_AT(area, k);
#if COMPENSATED
    const Before before = scan_items(totals, total_of_terms(x), share.slots);
    if (frame.writes) {
      T sum = 0, check = 0;
      EACH(k) {
        sum += x[k];
        const T result = NESTED(PLAIN_JOIN, sum);
        OWN_AT(area, k) = result;
        check += result - result;
      }
      Total own = identity();
      if (check != 0) {
        EACH(k) OWN_AT(area, k) = x[k];
        _Pragma("unroll 1") for (u32 k = 0; k < ITEMS; ++k) {
          own = join(own, total_of(OWN_AT(area, k)));
          OWN_AT(area, k) = value_of(NESTED(join, own));
        }
      }
    }
    carry(&high.plain, &low.plain, before.all.plain);
    high.scaled = join(high, before.all).scaled;
#else
    Total own = identity();
    EACH(k) own = join(own, total_of(x[k]));
    const Before before = scan_items(totals, own, share.slots);
    own = join(high, join(before.outer, before.inner));
    if (frame.writes) EACH(k) own = join(own, total_of(x[k])), OWN_AT(area, k) = value_of(own);
    high = join(high, before.all);
#endif
    BARRIER();
    if (frame.writes) store_tile(area, out, lines, tile);
  }
  if (!frame.writes && share.slot == 0) {
    const u64 i = index_of_total(lines, share, (u32)share.chunk / ITEMS, share.chunk % ITEMS);
    store_total(chunk_totals, i, frame.n_totals, high);
  }
}
)";

FUSEMAT_SHARED_STRUCT(ScanFrame, Lines lines; u64 n_totals; u32 writes;);

template <class Reduction, class T>
struct Scan {
  static constexpr const char* name = "scan";
  using Frame = ScanFrame;
  static constexpr u32 n_written = 2;

  static constexpr bool is_wide = std::is_floating_point_v<T> && std::is_same_v<Reduction, Prod>;
  static constexpr uword total_bytes =
      is_wide ? WideTotals<T>::total_bytes : (CarryFor<Reduction, T>::option + 1) * sizeof(T);

  static uword local_bytes(uword size) { return tile_bytes<T>(size) + 2 * size * total_bytes; }

  static constexpr void write(Writer& out) {
    using Routine = CarryFor<Reduction, T>;
    if constexpr (is_wide) {
      WideTotals<T>::write(out);
    } else if constexpr (Routine::option != 0) {
      write_tiles<Routine>(out);
      out << Routine::text << sums_in_range_text;
    } else {
      write_tiles<Routine>(out);
      out << "\ntypedef T Total;\n#define join combine\n"
          << "#define identity() ((T)(NEUTRAL))\n#define total_of(x) (x)\n#define value_of(x) "
             "(x)\n";
    }
    out << "#define COMPENSATED option\n#define NEUTRAL "
        << Reduction::identity_text(info_of(type_of<T>)) << totals_text << Frame::text << scan_text;
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

template <class Reduction, class T>
void scan_in_groups(const Leaf<T>& x, uword dim, const Leaf<T>& out) {
  using Scan = groups::Scan<Reduction, Canonical<T>>;
  const uword size = groups::group_size<Scan>(x.buffer());
  const groups::Lines lines = groups::in_chunks(groups::lines_in_tiles(x.size, dim, size));
  const uword n_totals = (lines.n_bands << lines.line_bits) *
                         (lines.n_chunks > 1 ? round_up(lines.n_chunks, groups::items) : 0);
  const OwnedBuffer totals =
      allocate(device_of(x.buffer()), Type::u8, n_totals * Scan::total_bytes);
  // No group needs the total of a line's last chunk.
  for (const std::uint32_t writes : {0U, 1U}) {
    const uword n_groups = lines.n_bands * (lines.n_chunks - 1 + writes);
    if (n_groups == 0) continue;
    groups::run<Scan>(n_groups, size, count(x.size), {lines, n_totals, writes},
                      {out.buffer(), totals.get(), x.buffer()});
  }
}

}  // namespace fusemat::detail
