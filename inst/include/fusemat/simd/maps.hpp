// Follows index maps on the host, between an operand's memory and a staged tile.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <tuple>
#include <type_traits>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"
#include "../abi/types.hpp"
#include "../expr/maps.hpp"

namespace fusemat::detail {

/// With `counts`, an element's value is its index, and there is no memory.
template <class T, bool counts, class Maps>
class HostMaps;

template <class T, bool counts, class... Maps>
class HostMaps<T, counts, maps::List<Maps...>> {
 public:
  static void transfer(const Transfer* job) {
    if constexpr (has_only_windows) {
      if (!job->store) return read_window(*job);
    } else if constexpr (std::is_same_v<maps::List<Maps...>, maps::List<maps::Reflow>> && !counts) {
      if (read_in_order(*job)) return;
    }
    if (job->turned) return follow<true, false>(*job);
    if constexpr (!counts) {
      if (job->store) return follow<false, true>(*job);
    }
    follow<false, false>(*job);
  }

 private:
  static constexpr unsigned n_words = maps::List<Maps...>::n_words;
  static constexpr unsigned n_tables = maps::List<Maps...>::n_tables;

  template <class Map>
  static constexpr bool begins_with =
      std::is_same_v<Map, std::tuple_element_t<0, std::tuple<Maps..., void>>>;

  static constexpr bool has_only_windows = sizeof...(Maps) > 0 &&
                                           (std::is_same_v<Maps, maps::Window> && ...);

  /// A cursor takes as long as copying about so many elements.
  static constexpr uword short_run = 64;

  /// Copies of what the cursors read, which the compiler knows that no store changes.
  struct Lookup {
    Operand x;
    T* memory;
    bool keeps_outside;
    uword words[n_words + 1];
    const uword* tables[n_tables + 1];
  };

  template <bool turned, bool stores>
  static void follow(const Transfer& given) {
    const Transfer job = given;
    Lookup lookup{*job.operand, static_cast<T*>(job.memory), job.keeps_outside, {}, {}};
    std::copy_n(job.words, n_words, lookup.words);
    std::copy_n(job.tables, n_tables, lookup.tables);
    const bool store = turned ? job.store : stores;
    [[maybe_unused]] const bool fills_tile = !store && !job.keeps_outside;
    if constexpr (begins_with<maps::Stretch>) {
      if (fills_tile) return stretch<turned>(job, lookup);
    }
    // Of a short source that repeats, only the first round is looked up.
    uword n_rows = job.n_rows;
    uword n_cols = job.n_cols;
    if constexpr (begins_with<maps::Wrap>) {
      if (const uword period = lookup.words[2 + turned];
          fills_tile && period > 1 && period < short_run)
        n_rows = std::min(n_rows, period);
      if (fills_tile && job.tile_step == job.n_rows && job.n_rows < short_run)
        n_cols = std::min(n_cols, lookup.words[3 - turned]);
    }
    for (uword col = 0; col < n_cols; ++col) {
      T* const tile = static_cast<T*>(job.tile) + col * job.tile_step;
      move<turned>(lookup, tile, job.row, job.col + col, n_rows, store);
      repeat_start(tile, n_rows, job.n_rows);
    }
    repeat_start(static_cast<T*>(job.tile), n_cols * job.n_rows, job.n_cols * job.n_rows);
  }

  static FUSEMAT_INLINE void repeat_start(T* x, uword done, uword n) {
    for (; done < n; done *= 2) std::memcpy(x + done, x, std::min(done, n - done) * sizeof(T));
  }

  /// Windows leave one rectangle of the tile, so short columns cost no more than long ones.
  static void read_window(const Transfer& job) {
    const Operand& x = *job.operand;
    const uword steps[] = {job.turned ? x.col_step : x.row_step,
                           job.turned ? x.row_step : x.col_step};
    sword origin[] = {static_cast<sword>(job.row), static_cast<sword>(job.col)};
    sword first[] = {0, 0};
    sword end[] = {static_cast<sword>(job.n_rows), static_cast<sword>(job.n_cols)};
    for (const uword* word = job.words; word != job.words + n_words; word += 4) {
      for (const int dim : {0, 1}) {
        origin[dim] -= static_cast<sword>(word[dim ^ job.turned]);
        first[dim] = std::max(first[dim], -origin[dim]);
        end[dim] =
            std::min(end[dim], static_cast<sword>(word[2 + (dim ^ job.turned)]) - origin[dim]);
      }
    }
    const bool is_empty = end[0] <= first[0] || end[1] <= first[1];
    const uword n_rows = is_empty ? 0 : end[0] - first[0];
    const uword n_cols = is_empty ? 0 : end[1] - first[1];
    T* const tile = static_cast<T*>(job.tile);
    if (!job.keeps_outside && n_rows * n_cols < job.n_rows * job.n_cols) {
      const bool is_packed = job.tile_step == job.n_rows && job.n_rows < short_run;
      if (is_packed) repeat(tile, 0, job.n_rows * job.n_cols);
      for (sword col = 0; col < static_cast<sword>(job.n_cols) && !is_packed; ++col) {
        const bool is_crossed = !is_empty && col >= first[1] && col < end[1];
        const uword below = is_crossed ? end[0] : 0;
        repeat(tile + col * job.tile_step, 0, is_crossed ? first[0] : 0);
        repeat(tile + col * job.tile_step + below, 0, job.n_rows - below);
      }
    }
    if (is_empty) return;
    read_block(job, tile + first[0] + first[1] * job.tile_step, job.tile_step, n_rows, n_cols,
               x.offset + (origin[0] + first[0]) * steps[0] + (origin[1] + first[1]) * steps[1],
               steps[0], steps[1]);
  }

