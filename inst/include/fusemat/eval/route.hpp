// The way from the top of an expression down to one of its inputs: the transposes, strides and
// index maps that it passes. `Path` is what the type knows of it, and `Route` has the numbers.
#pragma once

#include <cstdint>
#include <type_traits>

#include "../abi/api.hpp"
#include "../abi/types.hpp"
#include "../expr/maps.hpp"
#include "../expr/nodes.hpp"
#include "../kernels/formula.hpp"
#include "../simd/maps.hpp"
#include "arguments.hpp"

namespace fusemat::detail {

/// `Crossed`: under an odd number of transposes of matrices. `Loose`: under a `Strided` node.
/// `Bent`: the indices have changed since the last map, so another must first be told how.
template <bool Crossed = false, bool Loose = false, bool Bent = false, class Given = maps::List<>>
struct Path {
  using Maps = Given;
  static constexpr bool crossed = Crossed;
  static constexpr bool bent = Bent;

  using Transposed = Path<!Crossed, Loose, true, Maps>;
  using Turned = Path<Crossed, Loose, true, Maps>;
  using Loosened = Path<Crossed, true, true, Maps>;

  template <class Map>
  using Through = Path<Crossed, false, false,
                       typename std::conditional_t<Bent, typename Maps::template Then<maps::Affine>,
                                                   Maps>::template Then<Map>>;

  static constexpr Step::Kind kind = Maps::size > 0 ? Step::mapped_input
                                     : Crossed      ? Step::staged_input
                                     : Loose        ? Step::loose_input
                                                    : Step::input;
};

/// The arguments of one map.
struct Hop {
  const Hop* before;
  const uword* words;
  unsigned n_words;  // 0 if it has a table
  Buffer* table;
};

struct Route {
  Affine affine;  // since the last map
  const Hop* last = nullptr;

  Route then(const Affine& next) const {
    const Affine& x = affine;
    return {{next.row + next.row_by_row * x.row + next.row_by_col * x.col,
             next.row_by_row * x.row_by_row + next.row_by_col * x.col_by_row,
             next.row_by_row * x.row_by_col + next.row_by_col * x.col_by_col,
             next.col + next.col_by_row * x.row + next.col_by_col * x.col,
             next.col_by_row * x.row_by_row + next.col_by_col * x.col_by_row,
             next.col_by_row * x.row_by_col + next.col_by_col * x.col_by_col},
            last};
  }

  /// Calls `go_on` with the route past one more map.
  template <class Way, class GoOn>
  void through(Hop hop, const GoOn& go_on) const {
    const uword words[] = {affine.row, affine.row_by_row, affine.row_by_col,
                           affine.col, affine.col_by_row, affine.col_by_col};
    const Hop bend{last, words, maps::Affine::info.n_words, nullptr};
    hop.before = Way::bent ? &bend : last;
    go_on(Route{{}, &hop});
  }

  /// Adds the input at the end of the route.
  template <class T, Step::Kind kind, class Way>
  void arrive(const Operand& source, Arguments& out) const {
    Operand x = source;
    x.offset += affine.row * source.row_step + affine.col * source.col_step;
    x.row_step = affine.row_by_row * source.row_step + affine.col_by_row * source.col_step;
    x.col_step = affine.row_by_col * source.row_step + affine.col_by_col * source.col_step;
    x.loose = kind >= Step::loose_input;
    if constexpr (kind >= Step::mapped_input) {
      x.crossed = Way::crossed;
      x.first_word = static_cast<std::uint8_t>(out.n_words());
      x.first_table = static_cast<std::uint8_t>(out.n_tables());
      x.map = HostMaps<T, kind == Step::position, typename Way::Maps>::transfer;
      add_hops(last, out);
    }
    out.add_input(x, kind == Step::staged_input);
  }

 private:
  static void add_hops(const Hop* hop, Arguments& out) {
    if (hop == nullptr) return;
    add_hops(hop->before, out);
    if (hop->n_words == 0) return out.add_table(hop->table);
    out.add_words(hop->words, hop->n_words);
  }
};

}  // namespace fusemat::detail
