// The order in which Armadillo's `sort_index` leaves equal values, which a ported package keeps.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "../../abi/words.hpp"

namespace fusemat::detail {

/// The places of `values`, as `std::sort` orders them.
template <class T, class Before>
std::vector<uword> unstable_order(const std::vector<T>& values, Before before) {
  std::vector<std::pair<T, uword>> placed(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) placed[i] = {values[i], i};
  std::sort(placed.begin(), placed.end(),
            [&](const auto& a, const auto& b) { return before(a.first, b.first); });
  std::vector<uword> order(values.size());
  std::transform(placed.begin(), placed.end(), order.begin(), [](auto x) { return x.second; });
  return order;
}

}  // namespace fusemat::detail