  /// For a tile that lies inside its source. If that is packed, the tile's rows and columns are
  /// evenly spaced there. Otherwise short columns of the source are read as one block.
  static bool read_in_order(const Transfer& job) {
    const Operand& x = *job.operand;
    const uword height = job.words[0];
    const uword rows = job.words[1];
    const uword steps[] = {job.turned ? height : 1, job.turned ? 1 : height};
    uword first = job.row * steps[0] + job.col * steps[1];
    const uword end = first + (job.n_rows - 1) * steps[0] + (job.n_cols - 1) * steps[1] + 1;
    if (job.store || end > job.words[2]) return false;
    T* to = static_cast<T*>(job.tile);
    if (x.col_step == x.row_step * rows) {
      read_block(job, to, job.tile_step, job.n_rows, job.n_cols, x.offset + first * x.row_step,
                 steps[0] * x.row_step, steps[1] * x.row_step);
      return true;
    }
    if (job.n_cols > 1 || steps[0] != 1 || rows >= short_run) return false;
    while (first < end) {
      const uword n_rows = std::min(rows - first % rows, end - first);
      const uword n_cols = n_rows < rows ? 1 : std::min<uword>((end - first) / rows, 256);
      read_block(job, to, rows, n_rows, n_cols,
                 x.offset + first % rows * x.row_step + first / rows * x.col_step, x.row_step,
                 x.col_step);
      to += n_rows * n_cols;
      first += n_rows * n_cols;
    }
    return true;
  }

  static void read_block(const Transfer& job, T* to, uword tile_step, uword n_rows, uword n_cols,
                         uword index, uword row_step, uword col_step) {
    const T* const memory = static_cast<const T*>(job.memory);
    if (tile_step == n_rows && col_step == row_step * n_rows) n_rows *= std::exchange(n_cols, 1);
    if (n_rows < (row_step == 1 ? 4 : 16) && n_cols > n_rows) {
      for (uword row = 0; row < n_rows; ++row, index += row_step) {
#pragma GCC unroll 4
        for (uword col = 0; col < n_cols; ++col) {
          const uword at = index + col * col_step;
          to[row + col * tile_step] = counts ? static_cast<T>(static_cast<sword>(at)) : memory[at];
        }
      }
      return;
    }
    for (; n_cols > 0; --n_cols, to += tile_step, index += col_step) {
      counts ? count(to, index, row_step, n_rows) : read(to, memory, index, row_step, n_rows);
    }
  }

  /// Reads each element of the source once, and writes it as often as it is repeated.
  template <bool turned>
  static FUSEMAT_INLINE void stretch(const Transfer& job, Lookup& lookup) {
    const uword times =
        lookup.words[turned] < short_run ? std::exchange(lookup.words[turned], 1) : 1;
    const uword width = lookup.words[!turned];
    for (uword col = 0, n_left = 0; col < job.n_cols; ++col, --n_left) {
      T* to = static_cast<T*>(job.tile) + col * job.tile_step;
      if (n_left > 0) {
        std::memcpy(to, to - job.tile_step, job.n_rows * sizeof(T));
        continue;
      }
      n_left = width - (job.col + col) % width;
      T* const end = to + job.n_rows;
      uword row = job.row / times;
      for (uword skipped = job.row % times; to < end;) {
        T values[256];
        const uword n =
            times == 1 ? job.n_rows : std::min<uword>(256, divide_up(end - to + skipped, times));
        move<turned>(lookup, times == 1 ? to : values, row, job.col + col, n, false);
        to = times == 1 ? end : write_each(to, end, values, n, times, std::exchange(skipped, 0));
        row += n;
      }
    }
  }

  /// Writes each value so many `times`, but for those `skipped` of the first, and not past the
  /// `end`.
  static FUSEMAT_INLINE T* write_each(T* to, T* end, const T* values, uword n, uword times,
                                      uword skipped) {
    uword i = 0;
    if (skipped == 0 && times <= group && end - to > static_cast<sword>(group)) {
      // Whole groups, whose excess the next value overwrites.
      const uword n_early = std::min(n, (end - to - group) / times);
#pragma GCC unroll 2
      for (; i < n_early; ++i, to += times) std::fill_n(to, group, T(values[i]));
    }
    for (; i < n; ++i) {
      const uword length = std::min<uword>(times - std::exchange(skipped, 0), end - to);
      repeat(to, values[i], length);
      to += length;
    }
    return to;
  }

