// The places of the flags that are set, on a GPU. One launch packs the flags as bits and counts
// them, and the next writes each chunk's places after those of the chunks before it.
#pragma once

#include <algorithm>
#include <string_view>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"
#include "wanted.hpp"

namespace fusemat::detail::groups {

// A flag is set if it is above 0. A byte of `masks` has the flags of one work-item in one tile.
inline constexpr std::string_view count_flags_text = R"(
KERNEL void count_flags(const FindFrame frame SCRATCH_PARAMETER, GLOBAL u8* masks,
                        GLOBAL u64* counts, GLOBAL const T* flags) {
  const Lines lines = frame.lines;
  const Share share = share_of(lines, GROUP_ID);
  LOCAL T* area = (LOCAL T*)SCRATCH;
  u32 count = 0;
  EACH_TILE(first, share, lines) {
    load_tile(area, flags, lines, tile_at(lines, 0, first), 0);
    BARRIER();
    u32 mask = 0;
    EACH(k) if (OWN_AT(area, k) > 0) mask |= 1u << k, ++count;
    masks[first / ITEMS + ITEM_ID] = (u8)mask;
    BARRIER();
  }
  const u64 total = reduce_items((LOCAL Total*)(SCRATCH + TILE_BYTES(T)), count, GROUP_SIZE);
  if (ITEM_ID == 0) counts[GROUP_ID] = total;
}
)";

// Keeps `n_kept` places after the first `skipped`, counted from `origin`.
inline constexpr std::string_view write_places_text = R"(
KERNEL void write_places(const FindFrame frame SCRATCH_PARAMETER, GLOBAL T* out,
                         GLOBAL const u8* masks, GLOBAL const u64* counts) {
  const Share share = share_of(frame.lines, GROUP_ID);
  LOCAL u16* found = (LOCAL u16*)SCRATCH;
  LOCAL Total* totals = (LOCAL Total*)(SCRATCH + TILE_BYTES(u32));
  u64 done = 0;
  for (u64 chunk = ITEM_ID; chunk < share.chunk; chunk += GROUP_SIZE) done += counts[chunk];
  done = scan_items(totals, done, GROUP_SIZE).all - frame.skipped;
  EACH_TILE(first, share, frame.lines) {
    const u32 mask = masks[first / ITEMS + ITEM_ID];
    u32 count = 0;
    EACH(k) count += mask >> k & 1;
    const Before before = scan_items(totals, count, GROUP_SIZE);
    u32 next = (u32)(before.outer + before.inner);
    EACH(k) if (mask >> k & 1) AT(found, next) = (u16)(ITEMS * ITEM_ID + k), ++next;
    BARRIER();
    for (u32 i = ITEM_ID; i < before.all; i += GROUP_SIZE) {
      if (done + i < frame.n_kept) out[done + i] = (T)(frame.origin + first + AT(found, i));
    }
    done += before.all;
  }
}
)";

FUSEMAT_SHARED_STRUCT(FindFrame, Lines lines; u64 skipped, n_kept, origin;);

/// `T` is the type of the flags, or if it `writes` of the places.
template <class T, bool writes>
struct Find {
  static constexpr const char* name = writes ? "write_places" : "count_flags";
  using Frame = FindFrame;
  static constexpr u32 n_written = writes ? 1 : 2;

  static uword local_bytes(uword size) { return tile_bytes<u32>(size) + 2 * size * sizeof(u64); }

  static constexpr void write(Writer& out) {
    static_assert(writes || sizeof(T) <= sizeof(u32));
    write_tiles<Types<T>>(out);
    write_sums(out, Type::u64);
    out << Frame::text << (writes ? write_places_text : count_flags_text);
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

template <class Index, class Flag>
Leaf<Index> places_in_groups(const Leaf<Flag>& flags, Wanted wanted, uword origin) {
  using Count = groups::Find<Canonical<Flag>, false>;
  using Write = groups::Find<Canonical<Index>, true>;
  const uword size = std::min(groups::group_size<Count>(flags.buffer()),
                              groups::group_size<Write>(flags.buffer()));
  const uword n = count(flags.size);
  const groups::Lines lines =
      groups::in_chunks(groups::lines_in_tiles(SizeMat(n, 1), 0, size, groups::items * size));
  const OwnedBuffer masks =
      allocate(device_of(flags.buffer()), Type::u8, round_up(divide_up(n, groups::items), size));
  const auto counts = new_array_beside<IndexFor<Flag>>(flags, SizeMat(lines.n_chunks, 1));
  groups::run<Count>(lines, {lines, 0, 0, 0}, {masks.get(), counts.buffer(), flags.buffer()});

  const uword n_set = lines.n_chunks > 1 ? reduce<Sum>(counts) : downloaded(counts).front();
  const uword n_kept = wanted.n_kept(n_set);
  Leaf<Index> places = new_array_beside<Index>(flags, SizeMat(n_kept, 1));
  if (n_kept > 0) {
    groups::run<Write>(lines, {lines, wanted.n_skipped(n_set), n_kept, origin},
                       {places.buffer(), masks.get(), counts.buffer()});
  }
  return places;
}

}  // namespace fusemat::detail
