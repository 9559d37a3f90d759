// Counts values in bins on a GPU, by integer atomics, whose order cannot show.
#pragma once

#include <algorithm>
#include <string_view>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"
#include "bins.hpp"

namespace fusemat::detail::groups {

// `counts` starts as zeros, and has a set of bins for every `chunks_per_set` chunks, so that none
// overflows. With `option`, a group first counts in local memory, and has the marks there too.
inline constexpr std::string_view count_bins_text = R"(
KERNEL void count_bins(const BinsFrame frame SCRATCH_PARAMETER, GLOBAL u32* counts,
                       GLOBAL const T* in, GLOBAL const T* given_marks) {
  const Lines lines = frame.lines;
  const Share share = share_of(lines, GROUP_ID);
  const u64 n_bins = frame.n_bins;
  counts += share.chunk / frame.chunks_per_set * n_bins * lines.n_lines;
#define COUNT_OF(line, bin) \
  (counts + (share.first_line + (line)) * frame.line_step + (bin) * frame.bin_step)
#if option
  LOCAL T* marks = (LOCAL T*)SCRATCH;
  LOCAL u32* bins = (LOCAL u32*)(SCRATCH + TILE_BYTES(T));
  const u32 n_own = (u32)n_bins * tile_at(lines, share.first_line, 0).n_lines;
  for (u32 i = ITEM_ID; i < n_bins; i += GROUP_SIZE) marks[i] = given_marks[i];
  for (u32 i = ITEM_ID; i < n_own; i += GROUP_SIZE) bins[i] = 0;
  BARRIER();
#define COUNTER(line, bin) (bins + (line) * (u32)n_bins + (u32)(bin))
#else
#define marks given_marks
#define COUNTER COUNT_OF
#endif
  EACH_TILE(first, share, lines) {
    const Tile tile = tile_at(lines, share.first_line, first);
    T x[ITEMS];
    read_spots(x, in, lines, tile, 0);
    EACH(k) {
      const Spot spot = spot_in(lines, tile, k);
      const u64 bin = spot.inside ? bin_of(x[k], marks, n_bins, frame.centred != 0, 0) : n_bins;
      if (bin < n_bins) ATOMIC_ADD(COUNTER(spot.line, bin), 1u);
    }
  }
#if option
  BARRIER();
  for (u32 i = ITEM_ID; i < n_own; i += GROUP_SIZE) {
    if (bins[i] > 0) ATOMIC_ADD(COUNT_OF(i / (u32)n_bins, i % (u32)n_bins), bins[i]);
  }
#endif
}
)";

FUSEMAT_SHARED_STRUCT(BinsFrame, Lines lines; u64 n_bins, bin_step, line_step, chunks_per_set;
                      u32 centred;);

template <class T, bool in_local_memory>
struct CountBins {
  static constexpr const char* name = "count_bins";
  using Frame = BinsFrame;
  static constexpr u32 n_written = 1;

  /// For as many bins as a tile has elements.
  static uword local_bytes(uword size) {
    return in_local_memory ? tile_bytes<T>(size) + items * size * sizeof(u32) : 0;
  }

  static constexpr void write(Writer& out) {
    using Routine = routines::Bins<T, T, in_local_memory ? 1 : 0>;
    write_tiles<Routine>(out);
    if (in_local_memory) out << "#define Values LOCAL const T*\n";
    out << Routine::text << Frame::text << count_bins_text;
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

/// A column for each part of the lines that 32 bits can count.
template <class T>
auto count_in_groups(const Leaf<T>& x, const Leaf<T>& marks, bool centred, uword dim) {
  const uword n_bins = count(marks.size);
  const auto count_by = [&](auto kernel, const groups::Lines& lines) {
    const uword chunk = lines.tiles_per_chunk << lines.length_bits;
    const uword chunks_per_set = std::max<uword>((uword{1} << 31) / chunk, 1);
    auto counts = filled_array<CountFor<T>>(device_of(marks.buffer()),
                                            SizeMat(checked_count(SizeMat(n_bins, lines.n_lines)),
                                                    divide_up(lines.n_chunks, chunks_per_set)),
                                            0);
    groups::run<decltype(kernel)>(lines,
                                  {lines, n_bins, dim == 0 ? 1 : lines.n_lines,
                                   dim == 0 ? n_bins : 1, chunks_per_set, centred ? 1U : 0U},
                                  {counts.buffer(), x.buffer(), marks.buffer()});
    return counts;
  };
  using Near = groups::CountBins<Canonical<T>, true>;
  using Far = groups::CountBins<Canonical<T>, false>;
  const auto in_groups_of = [&](uword size) {
    return groups::in_chunks(groups::lines_in_tiles(x.size, dim, size));
  };
  const uword size = groups::group_size<Near>(marks.buffer());
  const groups::Lines lines = in_groups_of(size);
  if (n_bins * std::min(lines.n_lines, uword{1} << lines.line_bits) <= groups::items * size) {
    return count_by(Near(), lines);
  }
  return count_by(Far(), in_groups_of(groups::group_size<Far>(marks.buffer())));
}

}  // namespace fusemat::detail
