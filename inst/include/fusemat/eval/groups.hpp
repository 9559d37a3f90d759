// Plans and launches the kernels whose work-groups cooperate.
#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <stdexcept>
#include <string>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../expr/size.hpp"
#include "../kernels/groups.hpp"

namespace fusemat::detail::groups {

inline constexpr uword full_size = 256;

template <class K>
FUSEMAT_HIDDEN inline constexpr KernelText text_of{K::name, text_by<K>.chars, routine_shape,
                                                   routine_shape};

/// Nearly every device has groups of full size. As a constant, that spares most of the arithmetic
/// on indices.
template <class K>
KernelText text_for(uword size) {
  KernelText text = text_of<K>;
  static_assert(full_size == 256, "as in the text");
  if (size == full_size) text.variant = "#undef GROUP_SIZE\n#define GROUP_SIZE 256u\n";
  return text;
}

/// The largest group that the buffer's device can run the kernel in.
template <class K>
uword group_size(const Buffer* buffer) {
  Limits limits{};
  for (uword size = full_size; size > 0; size /= 2) {
    const KernelText text = text_for<K>(size);
    check(api().group_limits(device_of(buffer), &text, &limits));
    if (size <= limits.group_size && round_up(K::local_bytes(size), 128) <= limits.local_bytes) {
      return size;
    }
  }
  throw std::runtime_error("the device's " + std::to_string(limits.local_bytes) +
                           " bytes of local memory are too few for the kernel " + K::name);
}

/// The first buffer decides the device. Any other may be null if the kernel does not touch it.
template <class K>
void run(uword n_groups, uword size, uword cost, const typename K::Frame& frame,
         std::initializer_list<Buffer*> buffers) {
  const GroupCall call{{n_groups, size, round_up(std::max<uword>(K::local_bytes(size), 1), 128)},
                       cost,
                       {&frame, sizeof frame},
                       buffers.begin(),
                       static_cast<std::uint32_t>(buffers.size()),
                       ~std::uint32_t{0} << K::n_written};
  const KernelText text = text_for<K>(size);
  check(api().run_groups(&text, &call));
}

/// The columns of an array, or with `dim` 1 its rows, in tiles of this length with a group each.
inline Lines lines_in_tiles(SizeMat size, uword dim, uword group_size, uword length) {
  const uword n_tile_lines = items * group_size / length;
  return {size[dim],
          size[1 - dim],
          0,
          dim == 0 ? 1 : size.n_rows,
          dim == 0 ? size.n_rows : 1,
          divide_up(size[1 - dim], n_tile_lines),
          divide_up(size[dim], length),
          1,
          bits_of(length),
          bits_of(n_tile_lines),
          dim == 1 && size.n_rows > 1 ? 1U : 0U};
}

/// Tiles are as long as they can be, but along rows must also be wide enough to read whole sectors.
inline Lines lines_in_tiles(SizeMat size, uword dim, uword group_size) {
  const uword rows = power_of_two_above(size.n_rows);
  const uword fewest =
      dim == 0 ? 1 : std::min({std::clamp<uword>(rows / 16, 16, 64), rows, group_size});
  const uword length =
      std::clamp(power_of_two_above(size[dim]), items, items * group_size / fewest);
  return lines_in_tiles(size, dim, group_size, length);
}

/// Gives each group several tiles, in about a thousand groups at most if the lines allow. A line
/// then has no more chunks than a tile has elements of it.
inline Lines in_chunks(Lines lines) {
  const uword n_tiles = lines.n_chunks;
  const uword most = std::clamp<uword>(1024 / lines.n_bands, 1, uword{1} << lines.length_bits);
  lines.tiles_per_chunk = std::max<uword>(divide_up(n_tiles, most), 2);
  lines.n_chunks = divide_up(n_tiles, lines.tiles_per_chunk);
  return lines;
}

/// A kernel that takes a chunk in each group.
template <class K>
void run(const Lines& lines, const typename K::Frame& frame,
         std::initializer_list<Buffer*> buffers) {
  run<K>(lines.n_bands * lines.n_chunks,
         (uword{1} << (lines.length_bits + lines.line_bits)) / items, lines.n * lines.n_lines,
         frame, buffers);
}

}  // namespace fusemat::detail::groups
