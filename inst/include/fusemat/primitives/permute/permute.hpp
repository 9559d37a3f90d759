// Packs evenly spaced elements, which permutes, cuts or spreads the dimensions of an array.
#pragma once

#include <cstdint>
#include <type_traits>

#include "gpu.hpp"
#include "host.hpp"
#include "strides.hpp"

namespace fusemat::detail {

/// Copies elements of this many bytes to the start of `to`, in the order of the strides.
template <uword bytes>
void pack_strided(Buffer* to, Buffer* from, const Strides& strides) {
  using Short = std::conditional_t<bytes == 1, std::uint8_t, std::uint16_t>;
  using Long = std::conditional_t<bytes == 4, std::uint32_t, std::uint64_t>;
  using Word = std::conditional_t<(bytes < 4), Short, Long>;
  const Moves moves(strides.merged());
  if (is_on_host_side(to)) return host::pack_strided<Word>(to, from, moves);
  pack_strided_in_groups<Word>(to, from, moves);
}

}  // namespace fusemat::detail
