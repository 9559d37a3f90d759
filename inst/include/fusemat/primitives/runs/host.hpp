// Finds equal values on the host, by hash tables and with no sort.
#pragma once

#include <algorithm>
#include <cstdint>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"

namespace fusemat::detail::host {

/// The slots of a table for `n` keys. Each has a place that counts from 1, or 0.
class Slots {
 public:
  /// A small table has room to spare, since a collision costs a mispredicted branch.
  explicit Slots(uword n)
      : size(power_of_two_above(std::max(2 * n, std::min<uword>(16 * n, 4096)))),
        shift_(64 - bits_of(size)) {}

  /// The one that has the key's place among `keys`, or else the empty one where it would go.
  template <class Key, class Place>
  Place& find(Place* table, const Key* keys, uword key) const {
    uword slot = (key ^ (key >> 32)) * 0x9e3779b97f4a7c15 >> shift_;
    while (table[slot] != 0 && keys[table[slot] - 1] != key) slot = (slot + 1) & (size - 1);
    return table[slot];
  }

  uword size;

 private:
  uword shift_;
};

/// A unit takes every so many columns, in a table of its own.
template <class Key>
void mark_repeats(const Leaf<Key>& keys, bool from_last, const Leaf<std::int32_t>& marks) {
  const uword n = keys.size.n_rows;
  const uword n_units = std::min<uword>(keys.size.n_cols, 16);
  const Slots slots(n);
  const auto mark = [=, end = count(keys.size)](uword unit, const Key* x, std::uint32_t* table,
                                                std::int32_t* out) {
    table += unit * slots.size;
    for (uword top = unit * n; top < end; top += n_units * n) {
      std::fill_n(table, slots.size, 0);
      for (uword k = 0; k < n; ++k) {
        const uword i = from_last ? n - 1 - k : k;
        std::uint32_t& place = slots.find(table, x + top, x[top + i]);
        out[top + i] = place != 0;
        if (place == 0) place = static_cast<std::uint32_t>(i + 1);
      }
    }
  };
  const auto tables = new_array_beside<std::uint32_t>(keys, SizeMat(slots.size, n_units));
  for_units(n_units, count(keys.size) / n_units, mark, reading(keys), writing(tables),
            writing(marks));
}

/// The first place in `known`, from 1, of each key, or 0.
template <class Key>
void look_up(const Leaf<Key>& keys, const Leaf<Key>& known, const Leaf<std::int32_t>& places) {
  const Slots slots(count(known.size));
  const auto table = new_array_beside<std::uint32_t>(keys, SizeMat(slots.size, 1));
  const auto fill = [slots, n = count(known.size)](uword /*only*/, std::uint32_t* out,
                                                   const Key* x) {
    std::fill_n(out, slots.size, 0);
    for (uword i = 0; i < n; ++i) {
      std::uint32_t& place = slots.find(out, x, x[i]);
      if (place == 0) place = static_cast<std::uint32_t>(i + 1);
    }
  };
  for_units(1, slots.size, fill, writing(table), reading(known));
  const auto find = [slots](uword i, std::int32_t* out, const Key* x, const std::uint32_t* own,
                            const Key* others) {
    out[i] = static_cast<std::int32_t>(slots.find(own, others, x[i]));
  };
  for_units(count(keys.size), 4, find, writing(places), reading(keys), reading(table),
            reading(known));
}

}  // namespace fusemat::detail::host
