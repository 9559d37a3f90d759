// A stable merge sort on a GPU. Groups first sort their tiles. Each later launch merges pairs of
// runs, and a group finds its share of one by bisection (the merge path of Odeh and others, 2012).
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <utility>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"
#include "sorted.hpp"

namespace fusemat::detail::groups {

// With `option`, each key's place in its line travels with it.
inline constexpr std::string_view merge_text = R"(
DEVICE bool before(T a, T b, u32 descending) { return descending ? b < a : a < b; }

// How many of the `n` keys that come first in the merge of two adjacent runs are the left run's.
#define SHARE_OF_LEFT(name, Keys, Index, KEY)                                              \
  DEVICE Index name(Keys keys, Index left, Index right, Index end, Index n, u32 descending) { \
    Index low = n - LESSER(n, end - right), high = LESSER(n, right - left);                \
    while (low < high) {                                                                   \
      const Index middle = (low + high) / 2, a = left + middle, b = right + n - middle - 1; \
      if (before(KEY(keys, b), KEY(keys, a), descending)) high = middle;                   \
      else low = middle + 1;                                                               \
    }                                                                                      \
    return low;                                                                            \
  }
#define PLAIN_AT(keys, i) keys[i]
SHARE_OF_LEFT(share_in_tile, LOCAL const T*, u32, AT)
SHARE_OF_LEFT(share_in_line, GLOBAL const T*, u64, PLAIN_AT)

// A work-item's keys of such a merge, after the first `skipped`, and where in the tile they were.
DEVICE void merge_items(T* own, u32* from, LOCAL const T* keys, u32 left, u32 right, u32 end,
                        u32 skipped, u32 descending) {
  skipped = LESSER(skipped, end - left);
  const u32 n_left = share_in_tile(keys, left, right, end, skipped, descending), last = TILE - 1;
  u32 a = LESSER(left + n_left, last), b = right + skipped - n_left;
  T key_a = AT(keys, a), key_b = AT(keys, LESSER(b, last));
  a = left + n_left;
  EACH(k) {
    const bool takes_b = b < end && (a >= right || before(key_b, key_a, descending));
    own[k] = takes_b ? key_b : key_a;
    from[k] = LESSER(takes_b ? b : a, last);
    const u32 next = LESSER(from[k] + 1, last);
    const T key = AT(keys, next);
    if (takes_b) ++b, key_b = key;
    else ++a, key_a = key;
  }
}

DEVICE void put_items(LOCAL T* keys, LOCAL u32* origins, const T* own, const u32* from) {
  EACH(k) OWN_AT(keys, k) = own[k];
  if (option) EACH(k) OWN_AT(origins, k) = from[k];
}
)";

inline constexpr std::string_view sort_tiles_text = R"(
KERNEL void sort_tiles(const SortFrame frame SCRATCH_PARAMETER, GLOBAL T* out,
                       GLOBAL u64* new_places, GLOBAL const T* in) {
  const Lines lines = frame.lines;
  const Share share = share_of(lines, GROUP_ID);
  const Tile tile = tile_at(lines, share.first_line, share.begin);
  LOCAL T* keys = (LOCAL T*)SCRATCH;
  LOCAL u32* origins = (LOCAL u32*)(SCRATCH + TILE_BYTES(T));
  load_tile(keys, in, lines, tile, 0);
  BARRIER();

  // Exchanges of neighbours keep equal keys in order.
  T own[ITEMS];
  u32 from[ITEMS];
  const u32 count = own_count(share, tile);
  EACH(k) own[k] = OWN_AT(keys, k), from[k] = ITEMS * share.slot + k;
  EACH(round) EACH(k) {
    const u32 next = LESSER(k + 1, ITEMS - 1u);
    if (k % 2 == round % 2 && k + 1 < count && before(own[next], own[k], frame.descending)) {
      const T key = own[k];
      const u32 origin = from[k];
      own[k] = own[next], from[k] = from[next];
      own[next] = key, from[next] = origin;
    }
  }
  put_items(keys, origins, own, from);
  BARRIER();

  const u32 top = share.line << lines.length_bits, bottom = top + tile.length;
  for (u32 width = ITEMS; width < tile.length; width *= 2) {
    const u32 start = ITEMS * ITEM_ID & (0 - 2 * width), left = LESSER(start, bottom);
    merge_items(own, from, keys, left, LESSER(left + width, bottom), LESSER(left + 2 * width, bottom),
                ITEMS * ITEM_ID - start, frame.descending);
    if (option) EACH(k) from[k] = AT(origins, from[k]);
    BARRIER();
    put_items(keys, origins, own, from);
    BARRIER();
  }

  store_tile(keys, out, lines, tile);
  if (option) EACH(k) {
    const Spot spot = spot_in(lines, tile, k);
    if (spot.inside) set_place(new_places, spot.index, tile.first + AT(origins, spot.place), frame.writes_wide);
  }
}
)";

