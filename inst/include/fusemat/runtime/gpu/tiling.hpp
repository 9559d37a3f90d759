// How a pass is cut into tiles and work-groups on a device that compiles kernels.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>

#include "../../abi/api.hpp"
#include "../../abi/pass.hpp"
#include "../../abi/types.hpp"

namespace fusemat::detail {

enum class KernelShape { gpu, cpu };

/// The first argument of every skeleton kernel; kernels/tiles.hpp declares its twin.
struct Frame {
  struct Layout {
    uword offset;
    uword row_step;
    uword col_step;
  };

  uword n_rows;
  uword n_cols;
  uword tiles_down;
  uword n_tiles;
  uword groups_down;  // of a GPU's reduction along a dimension
  std::uint32_t tile_rows;
  std::uint32_t tile_cols;
  std::uint32_t tiles_per_group;
  std::uint32_t stage_step;   // elements from one column of a staged tile to the next
  std::uint32_t stage_bytes;  // bytes from one staged tile to the next
  std::uint32_t stream;       // stores should bypass the cache
  std::uint32_t contiguous;   // every operand that is not staged has neighbours down its columns
  std::uint32_t aligned;      // and they can be reached four at a time
  std::uint32_t turned;       // as in `Pass`
  std::uint32_t across;       // a reduction along a dimension runs over each row
  // Four bits for each input: 0, or its partner's number from 1 among the staged ones.
  std::uint32_t partners;
  // For a GPU, whose tiles have sides of 2^bits. The first `flat_tiles` are full, and lie end to
  // end in every operand.
  std::uint32_t row_bits;
  std::uint32_t col_bits;
  std::uint32_t flat_tiles;
  std::uint32_t square;  // a GPU's tiles are 32 by 32, and each staged input lies along its rows
  std::uint32_t ahead;   // how many tiles lie between a group's own and the one that it prefetches
  Layout out;
  Layout in[max_inputs];

  /// A kernel's frame ends after its own inputs. C has no empty arrays.
  static uword bytes(std::uint32_t n_inputs) {
    return offsetof(Frame, in) + std::max(n_inputs, 1U) * sizeof(Layout);
  }
};

struct Tiling {
  Frame frame;
  Grid grid;
  uword n_partials;  // of a reduction
};

struct TileShape {
  uword rows;
  uword cols;
  uword padding;  // elements between the columns of a staged tile
};

/// What decides the shape of a tile.
struct Reading {
  bool staged;
  bool strided;  // some operand's neighbours in memory lie along a row
  bool down;     // reductions along a dimension
  bool across;
};

/// Four rows for each work-item. Staged tiles are square where the matrix allows, so that reads
/// along rows and writes down columns both coalesce.
inline TileShape gpu_tile(const Pass& pass, uword area, Reading reading) {
  uword rows = area;
  if (reading.staged || reading.strided) {
    while (rows > 4 && rows * rows > area) rows /= 2;
    rows = std::max(rows, area / power_of_two_above(pass.n_cols));
  } else if (reading.across || (reading.down && pass.n_rows < 32 * area)) {
    // A group's totals take long to fold, so it should have many tiles.
    rows = std::max(std::min(area, uword{128}), area / power_of_two_above(pass.n_cols));
  } else if (pass.n_cols > 1) {
    // Shorter tiles, until no more than an eighth of the work-items fall below the last row.
    while (rows > 32 && round_up(pass.n_rows, rows) - pass.n_rows > pass.n_rows / 8) rows /= 2;
  }
  rows = std::min(rows, std::max(uword{4}, power_of_two_above(pass.n_rows)));
  return {rows, area / rows, 1};
}

/// One work-item takes the whole tile, in runs that are as long as the staged inputs allow.
inline TileShape cpu_tile(const Pass& pass, uword area, Reading reading) {
  const bool wide = reading.staged || reading.strided || reading.across;
  const uword wanted_cols = wide ? std::min({pass.n_cols, uword{128},
                                             std::max(area / 256, std::min(area / 16, uword{16}))})
                                 : 1;
  if (reading.across && !reading.staged && !reading.strided) {
    // Long runs, whose totals stay in the first-level cache.
    return {round_up(divide_up(pass.n_rows, divide_up(pass.n_rows, 4096)), 64), wanted_cols, 16};
  }
  // A strided operand is gathered a column at a time, from a tile that should stay in that cache
  // too.
  if (reading.strided && !reading.staged)
    area = std::min(area, std::max(uword{4096}, 64 * wanted_cols));
  const uword rows = std::min(area / power_of_two_above(wanted_cols), round_up(pass.n_rows, 16));
  return {rows,
          std::min(power_of_two_below(area / rows), reading.across ? wanted_cols : pass.n_cols),
          16};
}

/// A GPU's reduction has about a thousand groups where it can. A few tiles go to one group, which
/// spares a launch.
inline uword tiles_per_group(uword n_tiles, bool along) {
  return std::clamp<uword>(n_tiles / 1024, along || n_tiles <= 8 ? 8 : 4, 32);
}

/// Fills in all of the frame but the operands. An assignment has no `direction`.
inline Tiling plan_tiles(KernelShape shape, const Limits& limits, const Pass& pass,
                         std::optional<Direction> direction) {
  Reading reading{false, false, direction == Direction::down, direction == Direction::across};
  const bool along = reading.down || reading.across;
  uword n_staged = 0;
  uword widest = 0;
  for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
    if (!pass.inputs[i].staged) {
      reading.strided = reading.strided || reads_along_rows(pass.inputs[i], pass);
      continue;
    }
    reading.staged = true;
    ++n_staged;
    widest = std::max(widest, size_of(pass.inputs[i].type));
  }
  const bool gpu = shape == KernelShape::gpu;
  // A processor's staged tiles should leave most of its second-level cache to the other operands.
  const uword for_cpu =
      std::clamp<uword>((uword{1} << 18) / std::max<uword>(n_staged * widest, 1), 1 << 12, 1 << 16);
  const uword largest =
      power_of_two_below(gpu ? 4 * std::min(limits.group_size, uword{256}) : for_cpu);
  const uword smallest = gpu ? 4 : 16;

