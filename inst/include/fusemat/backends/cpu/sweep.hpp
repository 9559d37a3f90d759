// Assigns or reduces one tile of a pass. Memory is faster for several streams than for one, so each
// way of doing so reads a few at once.
#pragma once

#include <algorithm>
#include <cstring>
#include <numeric>

#include "../../abi/api.hpp"
#include "../../abi/pass.hpp"
#include "../../abi/types.hpp"
#include "run.hpp"
#include "scratch_pool.hpp"
#include "strided_copy.hpp"
#include "tiles.hpp"

namespace fusemat::detail::cpu {

class Sweep {
 public:
  /// `target` is null for a reduction. An assignment runs over the whole.
  Sweep(const Kernel& kernel, const Pass& pass, const Operand* target, Direction direction, Isa isa,
        ScratchPool& scratch)
      : tiles_(kernel, pass, target, direction, isa, scratch),
        pass_(pass),
        isa_(isa),
        combine_(kernel.combines[static_cast<int>(isa)]),
        fold_(kernel.folds[static_cast<int>(isa)]),
        bytes_(size_of(target != nullptr ? target->type : kernel.result)),
        across_(direction == Direction::across),
        is_copy_(kernel.finish != nullptr && kernel.finish->loops[0] == kernel.loops[0] &&
                 pass.inputs[0].row_step != 0),
        adds_(kernel.is_sum && !is_copy_),
        has_few_streams_(kernel.n_inputs <= 2) {}

  uword n_tiles() const { return tiles_.n_down() * tiles_.n_across(); }
  uword n_partials() const { return across_ ? tiles_.n_across() : tiles_.n_down(); }
  bool takes_scratch() const { return tiles_.takes_scratch(); }
  auto paired() const { return tiles_.paired(); }

  void assign_tile(uword index) const {
    if (tiles_.moves()) return tiles_.move(index);
    const Tile tile = tiles_.open(index);
    const Strided out = tiles_.output(tile);
    for (uword i = 0; i < tile.n_runs; ++i) {
      Run run;
      tiles_.start(tile, i, run);
      char* to = out.data + static_cast<sword>(i * out.col_step * bytes_);
      if (tiles_.streams()) {
        to += tiles_.reach_line(tile, run, to) * bytes_;
        if (has_few_streams_ && tile.run_length >= Tiles::max_area / 2) {
          to += stream_quarters(to, run) * bytes_;
        }
      }
      run.compute(to, run.left(), tiles_.streams() ? Output::stream : Output::store);
    }
    tiles_.close(tile);
#ifdef FUSEMAT_X86
    if (tiles_.streams()) __builtin_ia32_sfence();
#endif
  }

  void reduce_tile(uword index, void* result) const {
    const Tile tile = tiles_.open(index);
    fold_runs(tile, 0, tile.n_runs, result);
  }

  /// For results that are floats. `add` leaves the sum of some as a double.
  double sum_in_double(uword index, HostFold add) const {
    const Tile tile = tiles_.open(index);
    alignas(64) float values[2 * piece];
    alignas(64) double lanes[host_granule] = {};
    double total = 0;
    for (uword i = 0; i < tile.n_runs; ++i) {
      Run run;
      tiles_.start(tile, i, run);
      uword done = combine_ != nullptr && !is_copy_ ? run.left() - run.left() % host_granule : 0;
      run.drive(combine_, reinterpret_cast<char*>(lanes), done, Output::gather);
      for (uword n = 0; done < tile.run_length; done += n) {
        n = is_copy_ ? tile.run_length : std::min(2 * piece, tile.run_length - done);
        if (!is_copy_) run.compute(reinterpret_cast<char*>(values), n);
        double part = 0;
        add(&part, is_copy_ ? *run.inputs : values, n, 1);
        total += part;
      }
    }
    return std::accumulate(lanes, lanes + host_granule, total);
  }

  void reduce_columns(uword index, char* partials) const {
    const Tile tile = tiles_.open(index);
    char* out = partials + (tile.col + index % tiles_.n_down() * pass_.n_cols) * bytes_;
    if (!tiles_.is_packed()) {
      for (uword col = 0; col < tile.cols; ++col) fold_runs(tile, col, col + 1, out + col * bytes_);
      return;
    }
    Run run;
    tiles_.start(tile, 0, run);
    if (is_copy_) return fold_(out, *run.inputs, tile.rows, tile.cols);
    alignas(64) char values[piece * sizeof(uword)];
    for (uword col = 0, n = 0; col < tile.cols; col += n) {
      n = std::min(piece / tile.rows, tile.cols - col);
      run.compute(values, n * tile.rows);
      fold_(out + col * bytes_, values, tile.rows, n);
    }
  }

