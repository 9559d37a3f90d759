// Evenly spaced elements of an array, in any number of dimensions.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "../../abi/types.hpp"

namespace fusemat::detail {

/// One dimension: `n` elements that lie `step` apart. A step wraps where it is negative.
struct Stride {
  uword n;
  uword step;

  /// Whether the next dimension only carries this one on.
  bool leads_to(const Stride& next) const { return n * step == next.step; }
};

/// The first dimension varies fastest. None is empty.
struct Strides {
  uword offset;
  std::vector<Stride> dims;

  uword count() const {
    uword n = 1;
    for (const Stride& dim : dims) n *= dim.n;
    return n;
  }

  /// The same elements in the fewest dimensions, but in two at least.
  Strides merged() const {
    Strides result{offset, {}};
    for (const Stride& dim : dims) {
      if (dim.n == 1) continue;
      if (!result.dims.empty() && result.dims.back().leads_to(dim)) {
        result.dims.back().n *= dim.n;
      } else {
        result.dims.push_back(dim);
      }
    }
    if (result.dims.empty()) result.dims.push_back({1, 1});
    if (result.dims.size() == 1) result.dims.push_back({1, result.dims[0].n * result.dims[0].step});
    return result;
  }
};

/// A dimension with its step in the packed copy too.
struct Move {
  uword n;
  uword from_step;
  uword to_step;
};

/// The dimensions in the order of a copy that goes plane by plane. The first is still that in which
/// the copy has neighbours. The second is that in which the source has them, if it `turns`.
struct Moves {
  explicit Moves(const Strides& merged) : offset(merged.offset) {
    for (const Stride& dim : merged.dims) {
      dims.push_back({dim.n, dim.step, count});
      count *= dim.n;
    }
    // Of a step of 0, as when a value is spread, one element is read in any order.
    const auto gap = [](const Move& x) { return std::min(x.from_step, 0 - x.from_step) - 1; };
    const auto nearest = std::min_element(
        dims.begin(), dims.end(), [&](const Move& a, const Move& b) { return gap(a) < gap(b); });
    turns = nearest != dims.begin() && dims[0].from_step != 0;
    if (turns) std::rotate(dims.begin() + 1, nearest, nearest + 1);
  }

  uword offset;
  uword count = 1;
  std::vector<Move> dims;
  bool turns;
};

}  // namespace fusemat::detail
