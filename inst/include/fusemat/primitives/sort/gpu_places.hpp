// Where each key was, as it travels through a GPU's sorts: in 32 bits unless it is `wide`.
#pragma once

#include <string_view>

#include "../../eval/arrays.hpp"
#include "sorted.hpp"

namespace fusemat::detail {

inline constexpr std::string_view places_text = R"(
DEVICE void set_place(GLOBAL u64* places, u64 index, u64 place, u32 wide) {
  if (wide) places[index] = place;
  else ((GLOBAL u32*)places)[index] = (u32)place;
}
)";

template <Keep keep, class T>
Leaf<uword> places_beside(const Leaf<T>& values) {
  return new_array_beside<uword>(values, keep == Keep::places ? values.size : SizeMat());
}

}  // namespace fusemat::detail
