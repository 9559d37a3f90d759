// Finds the values that repeat, on the host, with no sort.
#pragma once

#include <algorithm>
#include <cstdint>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"

namespace fusemat::detail::host {

/// By a hash table of places that count from 1.
template <class Key>
void mark_repeats(const Leaf<Key>& keys, bool from_last, const Leaf<std::int32_t>& marks) {
  const uword n = count(keys.size);
  const uword n_slots = power_of_two_above(2 * n);
  const auto mark = [=, n_bits = bits_of(n_slots)](uword /*only*/, const Key* x,
                                                   std::uint32_t* table, std::int32_t* out) {
    std::fill_n(table, n_slots, 0);
    for (uword k = 0; k < n; ++k) {
      const uword i = from_last ? n - 1 - k : k;
      const uword key = x[i];
      uword slot = (key ^ (key >> 32)) * 0x9e3779b97f4a7c15 >> (64 - n_bits);
      while (table[slot] != 0 && x[table[slot] - 1] != key) slot = (slot + 1) & (n_slots - 1);
      out[i] = table[slot] != 0;
      if (table[slot] == 0) table[slot] = static_cast<std::uint32_t>(i + 1);
    }
  };
  const auto table = new_array_beside<std::uint32_t>(keys, SizeMat(n_slots, 1));
  for_units(1, n, mark, reading(keys), writing(table), writing(marks));
}

}  // namespace fusemat::detail::host