  // What is known at compile time makes the loop over a table's single elements a tight one.
  template <bool turned>
  static FUSEMAT_INLINE void move(const Lookup& lookup, T* tile, uword first, uword col,
                                  uword n_rows, bool store) {
    const Operand& x = lookup.x;
    if constexpr (std::is_same_v<maps::List<Maps...>, maps::List<maps::PickRows>> && !counts) {
      if (!turned && x.row_step == 1) {
        T* const column = lookup.memory + x.offset + static_cast<sword>(col * x.col_step);
        const uword* const rows = lookup.tables[0] + first;
#pragma GCC unroll 4
        for (uword i = 0; i < n_rows; ++i)
          (store ? column[rows[i]] : tile[i]) = store ? tile[i] : column[rows[i]];
        return;
      }
    }
    for (uword row = 0; row < n_rows;) {
      maps::Cursor c = maps::cursor_at(first + row, col, n_rows - row, turned);
      [[maybe_unused]] const uword* word = lookup.words;
      [[maybe_unused]] const uword* const* table = lookup.tables;
      (apply<Maps>(c, word, table, std::make_index_sequence<Maps::info.n_words>()), ...);
      const uword index = x.offset + c.row * x.row_step + c.col * x.col_step;
      const uword step = c.row_step * x.row_step + c.col_step * x.col_step;
      if (!c.inside) {
        if (!store && !lookup.keeps_outside) repeat(tile + row, 0, c.count);
      } else if constexpr (counts) {
        count(tile + row, index, step, c.count);
      } else if (store) {
        write(lookup.memory, index, step, tile + row, c.count);
      } else {
        read(tile + row, lookup.memory, index, step, c.count);
      }
      row += c.count;
    }
  }

  template <class Map, std::size_t... Word>
  static FUSEMAT_INLINE void apply(maps::Cursor& c, const uword*& word, const uword* const*& table,
                                   std::index_sequence<Word...> /*all*/) {
    if constexpr (Map::info.n_tables > 0) {
      if (c.inside) c = Map::apply(c, *table);
      ++table;
    } else {
      if (c.inside) c = Map::apply(c, word[Word]...);
      word += sizeof...(Word);
    }
  }

  // Groups of a fixed length, which the compiler turns into vectors under a plain -O2.
  static constexpr uword group = 32 / sizeof(T);

  static FUSEMAT_INLINE void repeat(T* to, T value, uword n) {
    if (n >= 8 * group && value == 0 && !std::signbit(static_cast<double>(value)))
      return static_cast<void>(std::memset(to, 0, n * sizeof(T)));
#pragma GCC unroll 2
    for (; n >= group; n -= group, to += group) std::fill_n(to, group, value);
    for (; n > 0; --n) *to++ = value;
  }

  static FUSEMAT_INLINE void count(T* to, uword index, uword step, uword n) {
    if (step == 0) return repeat(to, static_cast<T>(static_cast<sword>(index)), n);
    // Every instruction set converts 32-bit integers in vectors.
    if (!std::is_integral_v<T> && step == 1 && index < 1U << 30 && n < 1U << 30) {
      for (; n >= 2 * group; n -= 2 * group, to += 2 * group, index += 2 * group) {
#pragma GCC unroll 16
        for (int i = 0; i < int{2 * group}; ++i)
          to[i] = static_cast<T>(static_cast<int>(index) + i);
      }
    }
    for (; n >= group; n -= group, to += group, index += group * step) {
      for (uword i = 0; i < group; ++i)
        to[i] = static_cast<T>(static_cast<sword>(index + i * step));
    }
    for (uword i = 0; i < n; ++i) to[i] = static_cast<T>(static_cast<sword>(index + i * step));
  }

  static FUSEMAT_INLINE void read(T* to, const T* memory, uword index, uword step, uword n) {
    if (n >= group && step == 0) return repeat(to, memory[index], n);
    if (n >= group && step == 1)
      return static_cast<void>(std::memcpy(to, memory + index, n * sizeof(T)));
    for (; n >= group && step == ~uword{0}; n -= group, to += group, index -= group) {
      T values[group];
      std::memcpy(values, memory + index + 1 - group, sizeof values);
#pragma GCC unroll 32
      for (uword i = 0; i < group; ++i) to[i] = values[group - 1 - i];
    }
    for (uword i = 0; i < n; ++i) to[i] = memory[index + i * step];
  }

  static FUSEMAT_INLINE void write(T* memory, uword index, uword step, const T* from, uword n) {
    if (n >= group && step == 1)
      return static_cast<void>(std::memcpy(memory + index, from, n * sizeof(T)));
    for (uword i = 0; i < n; ++i) memory[index + i * step] = from[i];
  }
};

}  // namespace fusemat::detail
