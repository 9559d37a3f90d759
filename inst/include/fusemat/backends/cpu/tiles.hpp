// Cuts a pass into tiles of contiguous runs. Whatever is transposed, strided, mapped or in short
// columns is first copied into a tile that stays in the cache.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "../../abi/api.hpp"
#include "../../abi/pass.hpp"
#include "../../abi/types.hpp"
#include "../../runtime/device.hpp"
#include "paired_tiles.hpp"
#include "run.hpp"
#include "scratch_pool.hpp"
#include "strided_copy.hpp"
#include "tuning.hpp"

namespace fusemat::detail::cpu {

class Tiles {
 public:
  /// The most elements in a tile, unless each row is reduced.
  static constexpr uword max_area = uword{1} << 16;

  /// The most rows in a tile if each is reduced, so that their totals fit the first-level cache.
  static constexpr uword most_totals = 4096;

  /// Below this length a call for each column costs more than packing the columns together.
  static constexpr uword short_column = 64;

  struct Tile {
    uword row;
    uword col;
    uword rows;  // with those that it shares with the tile below
    uword cols;
    uword n_runs;
    uword run_length;
    ScratchPool::Loan scratch;
    Strided inputs[max_inputs];
    sword turn[max_inputs];  // as in `Run`
  };

  /// `target` is null for a reduction. An assignment runs over the whole.
  Tiles(const Kernel& kernel, const Pass& pass, const Operand* target, Direction direction, Isa isa,
        ScratchPool& scratch)
      : pass_(pass),
        isa_(isa),
        scratch_(scratch),
        across_(direction == Direction::across),
        packed_(direction != Direction::across && pass.n_cols > 1 && is_short(pass, direction)),
        paired_side_(target != nullptr ? PairedSquares::side_for(pass) : 0) {
    for (std::uint32_t i = 0; i < pass.n_tables; ++i) tables_[i] = memory_of<uword>(pass.tables[i]);
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) inputs_[i] = add(pass.inputs[i]);
    if (target != nullptr) {
      target_ = add(*target);
      if (can_move_directly(*target)) layers_ = kernel.layers;
      streams_ = !moves() && !target_.staged && outgrows_cache(pass, *target);
    }
    choose_size();
    plan_runs(kernel, target != nullptr ? target->type : kernel.result);
  }

  uword n_down() const { return n_down_; }
  uword n_across() const { return divide_up(pass_.n_cols, cols_); }
  bool is_packed() const { return packed_; }
  bool moves() const { return layers_ != Layers::none; }
  bool takes_scratch() const { return staged_bytes_ > 0 && !moves(); }
  bool streams() const { return streams_; }

  /// If the tiles are best taken in pairs.
  std::optional<PairedSquares> paired() const {
    if (paired_side_ == 0) return std::nullopt;
    return PairedSquares(n_down_, n_across(), rows_ / cols_);
  }

  /// Assigns a tile with no staging, if the pass only `moves` elements.
  void move(uword index) const {
    Tile tile;
    locate(index, tile);
    for (std::uint32_t i = pass_.n_inputs; i-- > 0;) {
      const bool is_base = i + 1 == pass_.n_inputs && layers_ == Layers::on_last;
      if (is_base || pass_.inputs[i].buffer != nullptr)
        transfer(inputs_[i], tile, place(target_, tile), false, !is_base);
    }
  }

  /// Locates a tile and stages its inputs.
  Tile open(uword index) const {
    Tile tile;
    locate(index, tile);
    tile.n_runs = packed_ ? 1 : tile.cols;
    tile.run_length = packed_ ? tile.rows * tile.cols : tile.rows;
    if (takes_scratch()) tile.scratch = scratch_.take();
    const uword own_rows = std::min(rows_, tile.rows);
    for (std::uint32_t i = 0; i < pass_.n_inputs; ++i) {
      const Source& x = inputs_[i];
      tile.inputs[i] = x.staged ? stage(x, tile) : place(x, tile);
      if (x.staged && !x.repeats) transfer(x, tile, tile.inputs[i], false);
      const uword to_next = tile.inputs[i].col_step - (own_rows - std::min(own_rows, plan_.lead));
      tile.turn[i] = static_cast<sword>(to_next * plan_.strides[i]);
    }
    return tile;
  }

