// Finds the values of a few ranks on a GPU, a byte of their keys at a time. Each launch reads from
// the last one's counts which byte each rank has, and counts the next byte of the keys that still
// match.
#pragma once

#include <string_view>
#include <type_traits>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"

namespace fusemat::detail::groups {

// A key is a `U` that rises with its value. The ranks rise too, so their prefixes never fall, and
// ranks with one prefix use the bins of the first of them. `counts` starts as zeros. For each
// launch, line and rank, `states` has the prefix, and the rank among the keys that have it.
inline constexpr std::string_view select_text = R"(
#define BIN(rank, byte) bins[(rank) * 257 + (byte)]

DEVICE u32 first_with(LOCAL const U* prefixes, u32 n, U prefix) {
  u32 low = 0;
  for (; n > 1; n -= n / 2) low += prefixes[low + n / 2 - 1] < prefix ? n / 2 : 0;
  return low;
}

KERNEL void select_ranks(const SelectFrame frame SCRATCH_PARAMETER, GLOBAL T* out, GLOBAL u32* counts,
                         GLOBAL U* states, GLOBAL const T* in, GLOBAL const u64* ranks) {
  const Lines lines = frame.lines;
  const u32 n_ranks = frame.n_ranks, n_bins = 256 * n_ranks, n_known = frame.n_known;
  Share share = share_of(lines, GROUP_ID);
  const u64 own = (n_known * lines.n_lines + share.band) * n_ranks, last = own - lines.n_lines * n_ranks;
  LOCAL U* old_prefixes = (LOCAL U*)SCRATCH;
  LOCAL U* prefixes = old_prefixes + n_ranks;
  LOCAL u32* bins = (LOCAL u32*)(prefixes + n_ranks);
  if (n_known > 0) {
    for (u32 i = ITEM_ID; i < n_bins; i += GROUP_SIZE) BIN(i / 256, i % 256) = counts[256 * last + i];
    for (u32 i = ITEM_ID; i < n_ranks; i += GROUP_SIZE) old_prefixes[i] = states[2 * (last + i)];
  }
  BARRIER();
  for (u32 i = ITEM_ID; i < n_ranks; i += GROUP_SIZE) {
    U prefix = 0;
    u32 rank = (u32)(n_known > 0 ? states[2 * (last + i) + 1] : ranks[i]);
    if (n_known > 0) {
      const u32 leader = first_with(old_prefixes, n_ranks, old_prefixes[i]);
      u32 byte = 0;
      for (; byte < 255 && rank >= BIN(leader, byte); ++byte) rank -= BIN(leader, byte);
      prefix = old_prefixes[i] << 8 | byte;
    }
    prefixes[i] = prefix;
    if (n_known == sizeof(U)) out[share.band * n_ranks + i] = value_of(prefix);
    else if (share.chunk == 0) states[2 * (own + i)] = prefix, states[2 * (own + i) + 1] = rank;
  }
  BARRIER();
  for (u32 i = ITEM_ID; i < n_bins; i += GROUP_SIZE) BIN(i / 256, i % 256) = 0;
  BARRIER();

  if (n_known == sizeof(U)) share.end = 0;
  EACH_TILE(first, share, lines) {
    const Tile tile = tile_at(lines, share.first_line, first);
    T x[ITEMS];
    read_spots(x, in, lines, tile, 0);
    EACH(k) {
      const U head = key_of(x[k]) >> 8 * (sizeof(U) - 1 - n_known);
      const u32 i = first_with(prefixes, n_ranks, head >> 8);
      if (spot_in(lines, tile, k).inside && prefixes[i] == head >> 8) ATOMIC_ADD(&BIN(i, head & 255), 1u);
    }
  }
  BARRIER();
  for (u32 i = ITEM_ID; i < n_bins; i += GROUP_SIZE) {
    const u32 count = BIN(i / 256, i % 256);
    if (count > 0) ATOMIC_ADD(counts + 256 * own + i, count);
  }
}
)";

FUSEMAT_SHARED_STRUCT(SelectFrame, Lines lines; u32 n_ranks, n_known;);

template <class T>
struct Select {
  static constexpr const char* name = "select_ranks";
  using Frame = SelectFrame;
  static constexpr u32 n_written = 3;

  using Key = std::conditional_t<sizeof(T) == 8, u64, u32>;
  static constexpr uword most_ranks = 16;

  static uword local_bytes(uword /*size*/) { return most_ranks * (2 * sizeof(Key) + 257 * 4); }

  static constexpr void write(Writer& out) {
    write_tiles<Types<T, Key>>(out);
    out << "#define SIGN " << (std::is_signed_v<T> ? "((U)1 << (8 * sizeof(U) - 1))\n" : "(U)0\n");
    if constexpr (std::is_floating_point_v<T>) {
      out << R"(
DEVICE U key_of(T x) { return OWN(bits_of)(x) ^ (OWN(bits_of)(x) >= SIGN ? ~(U)0 : SIGN); }
DEVICE T value_of(U key) { return OWN(with_bits)(key ^ (key >= SIGN ? SIGN : ~(U)0)); }
)";
    } else {
      out << "#define key_of(x) ((U)(x) ^ SIGN)\n#define value_of(key) (T)((key) ^ SIGN)\n";
    }
    out << Frame::text << select_text;
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

/// `ranks` rise.
template <class T>
Leaf<T> select_in_groups(const Leaf<T>& x, const std::vector<uword>& ranks) {
  using Select = groups::Select<Canonical<T>>;
  using Key = typename Select::Key;
  const uword size = groups::group_size<Select>(x.buffer());
  const groups::Lines lines = groups::in_chunks(groups::lines_in_tiles(x.size, 0, size));
  const SizeMat found(ranks.size(), x.size.n_cols);
  const uword n_states = sizeof(Key) * count(found);
  const auto counts = filled_array<CountFor<T>>(device_of(x.buffer()), SizeMat(256, n_states), 0);
  const Leaf<Key> states = new_array_beside<Key>(x, SizeMat(2, n_states));
  const Leaf<uword> wanted = column_beside(x, ranks);
  Leaf<T> out = new_array_beside<T>(x, found);
  for (std::uint32_t n_known = 0; n_known <= sizeof(Key); ++n_known) {
    groups::run<Select>(
        lines.n_bands * (n_known < sizeof(Key) ? lines.n_chunks : 1), size, count(x.size),
        {lines, static_cast<std::uint32_t>(ranks.size()), n_known},
        {out.buffer(), counts.buffer(), states.buffer(), x.buffer(), wanted.buffer()});
  }
  return out;
}

}  // namespace fusemat::detail
