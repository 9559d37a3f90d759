// Random fills on a GPU. A work-item's values are neighbours, so they leave through local memory.
#pragma once

#include <string_view>

#include "../../kernels/distributions/random.hpp"
#include "../../kernels/groups.hpp"

namespace fusemat::detail::groups {

inline constexpr std::string_view fill_random_text = R"(
KERNEL void fill_random(const RandomFrame frame SCRATCH_PARAMETER, GLOBAL T* out) {
  const u64 first = GROUP_ID * TILE;
  LOCAL T* area = (LOCAL T*)SCRATCH;
  T own[ITEMS];
  EACH(k) if (k % PER_BLOCK == 0) {
    run(0, own + k, 0, PER_BLOCK, frame.seed, frame.block + (first + ITEMS * ITEM_ID + k) / PER_BLOCK, 0,
        frame.shift, frame.scale, frame.lowest, frame.range);
  }
  EACH(k) OWN_AT(area, k) = own[k];
  BARRIER();
  store_tile(area, out, frame.lines, tile_at(frame.lines, 0, first));
}
)";

template <class Routine, unsigned per_block>
struct FillRandom {
  static constexpr const char* name = "fill_random";
  using U = typename Routine::U;
  using s64 = sword;
  FUSEMAT_SHARED_STRUCT(RandomFrame, Lines lines; u64 seed, block, range; s64 lowest;
                        U shift, scale;);
  using Frame = RandomFrame;
  static constexpr u32 n_written = 1;

  static uword local_bytes(uword size) { return tile_bytes<typename Routine::T>(size); }

  static constexpr void write(Writer& out) {
    write_tiles<Routine>(out);
    out << "#define ArrayT T*\n#define PER_BLOCK " << per_block << "\n"
        << Routine::text << Frame::text << fill_random_text;
  }
};

}  // namespace fusemat::detail::groups
