// Drives a host loop over a pass. The loop only ever sees contiguous runs: whatever is transposed,
// strided, mapped or in short columns is first copied into a tile that stays in the cache.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

#include "../../runtime/api.hpp"
#include "../../runtime/device.hpp"
#include "../../runtime/host_memory.hpp"
#include "../../runtime/types.hpp"
#include "scratch_pool.hpp"
#include "strided_copy.hpp"

namespace fusemat::detail::cpu {

class Sweep {
 public:
  /// The most elements in a tile, and so the most that one call of `fold` has to combine.
  static constexpr uword max_tile = uword{1} << 16;

  /// `target` is null for a reduction. An assignment runs over the whole.
  Sweep(const Kernel& kernel, const Pass& pass, const Operand* target, Direction direction, Isa isa,
        ScratchPool& scratch)
      : pass_(pass),
        isa_(isa),
        loop_(kernel.loops[static_cast<int>(isa)]),
        combine_(kernel.combines[static_cast<int>(isa)]),
        fold_(kernel.folds[static_cast<int>(isa)]),
        scratch_(scratch),
        result_bytes_(size_of(target != nullptr ? target->type : kernel.result)),
        across_(direction == Direction::across),
        is_copy_(kernel.finish != nullptr && kernel.finish->loops[0] == kernel.loops[0]),
        packed_(direction == Direction::whole && pass.n_rows < short_column && pass.n_cols > 1) {
    for (std::uint32_t i = 0; i < pass.n_tables; ++i) tables_[i] = memory_of<uword>(pass.tables[i]);
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) inputs_[i] = add(pass.inputs[i]);
    if (target != nullptr) {
      target_ = add(*target);
      stream_ = !target_.staged && outgrows_cache(pass, *target);
    }
    choose_tile();
  }

  uword n_tiles() const { return tiles_down_ * divide_up(pass_.n_cols, tile_cols_); }

  uword n_partials() const { return across_ ? n_tiles() / tiles_down_ : tiles_down_; }

  void assign_tile(uword index) const {
    Tile tile = open(index);
    const Strided out = target_.staged ? stage(target_, tile) : place(target_, tile);
    for (uword run = 0; run < tile.n_runs; ++run) {
      const void* inputs[max_inputs];
      start_run(tile, run, inputs);
      compute(out.data + run * out.col_step * result_bytes_, inputs, tile.run_length, stream_);
    }
    if (target_.staged) transfer(target_, tile, true);
#ifdef FUSEMAT_X86
    if (stream_) __builtin_ia32_sfence();
#endif
  }

  void reduce_tile(uword index, void* result) const {
    const Tile tile = open(index);
    fold_runs(tile, 0, tile.n_runs, result);
  }

  void reduce_columns(uword index, char* partials) const {
    const Tile tile = open(index);
    char* out = partials + (tile.col + index % tiles_down_ * pass_.n_cols) * result_bytes_;
    for (uword col = 0; col < tile.cols; ++col) {
      fold_runs(tile, col, col + 1, out + col * result_bytes_);
    }
  }

  /// Takes several columns at once, since memory is faster for several streams than for one.
  void reduce_rows(uword index, char* partials) const {
    const Tile tile = open(index);
    constexpr uword short_piece = piece / 2;
    alignas(64) char values[combined_at_once][short_piece * sizeof(uword)];
    alignas(64) char identities[short_piece * sizeof(uword)];
    alignas(64) char totals[longest_totals * sizeof(uword)];
    const uword height = round_up(tile.rows, host_granule);
    write_identities(totals, height);
    write_identities(identities, std::min(height, short_piece));
    for (uword col = 0; col < tile.cols; col += combined_at_once) {
      const uword n_cols = std::min(tile.cols - col, uword{combined_at_once});
      const void* inputs[combined_at_once][max_inputs];
      for (uword k = 0; k < n_cols; ++k) start_run(tile, col + k, inputs[k]);
      for (uword done = 0, n = 0; done < tile.rows; done += n) {
        const uword left = tile.rows - done;
        const bool direct = is_copy_ && n_cols == combined_at_once && left >= host_granule;
        n = direct ? left - left % host_granule : std::min(short_piece, left);
        const void* terms[1 + combined_at_once] = {totals + done * result_bytes_};
        for (uword k = 0; k < combined_at_once; ++k) {
          terms[1 + k] = k < n_cols ? padded_values(values[k], inputs[k], n) : identities;
        }
        combine_(totals + done * result_bytes_, terms, nullptr, round_up(n, host_granule), false);
      }
    }
    std::memcpy(partials + (tile.row + index / tiles_down_ * pass_.n_rows) * result_bytes_, totals,
                tile.rows * result_bytes_);
  }

 private:
  /// Below this length a call for each column costs more than packing the columns together.
  static constexpr uword short_column = 64;

  /// These many elements fit the first-level cache.
  static constexpr uword piece = 512;
  static constexpr uword longest_totals = 4096;

  struct Source {
    const Operand* operand;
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

  template <class T>
  static T* memory_of(const Buffer* buffer) {
    return buffer != nullptr ? static_cast<T*>(buffer->block.memory) : nullptr;
  }

  Source add(const Operand& x) {
    const uword bytes = size_of(x.type);
    char* data = x.map != nullptr ? nullptr : memory_of<char>(x.buffer) + x.offset * bytes;
    const bool staged =
        x.map != nullptr || x.row_step != 1 || (packed_ && x.col_step != pass_.n_rows);
    const Source source{&x, {data, x.row_step, x.col_step}, bytes, staged, staged_bytes_};
    if (staged) staged_bytes_ += bytes;
    transposing_ = transposing_ || reads_along_rows(x, pass_);
    return source;
  }