  for (uword area = largest; area >= smallest; area /= 2) {
    const TileShape tile = (gpu ? gpu_tile : cpu_tile)(pass, area, reading);
    const uword stage_bytes = round_up((tile.rows + tile.padding) * tile.cols * widest, 128);
    const uword group_size = gpu ? area / 4 : 1;
    // A reduction ends with each work-item's totals in the same memory.
    const uword n_totals = gpu && along ? area : group_size;
    const uword local_bytes =
        std::max(n_staged * stage_bytes, round_up(n_totals * sizeof(uword), 128));
    if (local_bytes > limits.local_bytes) continue;

    Tiling plan{};
    Frame& frame = plan.frame;
    frame.n_rows = pass.n_rows;
    frame.n_cols = pass.n_cols;
    frame.tiles_down = divide_up(pass.n_rows, tile.rows);
    frame.n_tiles = frame.tiles_down * divide_up(pass.n_cols, tile.cols);
    frame.tile_rows = static_cast<std::uint32_t>(tile.rows);
    frame.tile_cols = static_cast<std::uint32_t>(tile.cols);
    frame.row_bits = bits_of(tile.rows);
    frame.col_bits = bits_of(tile.cols);
    frame.tiles_per_group =
        gpu && direction ? static_cast<std::uint32_t>(tiles_per_group(frame.n_tiles, along)) : 1;
    frame.turned = pass.turned ? 1 : 0;
    frame.across = reading.across ? 1 : 0;
    frame.stage_step = static_cast<std::uint32_t>(tile.rows + tile.padding);
    frame.stage_bytes = static_cast<std::uint32_t>(stage_bytes);
    // A group takes tiles that lie in a line.
    const uword line = reading.down     ? frame.tiles_down
                       : reading.across ? frame.n_tiles / frame.tiles_down
                                        : frame.n_tiles;
    plan.n_partials = divide_up(line, frame.tiles_per_group);
    frame.tiles_per_group = static_cast<std::uint32_t>(divide_up(line, plan.n_partials));
    frame.groups_down = reading.down ? plan.n_partials : frame.tiles_down;
    plan.grid = {plan.n_partials * (frame.n_tiles / line), group_size, local_bytes};
    return plan;
  }
  throw std::runtime_error("the device's " + std::to_string(limits.local_bytes) +
                           " bytes of local memory are too few for " + std::to_string(n_staged) +
                           " transposed operands");
}

/// Says in the frame how the operands lie. A reduction has no `target`.
inline void describe_operands(Frame& frame, KernelShape shape, const Pass& pass,
                              const Operand* target) {
  bool contiguous = true;
  bool aligned = true;
  bool staged = false;
  bool square = shape == KernelShape::gpu && frame.tile_rows == 32 && frame.tile_cols == 32;
  const auto look_at = [&](const Operand& x) {
    staged = staged || x.staged;
    square = square && !(x.staged && x.col_step > 1);
    if (x.staged || x.loose) return;
    contiguous = contiguous && x.row_step == 1;
    aligned = aligned && x.offset % 4 == 0 && (pass.n_cols == 1 || x.col_step % 4 == 0);
  };
  std::for_each(pass.inputs, pass.inputs + pass.n_inputs, look_at);
  if (target != nullptr) look_at(*target);
  frame.square = square ? 1 : 0;
  frame.contiguous = contiguous ? 1 : 0;
  frame.aligned = contiguous && aligned ? 1 : 0;
  const bool is_flat = shape == KernelShape::gpu && frame.aligned != 0 && !staged &&
                       pass.n_cols == 1 && frame.tile_cols == 1;
  const uword n_full = is_flat ? pass.n_rows >> frame.row_bits : 0;
  frame.flat_tiles = static_cast<std::uint32_t>(std::min<uword>(n_full, UINT32_MAX));
}

/// Changes a GPU's assignment so that each group takes a tile and its partner, if the pass has
/// partners and there is room. The kernel must be one that `pairs_tiles`.
inline void pair_tiles(Tiling& plan, const Limits& limits, const Pass& pass) {
  Frame& frame = plan.frame;
  const uword n_groups = frame.tiles_down * (frame.tiles_down / 2 + 1);
  if (frame.tile_rows != frame.tile_cols || 2 * plan.grid.local_bytes > limits.local_bytes) return;
  for (std::uint32_t i = 0; i < std::min(pass.n_inputs, max_partners); ++i) {
    for (std::uint32_t j = 0, number = 0; j < pass.n_inputs && number < 15; ++j) {
      if (!pass.inputs[j].staged) continue;
      ++number;
      if (pass.inputs[i].staged || pass.inputs[i].loose ||
          !are_partners(pass.inputs[i], pass.inputs[j], pass))
        continue;
      frame.partners |= number << 4 * i;
      break;
    }
  }
  if (frame.partners != 0) plan.grid = {n_groups, plan.grid.group_size, 2 * plan.grid.local_bytes};
}

}  // namespace fusemat::detail