  void start(const Tile& tile, uword index, Run& run) const {
    run.start(plan_, tile.run_length,
              tile.n_runs > 1 && !follows_on_ && plan_.lead > 0 ? tile.turn : nullptr);
    for (std::uint32_t i = 0; i < pass_.n_inputs; ++i) {
      const Source& x = inputs_[i];
      // A repeated value goes where the last one was, in the cache, unless runs go on side by side.
      const uword column = x.repeats && !across_ ? 0 : index;
      char* data =
          tile.inputs[i].data + static_cast<sword>(column * tile.inputs[i].col_step * x.bytes);
      if (x.repeats) {
        char* value = place(x, tile).data + static_cast<sword>(index * x.whole.col_step * x.bytes);
        copy_strided(isa_, x.bytes, {data, 1, 0}, {value, 0, 0}, std::min(tile.rows, piece), 1);
      }
      run.inputs[i] = data;
    }
  }

  /// Takes a run up to the first line of `out` that it can stream to, and returns how many results
  /// that is. Where tiles overlap, each run ends on a line too, and the next tile's begins there.
  uword reach_line(const Tile& tile, Run& run, char* out) const {
    const auto address = reinterpret_cast<std::uintptr_t>(out);
    const uword head = std::min(run.left(), (round_up(address, 64) - address) / target_.bytes);
    if (overlap_ > 0) run.shorten_to(rows_ + head);
    if (overlap_ > 0 && tile.row > 0) {
      run.skip(head);
    } else {
      run.compute(out, head);
    }
    return head;
  }

  /// Where an assignment's results go. `close` then takes them to the target.
  Strided output(const Tile& tile) const {
    return target_.staged ? stage(target_, tile) : place(target_, tile);
  }

  void close(const Tile& tile) const {
    if (target_.staged) transfer(target_, tile, stage(target_, tile), true);
  }

 private:
  /// So many elements of any type fill whole cache lines, or of bytes a quarter of one.
  static constexpr uword line = 16;

  struct Source {
    const Operand* operand;
    Strided whole;
    uword bytes;
    uword bytes_before;  // for each element, of the operands staged before this one
    bool staged;
    bool repeats;  // one value down each column, of which only a piece is staged
  };

  template <class T>
  static T* memory_of(const Buffer* buffer) {
    return buffer != nullptr ? static_cast<T*>(buffer->block.memory) : nullptr;
  }

  /// Columns that need no copy to be one run may be longer.
  static bool is_short(const Pass& pass, Direction direction) {
    const auto is_whole = [&](const Operand& x) {
      return x.map == nullptr && x.row_step == 1 && x.col_step == pass.n_rows;
    };
    return pass.n_rows < short_column ||
           (direction == Direction::down && pass.n_rows <= piece / 2 &&
            std::all_of(pass.inputs, pass.inputs + pass.n_inputs, is_whole));
  }

  /// A large transpose is faster through a tile in the cache, and streamed from there.
  bool can_move_directly(const Operand& target) const {
    const auto is_target = [&](const Operand& x) { return x.buffer == target.buffer; };
    const bool is_wide = std::min(pass_.n_rows, pass_.n_cols) >= line && pass_.n_inputs == 1;
    return staged_bytes_ > 0 && target.map == nullptr && target.row_step == 1 &&
           std::none_of(pass_.inputs, pass_.inputs + pass_.n_inputs, is_target) &&
           !(transposing_ && is_wide && pass_.n_rows * pass_.n_cols > 2 * max_area);
  }

  void locate(uword index, Tile& tile) const {
    tile.row = index % n_down_ * rows_;
    tile.col = index / n_down_ * cols_;
    tile.rows = std::min(rows_ + overlap_, pass_.n_rows - tile.row);
    tile.cols = std::min(cols_, pass_.n_cols - tile.col);
  }

  Source add(const Operand& x) {
    const uword bytes = size_of(x.type);
    const bool mapped = x.map != nullptr;
    char* data = mapped ? nullptr : memory_of<char>(x.buffer) + x.offset * bytes;
    const bool staged = mapped || x.row_step != 1 || (packed_ && x.col_step != pass_.n_rows);
    const bool repeats = !mapped && !packed_ && x.row_step == 0 && pass_.n_rows > 1;
    const Source source{&x, {data, x.row_step, x.col_step}, bytes, staged_bytes_, staged, repeats};
    if (staged) staged_bytes_ += bytes;
    transposing_ = transposing_ || reads_along_rows(x, pass_);
    scattered_ = scattered_ || (!mapped && std::min(x.row_step, 0 - x.row_step) * bytes >= 4096);
    return source;
  }