  /// Rows after the last whole granule get totals of their own, along with the rows just before.
  void reduce_rows(uword index, char* partials) const {
    const Tile tile = tiles_.open(index);
    const uword rest = tile.rows % host_granule;
    const uword body = tile.rows - rest;
    const uword overlap = body > 0 && rest > 0 ? host_granule - rest : 0;
    alignas(64) char totals[Tiles::most_totals * sizeof(uword)];
    write_identities(totals, round_up(tile.rows, host_granule));
    // One column from each part of the tile, so that each of the streams goes on through memory.
    const uword gap = divide_up(tile.cols, adds_ && body > 0 ? most_streams : combined_at_once);
    for (uword first = 0; first < gap; ++first) {
      Run runs[most_streams];
      uword n = 0;
      for (uword col = first; col < tile.cols; col += gap) tiles_.start(tile, col, runs[n++]);
      combine_runs(totals, runs, n, body);
      if (rest == 0) continue;
      for (uword k = 0; k < n; ++k) runs[k].skip(0 - overlap);
      combine_runs(totals + body * bytes_, runs, n, rest + overlap);
    }
    char* out = partials + (tile.row + index / tiles_.n_down() * pass_.n_rows) * bytes_;
    std::memcpy(out, totals, body * bytes_);
    std::memcpy(out + body * bytes_, totals + (body + overlap) * bytes_, rest * bytes_);
  }

 private:
  using Tile = Tiles::Tile;
  static constexpr uword most_streams = 8;
  static constexpr uword short_piece = piece / 2;

  /// Computes most of what is left of a run as four streams, and returns how many results that is.
  uword stream_quarters(char* out, Run& run) const {
    const uword quarter = run.left() / 4 / short_piece * short_piece;
    Run earlier[3] = {run, run, run};
    for (uword k = 1; k < 3; ++k) earlier[k].skip(k * quarter);
    run.skip(3 * quarter);
    for (uword done = 0; done < quarter; done += short_piece) {
      for (uword k = 0; k < 4; ++k) {
        (k < 3 ? earlier[k] : run)
            .compute(out + (k * quarter + done) * bytes_, short_piece, Output::stream);
      }
    }
    return 4 * quarter;
  }

  /// Joins the next `length` results of each run to the totals: whole granules, or less than one.
  void combine_runs(char* totals, Run* runs, uword n_runs, uword length) const {
    if (length == 0) return;
    if (adds_ && length >= host_granule) {
      const uword page = 4096 / bytes_;
      for (uword done = 0; done < length; done += page) {
        for (uword k = 0; k < n_runs; ++k) {
          runs[k].compute(totals + done * bytes_, std::min(page, length - done), Output::add);
        }
      }
      return;
    }
    alignas(64) char values[combined_at_once][short_piece * sizeof(uword)];
    const bool direct = is_copy_ && length >= host_granule;
    for (uword k = length >= host_granule ? n_runs : 0; k < combined_at_once; ++k) {
      write_identities(values[k], std::min(round_up(length, host_granule), short_piece));
    }
    for (uword done = 0, n = 0; done < length; done += n) {
      n = direct ? runs->next_call(length - done) : length - done;
      if (!direct || n_runs < combined_at_once) n = std::min(n, short_piece);
      const void* terms[1 + combined_at_once] = {totals + done * bytes_};
      sword ahead[1 + combined_at_once] = {};
      for (uword k = 0; k < combined_at_once; ++k) {
        terms[1 + k] = values[k];
        if (k >= n_runs) continue;
        if (direct) {
          terms[1 + k] = *runs[k].inputs;
          ahead[1 + k] = *runs[k].ahead();
          runs[k].skip(n);
        } else {
          runs[k].compute(values[k], n);
        }
      }
      combine_(totals + done * bytes_, terms, ahead, nullptr, round_up(n, host_granule),
               Output::store);
    }
  }

  /// Folds pieces of the runs, then the results of those. A formula that only copies is not run.
  void fold_runs(const Tile& tile, uword first, uword end, void* result) const {
    constexpr uword most_pieces = Tiles::max_area / Tiles::short_column + Tiles::max_area / piece;
    alignas(64) char values[piece * sizeof(uword)];
    alignas(64) char partials[most_pieces * sizeof(uword)];
    uword n_partials = 0;
    for (uword i = first; i < end; ++i) {
      Run run;
      tiles_.start(tile, i, run);
      for (uword done = 0, n = 0; done < tile.run_length; done += n) {
        const uword left = tile.run_length - done;
        uword n_values = n = is_copy_ ? left : std::min(piece, left);
        if (adds_ && left > piece) {
          n = std::min(48 * gathered_length, left - left % host_granule);
          n_values = gathered_length;
          std::memset(values, 0, n_values * bytes_);
          run.compute(values, n, Output::gather);
        } else if (!is_copy_) {
          run.compute(values, n);
        }
        const void* from = is_copy_ ? *run.inputs : values;
        if (end - first == 1 && n == tile.run_length) return fold_(result, from, n_values, 1);
        fold_(partials + n_partials++ * bytes_, from, n_values, 1);
      }
    }
    fold_(result, partials, n_partials, 1);
  }

  void write_identities(char* out, uword n) const {
    fold_(out, out, 0, 1);
    copy_strided(isa_, bytes_, {out, 1, 0}, {out, 0, 0}, n, 1);
  }

  Tiles tiles_;
  const Pass& pass_;
  Isa isa_;
  HostLoop combine_;
  HostFold fold_;
  uword bytes_;  // of a result
  bool across_;
  bool is_copy_;
  bool adds_;  // the formula's own loop can take the sums, so memory is never left idle
  bool has_few_streams_;
};

}  // namespace fusemat::detail::cpu
