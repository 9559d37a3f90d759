// Follows index maps on the host, between an operand's memory and a staged tile.
#pragma once

#include <algorithm>
#include <cstring>
#include <type_traits>
#include <utility>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"
#include "../expr/maps.hpp"

namespace fusemat::detail {

/// With `counts`, an element's value is its index, and there is no memory.
template <class T, bool counts, class Maps>
class HostMaps;

template <class T, bool counts, class... Maps>
class HostMaps<T, counts, maps::List<Maps...>> {
 public:
  static void transfer(const Transfer* job) {
    if (job->turned) return follow<true, false>(*job);
    if constexpr (!counts) {
      if (job->store) return follow<false, true>(*job);
    }
    follow<false, false>(*job);
  }

 private:
  static constexpr unsigned n_words = maps::List<Maps...>::n_words;
  static constexpr unsigned n_tables = maps::List<Maps...>::n_tables;

  // What is known at compile time makes the loop over a table's single elements a tight one.
  template <bool turned, bool stores>
  static void follow(const Transfer& given) {
    const Transfer job = given;
    const Operand x = *job.operand;
    uword words[n_words + 1];
    const uword* tables[n_tables + 1];
    std::copy_n(job.words, n_words, words);
    std::copy_n(job.tables, n_tables, tables);
    const bool store = turned ? job.store : stores;
    for (uword col = 0; col < job.n_cols; ++col) {
      T* tile = static_cast<T*>(job.tile) + col * job.tile_step;
      for (uword row = 0; row < job.n_rows;) {
        maps::Cursor c = maps::cursor_at(job.row + row, job.col + col, job.n_rows - row, turned);
        [[maybe_unused]] const uword* word = words;
        [[maybe_unused]] const uword* const* table = tables;
        (apply<Maps>(c, word, table, std::make_index_sequence<Maps::info.n_words>()), ...);
        const uword index = x.offset + c.row * x.row_step + c.col * x.col_step;
        const uword step = c.row_step * x.row_step + c.col_step * x.col_step;
        if (!c.inside) {
          if (!store) repeat(tile + row, 0, c.count);
        } else if constexpr (counts) {
          count(tile + row, index, step, c.count);
        } else if (store) {
          write(static_cast<T*>(job.memory), index, step, tile + row, c.count);
        } else {
          read(tile + row, static_cast<const T*>(job.memory), index, step, c.count);
        }
        row += c.count;
      }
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
    for (; n >= group; n -= group, to += group) std::fill_n(to, group, value);
    for (; n > 0; --n) *to++ = value;
  }

  static FUSEMAT_INLINE void count(T* to, uword index, uword step, uword n) {
    if (step == 0) return repeat(to, static_cast<T>(static_cast<sword>(index)), n);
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
    for (uword i = 0; i < n; ++i) to[i] = memory[index + i * step];
  }

  static FUSEMAT_INLINE void write(T* memory, uword index, uword step, const T* from, uword n) {
    if (n >= group && step == 1)
      return static_cast<void>(std::memcpy(memory + index, from, n * sizeof(T)));
    for (uword i = 0; i < n; ++i) memory[index + i * step] = from[i];
  }
};

}  // namespace fusemat::detail
