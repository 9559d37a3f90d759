// The order of tiles for an assignment that reads a matrix both plain and transposed.
//
// The pass is cut into squares. One thread takes a square and then its partner across the
// diagonal, which reads the same memory while that is still in the cache.
#pragma once

#include <algorithm>
#include <cstdint>

#include "../../abi/api.hpp"
#include "../../abi/pass.hpp"
#include "../../abi/types.hpp"
#include "tuning.hpp"

namespace fusemat::detail::cpu {

class PairedSquares {
 public:
  /// The side of the squares, or 0 if the pass has no use for them.
  static uword side_for(const Pass& pass) {
    for (std::uint32_t i = 0; i < pass.n_inputs; ++i) {
      // Shorter runs leave memory idle, and larger squares leave the second-level cache.
      const uword side = size_of(pass.inputs[i].type) > 4 ? tuning().side_of_wide_squares : 256;
      // A smaller pass stays in the cache in any order, and has too few pairs for the threads.
      if (pass.n_rows < 6 * side) continue;
      for (std::uint32_t j = 0; j < pass.n_inputs; ++j) {
        if (are_partners(pass.inputs[i], pass.inputs[j], pass)) return side;
      }
    }
    return 0;
  }

  /// A tile is as tall as a square, and `per_square` of them make one.
  PairedSquares(uword n_down, uword n_across, uword per_square)
      : n_(n_down), n_across_(n_across), per_square_(per_square) {}

  uword n_pairs() const { return n_ * (n_ / 2 + 1); }

  /// The pairs of a column go down from the diagonal, and round, over half of its squares. With an
  /// even number of those, two columns would meet in the last, and one leaves it.
  template <class Action>
  void each_tile(uword pair, const Action& action) const {
    const uword col = pair / (n_ / 2 + 1);
    const uword down = pair % (n_ / 2 + 1);
    const uword row = (col + down) % n_;
    if (2 * down == n_ && col >= down) return;
    each_in_square(row, col, action);
    if (down > 0) each_in_square(col, row, action);
  }

 private:
  template <class Action>
  void each_in_square(uword row, uword col, const Action& action) const {
    const uword end = std::min((col + 1) * per_square_, n_across_);
    for (uword across = col * per_square_; across < end; ++across) action(row + across * n_);
  }

  uword n_;
  uword n_across_;
  uword per_square_;
};

}  // namespace fusemat::detail::cpu
