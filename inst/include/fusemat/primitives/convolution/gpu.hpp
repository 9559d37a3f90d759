// Convolution on a GPU. A group has a tile of results, and takes the filter a part at a time, with
// the tile and its border of the image in local memory.
#pragma once

#include <algorithm>
#include <string_view>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"
#include "steps.hpp"

namespace fusemat::detail::groups {

// The lines are the columns of the result. Its first element reads from `top` rows above the image
// and `left` columns before it, where there are zeros.
inline constexpr std::string_view convolve_text = R"(
KERNEL void convolve(const ConvolveFrame frame SCRATCH_PARAMETER, GLOBAL T* out,
                     GLOBAL const T* image, GLOBAL const T* filter) {
  const Lines lines = frame.lines;
  const Share share = share_of(lines, frame.first_group + GROUP_ID);
  const Tile tile = tile_at(lines, share.first_line, share.begin);
  const u32 height = (1u << lines.length_bits) + frame.part_rows - 1;
  const u32 width = (1u << lines.line_bits) + frame.part_cols - 1;
  LOCAL T* weights = (LOCAL T*)SCRATCH;
  LOCAL T* area = weights + frame.part_rows * frame.part_cols;

  T totals[ITEMS], sums[ITEMS], window[ITEMS];
  EACH(k) totals[k] = sums[k] = 0;
  u32 n_terms = 0;
  for (u64 row = 0, col = 0; col < frame.filter_cols;) {
    const u32 rows = (u32)lesser(frame.part_rows, frame.filter_rows - row);
    const u32 cols = (u32)lesser(frame.part_cols, frame.filter_cols - col);
    for (u32 e = ITEM_ID; e < height * width; e += GROUP_SIZE) {
      const u64 r = tile.first + row + e % height - frame.top;
      const u64 c = tile.first_line + col + e / height - frame.left;
      AT(area, e) = r < frame.image_rows && c < frame.image_cols ? image[r + c * frame.image_rows] : (T)0;
    }
    for (u32 e = ITEM_ID; e < rows * cols; e += GROUP_SIZE) {
      weights[e] = filter[(frame.filter_cols - col - e / rows) * frame.filter_rows - 1 - row - e % rows];
    }
    BARRIER();
    for (u32 c = 0; c < cols; ++c) {
      const u32 start = (share.line + c) * height + ITEMS * share.slot;
      EACH(k) if (k > 0) window[k] = AT(area, start + k - 1);
      for (u32 r = 0; r < rows; ++r) {
        const T weight = weights[c * rows + r], next = AT(area, start + r + ITEMS - 1);
        EACH(k) window[k] = k + 1 < ITEMS ? window[(k + 1) % ITEMS] : next;
        EACH(k) sums[k] = MUL_ADD(weight, window[k], sums[k]);
        if (++n_terms % 64 == 0) join_run(totals, sums);
      }
    }
    BARRIER();
    row += rows;
    if (row == frame.filter_rows) row = 0, col += cols;
  }
  EACH(k) OWN_AT(area, k) = totals[k] + sums[k];
  BARRIER();
  store_tile(area, out, lines, tile);
}
)";

// clang-format off
FUSEMAT_SHARED_STRUCT(ConvolveFrame,
  Lines lines;
  u64 image_rows, image_cols, filter_rows, filter_cols, top, left, first_group;
  u32 part_rows, part_cols;
);
// clang-format on

template <class T>
struct Convolve {
  static constexpr const char* name = "convolve";
  using Frame = ConvolveFrame;
  static constexpr u32 n_written = 1;

  /// The elements of a tile, its border and a part of the filter. Doubles then fit 31 KB.
  static uword room(uword size) { return 15 * size; }
  static uword local_bytes(uword size) { return room(size) * sizeof(T); }

  static constexpr void write(Writer& out) {
    using Routine = routines::ConvolutionSteps<T, T, items>;
    write_tiles<Routine>(out);
    out << "#define MUL_ADD(a, b, c) "
        << (is_floating(type_of<T>) ? "fma(a, b, c)\n" : "a * b + c\n") << Routine::text
        << Frame::text << convolve_text;
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

template <class T>
Leaf<T> convolve_in_groups(const Leaf<T>& image, const Leaf<T>& filter, SizeMat size,
                           SizeMat corner) {
  using Convolve = groups::Convolve<Canonical<T>>;
  const uword group_size = groups::group_size<Convolve>(image.buffer());
  const uword area = groups::items * group_size;
  const uword fewest_cols =
      std::min({power_of_two_above(size.n_cols), uword{filter.size.n_cols > 1 ? 16U : 1U},
                divide_up(group_size, 4)});
  const uword rows = std::clamp(power_of_two_above(size.n_rows), groups::items, area / fewest_cols);
  const groups::Lines lines = groups::lines_in_tiles(size, 0, group_size, rows);

  SizeMat part = filter.size;
  const auto needed = [&] {
    const uword with_border = count(SizeMat(rows, area / rows) + (part - 1));
    return with_border + with_border / 16 + count(part);
  };
  while (needed() > Convolve::room(group_size)) {
    const bool is_tall = (part.n_rows - 1) * (area / rows) > (part.n_cols - 1) * rows;
    uword& side = is_tall ? part.n_rows : part.n_cols;
    side = divide_up(side, 2);
  }

  Leaf<T> out = new_array_beside<T>(image, size);
  // A launch is short enough for a display's watchdog, as long as it still fills a GPU.
  const uword n_groups = lines.n_bands * lines.n_chunks;
  const uword at_once = std::max<uword>((uword{1} << 32) / area / count(filter.size), 128);
  for (uword first = 0; first < n_groups; first += at_once) {
    const uword n = std::min(at_once, n_groups - first);
    groups::run<Convolve>(
        n, group_size, n * area * divide_up(count(filter.size), 32),
        {lines, image.size.n_rows, image.size.n_cols, filter.size.n_rows, filter.size.n_cols,
         corner.n_rows, corner.n_cols, first, static_cast<std::uint32_t>(part.n_rows),
         static_cast<std::uint32_t>(part.n_cols)},
        {out.buffer(), image.buffer(), filter.buffer()});
  }
  return out;
}

}  // namespace fusemat::detail
