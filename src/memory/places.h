// Reads and writes some elements of a buffer, whatever their type.
#pragma once

#include <cstdint>

#include <fusemat/abi/client.hpp>
#include <fusemat/primitives/gather/places.hpp>

namespace fusemat::r {

using namespace detail;

/// `missing` has the bits of what an NA picks.
void pick(Buffer* to, Buffer* from, Type type, const Places& places, std::uint64_t missing = 0);

/// Values for places, of which no two with different values are the same.
struct Edit {
  Places places;
  SharedBuffer values;  // recycled after `n_values`
  uword n_values;
  std::uint64_t bits = 0;  // of the one value, if there is no buffer

  void apply(Buffer* to, Type type) const;
};

}  // namespace fusemat::r