  void choose_size() {
    uword area = across_ ? 128 * most_totals : max_area;
    // Half of the scratch memory leaves room for padding. Transposes are faster in less: a part of
    // the second-level cache, or with few columns of the first.
    const uword room = ScratchPool::bytes / (transposing_ ? 4 : 2);
    if (staged_bytes_ > 0) area = std::min(area, room / staged_bytes_);
    if (transposing_ && pass_.n_cols < short_column) {
      area = std::min(area, std::max(256 * pass_.n_cols, (uword{16} << 10) / staged_bytes_));
    }
    // An element on each page: operands share the pages' addresses, and threads the waiting.
    if (scattered_ && !transposing_ && pass_.n_cols == 1) area = 256;
    const uword wanted_cols =
        transposing_ || across_ ? std::min({pass_.n_cols, uword{128}, area / 256}) : 1;
    const uword longest = area / wanted_cols / host_granule * host_granule;
    rows_ =
        packed_ ? pass_.n_rows : std::min({pass_.n_rows, longest, across_ ? most_totals : longest});
    // Columns that are staged one by one are padded.
    const uword height = packed_ || staged_bytes_ == 0 ? rows_ : std::max(rows_, short_column);
    cols_ = across_ ? wanted_cols : std::min(pass_.n_cols, area / height);
    if (cols_ > line && cols_ < pass_.n_cols) cols_ -= cols_ % line;
    if (paired_side_ > 0) {
      rows_ = paired_side_;
      cols_ = std::min(rows_ / 2, power_of_two_below(wanted_cols));
    }
    n_down_ = divide_up(pass_.n_rows, rows_);
    // A transpose has short runs. If they shared lines of the target, those would have to be read.
    const auto start = reinterpret_cast<std::uintptr_t>(target_.whole.data);
    if (streams_ && transposing_ && n_down_ > 1 &&
        (start | target_.whole.col_step * target_.bytes) % 64 != 0) {
      overlap_ = 64 / target_.bytes;
    }
    // An odd number of cache lines between columns spreads them over all the cache's sets.
    stage_step_ = packed_ ? rows_ : round_up(rows_ + overlap_, line) | line;
  }

  void plan_runs(const Kernel& kernel, Type result) {
    plan_.loop = kernel.loops[static_cast<int>(isa_)];
    plan_.values = pass_.values;
    plan_.n_inputs = pass_.n_inputs;
    plan_.result_bytes = size_of(result);
    plan_.longest_call = max_area;
    // What fits the second-level cache is slower if it is prefetched.
    const bool is_small = pass_.n_rows * pass_.n_cols <= max_area / 2;
    plan_.lead = is_small ? 0 : (plan_.result_bytes > 4 ? 256 : 512) / (transposing_ ? 2 : 1);
    if (!is_small && !transposing_ && !across_ && pass_.n_inputs > 1) {
      plan_.lead = tuning().lead_of_several_runs /
                   std::max<uword>(plan_.result_bytes, inputs_->bytes == 2 ? 2 : 4);
    }
    for (std::uint32_t i = 0; i < pass_.n_inputs; ++i) {
      const Source& x = inputs_[i];
      plan_.sizes[i] = x.bytes;
      plan_.strides[i] = x.repeats ? 0 : x.bytes;
      plan_.ahead[i] = static_cast<sword>(plan_.lead * plan_.strides[i]);
      if (x.repeats) plan_.longest_call = piece;
      follows_on_ = follows_on_ && (x.staged || x.whole.col_step == rows_);
    }
  }

  static Strided place(const Source& x, const Tile& tile) {
    const Strided& whole = x.whole;
    const uword bytes = (tile.row * whole.row_step + tile.col * whole.col_step) * x.bytes;
    return {whole.data + static_cast<sword>(bytes), whole.row_step, whole.col_step};
  }

  Strided stage(const Source& x, const Tile& tile) const {
    return {tile.scratch.get() + x.bytes_before * round_up(stage_step_ * cols_, line), 1,
            stage_step_};
  }

  /// Fills an operand's staged tile, or with `store` empties it.
  void transfer(const Source& x, const Tile& tile, const Strided& staged, bool store,
                bool keeps_outside = false) const {
    const Operand& operand = *x.operand;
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
                       store,
                       keeps_outside};
    operand.map(&job);
  }

  const Pass& pass_;
  Isa isa_;
  ScratchPool& scratch_;
  bool across_;
  bool packed_;  // a tile's columns lie end to end, and are one run
  uword paired_side_;
  Layers layers_ = Layers::none;
  bool streams_ = false;  // the results bypass the cache
  bool transposing_ = false;
  bool scattered_ = false;
  bool follows_on_ = true;  // in every input, each run begins about where the last one ends
  uword staged_bytes_ = 0;  // for each element
  Source inputs_[max_inputs];
  Source target_{};
  const uword* tables_[max_arguments];
  RunPlan plan_;
  uword rows_ = 0;
  uword overlap_ = 0;  // rows that a tile shares with the one below
  uword cols_ = 0;
  uword n_down_ = 0;
  uword stage_step_ = 0;
};

}  // namespace fusemat::detail::cpu
