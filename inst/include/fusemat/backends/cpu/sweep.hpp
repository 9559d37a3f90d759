// Drives a host loop over a pass. The loop only ever sees contiguous runs: whatever is transposed,
// strided or in short columns is first copied into a tile that stays in the cache.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <memory>
#include <mutex>
#include <new>
#include <utility>
#include <vector>

#include "../../runtime/api.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/host_memory.hpp"
#include "../../runtime/types.hpp"
#include "strided_copy.hpp"

namespace fusemat::detail::cpu {

/// Working memory for tiles, kept between passes.
class ScratchPool {
 public:
  static constexpr uword bytes = uword{1} << 20;

  struct GiveBack {
    ScratchPool* pool;
    void operator()(char* memory) const {
      const std::lock_guard<std::mutex> lock(pool->mutex_);
      std::memcpy(memory, &pool->idle_, sizeof pool->idle_);
      pool->idle_ = memory;
    }
  };
  using Loan = std::unique_ptr<char, GiveBack>;

  Loan take() {
    const std::lock_guard<std::mutex> lock(mutex_);
    char* memory = idle_;
    if (memory != nullptr) {
      std::memcpy(&idle_, memory, sizeof idle_);
    } else {
      memory = static_cast<char*>(allocate_host(bytes));
      if (memory == nullptr) throw std::bad_alloc();
    }
    return Loan(memory, {this});
  }

 private:
  std::mutex mutex_;
  char* idle_ = nullptr;  // each idle block begins with the address of the next
};

class Sweep {
 public:
  /// The most elements in a tile, and so the most that one call of `fold` has to combine.
  static constexpr uword max_tile = uword{1} << 16;

  /// `target` is null for a reduction.
  Sweep(const Kernel& kernel, const Pass& pass, const Operand* target, Isa isa,
        ScratchPool& scratch)
      : pass_(pass),
        isa_(isa),
        loop_(kernel.loops[static_cast<int>(isa)]),
        fold_(kernel.folds[static_cast<int>(isa)]),
        scratch_(scratch),
        result_bytes_(size_of(target != nullptr ? target->type : kernel.result)),
        packed_(pass.n_rows < short_column && pass.n_cols > 1) {
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) inputs_[i] = add(pass.inputs[i]);
    if (target != nullptr) {
      target_ = add(*target);
      stream_ = !target_.staged && outgrows_cache(pass, *target);
    }
    choose_tile();
  }

  uword n_tiles() const { return tiles_down_ * divide_up(pass_.n_cols, tile_cols_); }

  void assign_tile(uword index) const {
    Tile tile = open(index);
    const Strided in_place = place(target_, tile);
    const Strided out = target_.staged ? stage(target_, tile) : in_place;
    for (uword run = 0; run < tile.n_runs; ++run) {
      const void* inputs[max_inputs];
      start_run(tile, run, inputs);
      compute(out.data + run * out.col_step * result_bytes_, inputs, tile.run_length, stream_);
    }
    if (target_.staged) copy_strided(isa_, result_bytes_, in_place, out, tile.rows, tile.cols);
#ifdef FUSEMAT_X86
    if (stream_) __builtin_ia32_sfence();
#endif
  }

  /// Folds pieces that fit the first-level cache, then the results of those.
  void reduce_tile(uword index, void* result) const {
    constexpr uword piece = 512;
    alignas(64) char values[piece * sizeof(uword)];
    alignas(64) char partials[(max_tile / short_column + max_tile / piece) * sizeof(uword)];
    uword n_partials = 0;
    Tile tile = open(index);
    for (uword run = 0; run < tile.n_runs; ++run) {
      const void* inputs[max_inputs];
      start_run(tile, run, inputs);
      for (uword done = 0; done < tile.run_length; done += piece) {
        const uword n = std::min(piece, tile.run_length - done);
        compute(values, inputs, n, false);
        fold_(partials + n_partials++ * result_bytes_, values, n);
      }
    }
    fold_(result, partials, n_partials);
  }

 private:
  /// Below this length a call for each column costs more than packing the columns together.
  static constexpr uword short_column = 64;

  struct Source {
    Strided whole;
    uword bytes;
    bool staged;
    uword bytes_before;  // for each element, of the operands staged before this one
  };

  struct Tile {
    uword row;
    uword col;
    uword rows;
    uword cols;
    uword n_runs;
    uword run_length;
    ScratchPool::Loan scratch;
    Strided inputs[max_inputs];
  };

  Source add(const Operand& x) {
    const uword bytes = size_of(x.type);
    char* data = static_cast<char*>(x.buffer->block.memory) + x.offset * bytes;
    const bool staged = x.row_step != 1 || (packed_ && x.col_step != pass_.n_rows);
    const Source source{{data, x.row_step, x.col_step}, bytes, staged, staged_bytes_};
    if (staged) staged_bytes_ += bytes;
    transposing_ = transposing_ || (x.row_step > 1 && x.col_step == 1);
    return source;
  }

