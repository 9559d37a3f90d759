// What a sort gives.
#pragma once

#include <string_view>

#include "../../eval/arrays.hpp"

namespace fusemat::detail {

enum class Keep { values, places };

template <class T>
struct Sorted {
  Leaf<T> values;
  Leaf<uword> places;  // the row that each value came from, if that was asked for
};

template <Keep keep, class T>
Leaf<uword> places_beside(const Leaf<T>& values) {
  return new_array_beside<uword>(values, keep == Keep::places ? values.size : SizeMat());
}

/// Where each key was, as it travels through a GPU's sorts: in 32 bits unless it is `wide`.
inline constexpr std::string_view places_text = R"(
DEVICE void set_place(GLOBAL u64* places, u64 index, u64 place, u32 wide) {
  if (wide) places[index] = place;
  else ((GLOBAL u32*)places)[index] = (u32)place;
}
)";

}  // namespace fusemat::detail