// A tile lies in one line, whose runs have `width` keys.
inline constexpr std::string_view merge_runs_text = R"(
KERNEL void merge_runs(const SortFrame frame SCRATCH_PARAMETER, GLOBAL T* out,
                       GLOBAL u64* new_places, GLOBAL const T* in, GLOBAL const u64* places) {
  const Share share = share_of(frame.lines, GROUP_ID);
  const u64 n = frame.lines.n, top = share.first_line * n;
  const u64 left = share.begin & (0 - 2 * frame.width), right = lesser(left + frame.width, n);
  LOCAL T* keys = (LOCAL T*)SCRATCH;
  LOCAL u64* shares = (LOCAL u64*)(SCRATCH + TILE_BYTES(T));
  LOCAL u32* origins = (LOCAL u32*)(shares + 2);
  for (u32 i = ITEM_ID; i < 2; i += GROUP_SIZE) {
    shares[i] = share_in_line(in + top, left, right, lesser(right + frame.width, n),
                              (i == 0 ? share.begin : share.end) - left, frame.descending);
  }
  BARRIER();

  const u32 count = (u32)(share.end - share.begin), n_left = (u32)(shares[1] - shares[0]);
  const u64 a = top + left + shares[0], b = top + right + (share.begin - left - shares[0]) - n_left;
#define SOURCE(e) ((e < n_left ? a : b) + e)
  T own[ITEMS];
  u32 from[ITEMS];
  EACH(k) {
    const u32 e = k * GROUP_SIZE + ITEM_ID;
    own[k] = e < count ? in[SOURCE(e)] : (T)0;
  }
  EACH(k) AT(keys, k * GROUP_SIZE + ITEM_ID) = own[k];
  BARRIER();
  merge_items(own, from, keys, 0, n_left, count, ITEMS * ITEM_ID, frame.descending);
  BARRIER();
  put_items(keys, origins, own, from);
  BARRIER();

  EACH(k) {
    const u32 e = k * GROUP_SIZE + ITEM_ID;
    if (e < count) out[top + share.begin + e] = AT(keys, e);
    if (option && e < count) {
      const u32 origin = AT(origins, e);
      const u64 place = frame.reads_wide ? places[SOURCE(origin)] : ((GLOBAL const u32*)places)[SOURCE(origin)];
      set_place(new_places, top + share.begin + e, place, frame.writes_wide);
    }
  }
}
)";

FUSEMAT_SHARED_STRUCT(SortFrame, Lines lines; u64 width; u32 descending, reads_wide, writes_wide;);

template <class T, bool keeps_places, bool merges>
struct Sort {
  static constexpr const char* name = merges ? "merge_runs" : "sort_tiles";
  using Frame = SortFrame;
  static constexpr u32 n_written = 2;

  static uword local_bytes(uword size) {
    return tile_bytes<T>(size) + 2 * sizeof(u64) + (keeps_places ? tile_bytes<u32>(size) : 0);
  }

  static constexpr void write(Writer& out) {
    write_tiles<Types<T, T, keeps_places ? 1 : 0>>(out);
    out << Frame::text << places_text << merge_text << (merges ? merge_runs_text : sort_tiles_text);
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

template <Keep keep, class T>
Sorted<T> sort_by_merging(Leaf<T> x, bool descending) {
  using SortTiles = groups::Sort<Canonical<T>, keep == Keep::places, false>;
  using MergeRuns = groups::Sort<Canonical<T>, keep == Keep::places, true>;
  const uword n = x.size.n_rows;
  uword size = groups::group_size<SortTiles>(x.buffer());
  if (n > groups::items * size) size = std::min(size, groups::group_size<MergeRuns>(x.buffer()));
  const groups::Lines lines = groups::lines_in_tiles(x.size, 0, size);
  const auto with_places = [&](Leaf<T> values) {
    auto places = places_beside<keep>(values);
    return Sorted<T>{std::move(values), std::move(places)};
  };
  const std::uint32_t is_long = n >> 32 > 0 ? 1 : 0;
  const auto frame = [&](uword width, uword new_width) -> groups::SortFrame {
    return {lines, width, descending ? 1U : 0U, is_long, new_width >= n ? 1 : is_long};
  };

  uword width = uword{1} << lines.length_bits;
  Sorted<T> now = with_places(is_spare(x) ? x : new_array_beside<T>(x, x.size));
  groups::run<SortTiles>(lines, frame(1, width),
                         {now.values.buffer(), now.places.buffer(), x.buffer()});
  if (width >= n) return now;
  Sorted<T> next = with_places(new_array_beside<T>(x, x.size));
  for (; width < n; width *= 2, std::swap(now, next)) {
    groups::run<MergeRuns>(
        lines, frame(width, 2 * width),
        {next.values.buffer(), next.places.buffer(), now.values.buffer(), now.places.buffer()});
  }
  return now;
}

}  // namespace fusemat::detail