  void choose_tile() {
    // Half of the scratch memory, which leaves room for padding and suits a second-level cache.
    const uword area =
        std::min(max_tile, ScratchPool::bytes / 2 / std::max(staged_bytes_, uword{1}));
    const uword wanted_cols = transposing_ ? std::min({pass_.n_cols, uword{128}, area / 128}) : 1;
    const uword longest = area / wanted_cols / host_granule * host_granule;
    tile_rows_ = std::min(pass_.n_rows, longest);
    tile_cols_ = std::min(pass_.n_cols, area / tile_rows_);
    if (tile_cols_ > host_granule && tile_cols_ < pass_.n_cols) {
      tile_cols_ -= tile_cols_ % host_granule;
    }
    tiles_down_ = divide_up(pass_.n_rows, tile_rows_);
    // An odd number of cache lines between columns spreads them over all the cache's sets.
    stage_step_ = packed_ ? tile_rows_ : round_up(tile_rows_, host_granule) | host_granule;
  }

  static Strided place(const Source& x, const Tile& tile) {
    const Strided& whole = x.whole;
    return {whole.data + (tile.row * whole.row_step + tile.col * whole.col_step) * x.bytes,
            whole.row_step, whole.col_step};
  }

  Strided stage(const Source& x, const Tile& tile) const {
    const uword area = round_up(stage_step_ * tile_cols_, host_granule);
    return {tile.scratch.get() + x.bytes_before * area, 1, stage_step_};
  }

  /// Locates a tile and stages its inputs.
  Tile open(uword index) const {
    Tile tile;
    tile.row = index % tiles_down_ * tile_rows_;
    tile.col = index / tiles_down_ * tile_cols_;
    tile.rows = std::min(tile_rows_, pass_.n_rows - tile.row);
    tile.cols = std::min(tile_cols_, pass_.n_cols - tile.col);
    tile.n_runs = packed_ ? 1 : tile.cols;
    tile.run_length = packed_ ? tile.rows * tile.cols : tile.rows;
    if (staged_bytes_ > 0) tile.scratch = scratch_.take();
    for (std::uint32_t i = 0; i < pass_.n_inputs; ++i) {
      const Source& x = inputs_[i];
      tile.inputs[i] = x.staged ? stage(x, tile) : place(x, tile);
      if (x.staged)
        copy_strided(isa_, x.bytes, tile.inputs[i], place(x, tile), tile.rows, tile.cols);
    }
    return tile;
  }

  void start_run(const Tile& tile, uword run, const void** inputs) const {
    for (std::uint32_t i = 0; i < pass_.n_inputs; ++i) {
      inputs[i] = tile.inputs[i].data + run * tile.inputs[i].col_step * inputs_[i].bytes;
    }
  }

  /// Computes `n` results and moves `inputs` past them.
  void compute(char* out, const void** inputs, uword n, bool stream) const {
    const auto advance = [&](uword done) {
      for (std::uint32_t i = 0; i < pass_.n_inputs; ++i) {
        inputs[i] = static_cast<const char*>(inputs[i]) + done * inputs_[i].bytes;
      }
      out += done * result_bytes_;
      n -= done;
    };
    if (stream) {
      const auto address = reinterpret_cast<std::uintptr_t>(out);
      const uword head = std::min(n, (round_up(address, 64) - address) / result_bytes_);
      compute_few(out, inputs, head);
      advance(head);
    }
    const uword body = n - n % host_granule;
    if (body > 0) loop_(out, inputs, pass_.values, body, stream);
    advance(body);
    compute_few(out, inputs, n);
    advance(n);
  }

  /// Pads a few elements to a granule, so they get the very instructions that the others get.
  void compute_few(char* out, const void* const* inputs, uword n) const {
    if (n == 0) return;
    constexpr uword granule_bytes = host_granule * sizeof(uword);
    alignas(64) char padded[max_inputs + 1][granule_bytes];
    const void* pointers[max_inputs];
    for (std::uint32_t i = 0; i < pass_.n_inputs; ++i) {
      std::memset(padded[i], 0, granule_bytes);
      pointers[i] = std::memcpy(padded[i], inputs[i], n * inputs_[i].bytes);
    }
    loop_(padded[max_inputs], pointers, pass_.values, host_granule, false);
    std::memcpy(out, padded[max_inputs], n * result_bytes_);
  }

  const Pass& pass_;
  Isa isa_;
  HostLoop loop_;
  HostFold fold_;
  ScratchPool& scratch_;
  uword result_bytes_;
  bool packed_;  // a tile's columns lie end to end, and are one run
  bool transposing_ = false;
  bool stream_ = false;
  uword staged_bytes_ = 0;  // for each element
  Source inputs_[max_inputs];
  Source target_{};
  uword tile_rows_ = 0;
  uword tile_cols_ = 0;
  uword tiles_down_ = 0;
  uword stage_step_ = 0;
};

}  // namespace fusemat::detail::cpu
