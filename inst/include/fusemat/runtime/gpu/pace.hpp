// Keeps a loop from running far ahead of a device, where an interrupt could not stop it.
#pragma once

#include <algorithm>
#include <cstddef>

#include "../../abi/api.hpp"

namespace fusemat::detail {

/// Cuts queued work into stretches. At the end of one, the host waits for the one before, so the
/// device always has a stretch to go on with. Costs are in elements of a pass.
class Pace {
 public:
  static constexpr std::size_t most_launches = 32;  // in a stretch

  /// A GPU does some 64 multiply-adds in the time that it moves one element.
  static uword cost_of_product(uword m, uword n, uword k) {
    return m * n * k / 64 + m * k + k * n + m * n;
  }

  bool ends_stretch(uword cost) {
    cost_ += std::max(cost, stretch_cost / most_launches);
    if (cost_ < stretch_cost) return false;
    cost_ = 0;
    return true;
  }

 private:
  /// Even a fast GPU takes far longer over this than the host does to wake and queue more.
  static constexpr uword stretch_cost = uword{1} << 26;

  uword cost_ = 0;
};

}  // namespace fusemat::detail