  void choose_tile() {
    // Half of the scratch memory, which leaves room for padding and suits a second-level cache.
    const uword most = across_ ? 128 * longest_totals : max_tile;
    const uword area =
        staged_bytes_ == 0 ? most : std::min(most, ScratchPool::bytes / 2 / staged_bytes_);
    const uword wanted_cols =
        transposing_ || across_ ? std::min({pass_.n_cols, uword{128}, area / 128}) : 1;
    const uword longest = area / wanted_cols / host_granule * host_granule;
    tile_rows_ = std::min({pass_.n_rows, longest, across_ ? longest_totals : longest});
    // Columns that are staged one by one are padded.
    const uword height =
        packed_ || staged_bytes_ == 0 ? tile_rows_ : std::max(tile_rows_, short_column);
    tile_cols_ = across_ ? wanted_cols : std::min(pass_.n_cols, area / height);
    if (tile_cols_ > host_granule && tile_cols_ < pass_.n_cols) {
      tile_cols_ -= tile_cols_ % host_granule;
    }
    tiles_down_ = divide_up(pass_.n_rows, tile_rows_);
    // An odd number of cache lines between columns spreads them over all the cache's sets.
    stage_step_ = packed_ ? tile_rows_ : round_up(tile_rows_, host_granule) | host_granule;
  }

  static Strided place(const Source& x, const Tile& tile) {
    const Strided& whole = x.whole;
    const uword bytes = (tile.row * whole.row_step + tile.col * whole.col_step) * x.bytes;
    return {whole.data + static_cast<sword>(bytes), whole.row_step, whole.col_step};
  }

  Strided stage(const Source& x, const Tile& tile) const {
    const uword area = round_up(stage_step_ * tile_cols_, host_granule);
    return {tile.scratch.get() + x.bytes_before * area, 1, stage_step_};
  }

  /// Fills an operand's staged tile, or with `store` empties it.
  void transfer(const Source& x, const Tile& tile, bool store) const {
    const Operand& operand = *x.operand;
    const Strided staged = stage(x, tile);
    if (operand.map == nullptr) {
      const Strided home = place(x, tile);
      return copy_strided(isa_, x.bytes, store ? home : staged, store ? staged : home, tile.rows,
                          tile.cols);
    }
    const Transfer job{&operand,
                       memory_of<void>(operand.buffer),
                       pass_.words + operand.first_word,
                       tables_ + operand.first_table,
                       staged.data,
                       staged.col_step,
                       tile.row,
                       tile.col,
                       tile.rows,
                       tile.cols,
                       pass_.turned,
                       store};
    operand.map(&job);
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
      if (x.staged) transfer(x, tile, false);
    }
    return tile;
  }

  void start_run(const Tile& tile, uword run, const void** inputs) const {
    for (std::uint32_t i = 0; i < pass_.n_inputs; ++i) {
      const Strided& x = tile.inputs[i];
      inputs[i] = x.data + static_cast<sword>(run * x.col_step * inputs_[i].bytes);
    }
  }

  /// Folds pieces of the runs, then the results of those.
  void fold_runs(const Tile& tile, uword first, uword end, void* result) const {
    alignas(64) char values[piece * sizeof(uword)];
    alignas(64) char partials[(max_tile / short_column + max_tile / piece) * sizeof(uword)];
    uword n_partials = 0;
    for (uword run = first; run < end; ++run) {
      const void* inputs[max_inputs];
      start_run(tile, run, inputs);
      for (uword done = 0, n = 0; done < tile.run_length; done += n) {
        n = is_copy_ ? tile.run_length : std::min(piece, tile.run_length - done);
        if (end - first == 1 && n == tile.run_length)
          return fold_(result, next_values(values, inputs, n), n);
        fold_(partials + n_partials++ * result_bytes_, next_values(values, inputs, n), n);
      }
    }
    fold_(result, partials, n_partials);
  }

  /// As `compute`, but a formula that only copies leaves the results where they are.
  const void* next_values(char* out, const void** inputs, uword n) const {
    if (is_copy_)
      return std::exchange(*inputs, static_cast<const char*>(*inputs) + n * result_bytes_);
    compute(out, inputs, n, false);
    return out;
  }

  /// The same, with something to read up to the next granule.
  const void* padded_values(char* out, const void** inputs, uword n) const {
    if (n % host_granule == 0) return next_values(out, inputs, n);
    std::memset(out + (n - n % host_granule) * result_bytes_, 0, host_granule * result_bytes_);
    compute(out, inputs, n, false);
    return out;
  }

  void write_identities(char* out, uword n) const {
    fold_(out, out, 0);
    copy_strided(isa_, result_bytes_, {out, 1, 0}, {out, 0, 0}, n, 1);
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
  HostLoop combine_;
  HostFold fold_;
  ScratchPool& scratch_;
  uword result_bytes_;
  bool across_;
  bool is_copy_;
  bool packed_;  // a tile's columns lie end to end, and are one run
  bool transposing_ = false;
  bool stream_ = false;
  uword staged_bytes_ = 0;  // for each element
  Source inputs_[max_inputs];
  Source target_{};
  const uword* tables_[max_arguments];
  uword tile_rows_ = 0;
  uword tile_cols_ = 0;
  uword tiles_down_ = 0;
  uword stage_step_ = 0;
};

}  // namespace fusemat::detail::cpu
