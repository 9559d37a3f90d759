// Finds, on a GPU, which of several writes to one element comes last.
#pragma once

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"

namespace fusemat::detail::groups {

FUSEMAT_SHARED_STRUCT(WritersFrame, u64 n, origin;);

/// `writers` starts as zeros. The addresses count from `origin`, and any below that name nothing.
template <class Address>
struct LastWriters {
  static constexpr const char* name = "last_writers";
  using Frame = WritersFrame;
  static constexpr u32 n_written = 1;

  static uword local_bytes(uword /*size*/) { return 0; }

  static constexpr void write(Writer& out) {
    write_words<Types<Address>>(out);
    out << Frame::text << R"(
KERNEL void last_writers(const WritersFrame frame SCRATCH_PARAMETER, GLOBAL u32* writers,
                         GLOBAL const T* addresses) {
  const u64 i = GROUP_ID * GROUP_SIZE + ITEM_ID;
  if (i >= frame.n) return;
  const T address = addresses[i];
  if (address >= (T)frame.origin) ATOMIC_MAX(writers + (address - frame.origin), (u32)i);
}
)";
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

template <class Address>
auto last_writers_in_groups(const Leaf<Address>& addresses, uword origin, uword extent) {
  using Find = groups::LastWriters<Canonical<Address>>;
  const uword n = count(addresses.size);
  auto writers =
      filled_array<CountFor<Address>>(device_of(addresses.buffer()), SizeMat(extent, 1), 0);
  const uword size = groups::group_size<Find>(writers.buffer());
  groups::run<Find>(divide_up(n, size), size, n, {n, origin},
                    {writers.buffer(), addresses.buffer()});
  return writers;
}

}  // namespace fusemat::detail
