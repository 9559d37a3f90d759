// Finds, on the host, which of several writes to one element comes last.
#pragma once

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"

namespace fusemat::detail::host {

template <class Address>
auto last_writers(const Leaf<Address>& addresses, uword origin, uword extent) {
  using Place = CountFor<Address>;
  auto writers = new_array_beside<Place>(addresses, SizeMat(extent, 1));
  const auto note = [origin, n = count(addresses.size)](uword /*only*/, const Address* x,
                                                        Place* out) {
    for (uword i = 0; i < n; ++i) out[x[i] - origin] = static_cast<Place>(i);
  };
  for_units(1, count(addresses.size), note, reading(addresses), writing(writers));
  return writers;
}

}  // namespace fusemat::detail::host
