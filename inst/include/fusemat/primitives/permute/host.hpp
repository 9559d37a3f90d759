// Packs evenly spaced elements on the host, a tile of the first two dimensions at a time.
#pragma once

#include <algorithm>
#include <vector>

#include "../../eval/host_code.hpp"
#include "strides.hpp"

namespace fusemat::detail::host {

/// The side of a tile that is turned.
inline constexpr uword turned_side = 64;

template <class Word>
FUSEMAT_INLINE void copy_run(Word* to, const Word* from, uword step, uword n) {
  if (step == 1 && n >= 16) {
    std::copy_n(from, n, to);
  } else {
    for (uword k = 0; k < n; ++k) to[k] = from[static_cast<sword>(k * step)];
  }
}

/// A large tile turns in the cache, so that memory is read and written in runs.
template <class Word>
FUSEMAT_INLINE void copy_tile(Word* to, const Word* from, Move down, Move across, bool turns) {
  constexpr uword pitch = turned_side + 1;
  Word tile[turned_side * pitch];
  if (turns && down.n > 8) {
    for (uword row = 0; row < down.n; ++row) {
      copy_run(tile + row * pitch, from + static_cast<sword>(row * down.from_step),
               across.from_step, across.n);
    }
    from = tile;
    down.from_step = pitch;
    across.from_step = 1;
  }
  for (uword col = 0; col < across.n; ++col) {
    copy_run(to + col * across.to_step, from + static_cast<sword>(col * across.from_step),
             down.from_step, down.n);
  }
}

template <class Word>
void pack_strided(Buffer* to, Buffer* from, const Moves& moves) {
  const Move down = moves.dims[0];
  const Move across = moves.dims[1];
  const uword rows = std::min(down.n, moves.turns ? turned_side : host_grain);
  const uword cols = std::min(across.n, moves.turns ? turned_side : host_grain / rows);
  // Tiles are counted as an odometer does, with a wheel for each dimension.
  std::vector<Move> wheels = moves.dims;
  wheels[0] = {divide_up(down.n, rows), rows * down.from_step, rows};
  wheels[1] = {divide_up(across.n, cols), cols * across.from_step, cols * across.to_step};
  const uword n_tiles = moves.count / (down.n * across.n) * wheels[0].n * wheels[1].n;
  const uword per_unit = host_grain / (rows * cols);

  const auto copy = [=, wheel = wheels.data(), n_wheels = wheels.size(), offset = moves.offset,
                     turns = moves.turns](uword unit, Word* out, const Word* in) {
    uword at[64] = {};
    uword source = offset;
    uword target = 0;
    for (uword d = 0, rest = unit * per_unit; d < n_wheels; rest /= wheel[d++].n) {
      at[d] = rest % wheel[d].n;
      source += at[d] * wheel[d].from_step;
      target += at[d] * wheel[d].to_step;
    }
    for (uword left = std::min(per_unit, n_tiles - unit * per_unit); left > 0; --left) {
      copy_tile(out + target, in + source,
                {std::min(rows, down.n - at[0] * rows), down.from_step, 1},
                {std::min(cols, across.n - at[1] * cols), across.from_step, across.to_step}, turns);
      for (uword d = 0; d < n_wheels; ++d) {
        const uword turn = at[d] + 1 < wheel[d].n ? 1 : 0 - at[d];
        source += turn * wheel[d].from_step;
        target += turn * wheel[d].to_step;
        at[d] += turn;
        if (at[d] > 0) break;
      }
    }
  };
  for_units(divide_up(n_tiles, per_unit), host_grain, copy, Array<Word>{to},
            Array<const Word>{from});
}

}  // namespace fusemat::detail::host
