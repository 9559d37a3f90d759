// Packs evenly spaced elements on a GPU. A group moves one tile of a plane through local memory, so
// that it both reads and writes neighbours. Planes that would leave a tile mostly empty go element
// by element.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../eval/routine.hpp"
#include "../../kernels/groups.hpp"
#include "strides.hpp"

// clang-format off

// `dims` has the three numbers of each `Move`, in the order of the copy's own dimensions.
FUSEMAT_ROUTINE(PackElements,

FUSEMAT_INLINE void run(u64 i, ArrayT out, Values in, ValuesU dims, u64 n_dims, u64 from) {
  u64 rest = i;
  for (u64 d = 0; d + 1 < n_dims; ++d) {
    const u64 n = dims[3 * d];
    const u64 above = rest / n;
    from += (rest - above * n) * dims[3 * d + 1];
    rest = above;
  }
  out[i] = in[from + rest * dims[3 * n_dims - 2]];
}

)

// clang-format on

namespace fusemat::detail::groups {

inline constexpr std::string_view pack_planes_text = R"(
KERNEL void pack_planes(const PackFrame frame SCRATCH_PARAMETER, GLOBAL T* out, GLOBAL const T* in,
                        GLOBAL const u64* dims) {
  Lines from = frame.from, to = frame.to;
  const u64 n_tiles = from.n_bands * from.n_chunks;
  u64 rest = GROUP_ID / n_tiles;
  const Share share = share_of(from, GROUP_ID - rest * n_tiles);
  for (u32 d = 2; d < frame.n_dims; ++d) {
    const u64 n = dims[3 * d], above = rest / n, at = rest - above * n;
    from.offset += at * dims[3 * d + 1];
    to.offset += at * dims[3 * d + 2];
    rest = above;
  }
  const Tile tile = tile_at(from, share.first_line, share.begin);
  LOCAL T* area = (LOCAL T*)SCRATCH;
  load_tile(area, in, from, tile, (T)0);
  BARRIER();
  store_tile(area, out, to, tile);
}
)";

FUSEMAT_SHARED_STRUCT(PackFrame, Lines from, to; u32 n_dims;);

template <class Word>
struct PackPlanes {
  static constexpr const char* name = "pack_planes";
  using Frame = PackFrame;
  static constexpr u32 n_written = 1;

  static uword local_bytes(uword size) { return tile_bytes<Word>(size); }

  static constexpr void write(Writer& out) {
    write_tiles<Types<Word>>(out);
    out << Frame::text << pack_planes_text;
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

template <class Word>
void pack_strided_in_groups(Buffer* to, Buffer* from, Moves moves) {
  using Kernel = groups::PackPlanes<Word>;
  const auto table = [&] {
    std::vector<IndexFor<Word>> words;
    for (const Move& x : moves.dims) words.insert(words.end(), {x.n, x.from_step, x.to_step});
    return uploaded(device_of(to), words.data(), SizeMat(words.size(), 1));
  };
  const Move down = moves.dims[0];
  const Move across = moves.dims[1];
  const uword size = groups::group_size<Kernel>(to);
  const uword area = groups::items * size;
  const uword longest =
      moves.turns ? std::max<uword>(32, area / power_of_two_above(across.n)) : area;
  const uword length =
      std::clamp(std::min(power_of_two_above(down.n), longest), groups::items, area);
  groups::Lines target = groups::lines_in_tiles(SizeMat(down.n, across.n), 0, size, length);
  const uword n_tiles = target.n_bands * target.n_chunks;

  if (4 * down.n * across.n < n_tiles * area) {
    std::sort(moves.dims.begin(), moves.dims.end(),
              [](const Move& a, const Move& b) { return a.to_step < b.to_step; });
    return run_routine<routines::PackElements<Word, uword>>(
        moves.count, 1, to, from, table().buffer(), moves.dims.size(), moves.offset);
  }
  target.line_step = across.to_step;
  groups::Lines source = target;
  source.offset = moves.offset;
  source.step = down.from_step;
  source.line_step = across.from_step;
  source.across = moves.turns ? 1 : 0;
  groups::run<Kernel>(moves.count / (down.n * across.n) * n_tiles, size, moves.count,
                      {source, target, static_cast<std::uint32_t>(moves.dims.size())},
                      {to, from, table().buffer()});
}

}  // namespace fusemat::detail
