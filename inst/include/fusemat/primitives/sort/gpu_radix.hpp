// A stable radix sort of long columns on a GPU, a byte at a time from the lowest. Each group counts
// the bytes of its tile. Running sums of the counts then say where each tile's keys of each byte
// go.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <type_traits>
#include <utility>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"
#include "../scan/gpu.hpp"
#include "sorted.hpp"

namespace fusemat::detail::groups {

// Given KEYS, and `rising_bits(key)`. A line's counts lie byte after byte, and within that by tile.
inline constexpr std::string_view radix_text = R"(
#undef GROUPS_AT_ONCE
#define GROUPS_AT_ONCE ((sizeof(T) > 4 ? 3 : 4) - option)
#define EACH_KEY(k, e) _Pragma("unroll") for (u32 k = 0, e = ITEM_ID; k < KEYS; ++k, e += GROUP_SIZE)
#define EACH_BYTE(byte) for (u32 byte = ITEM_ID; byte < 256; byte += GROUP_SIZE)

// For the keys that a line has. Only its last tile tests each one.
#define EACH_INSIDE(k, e, part, action)                    \
  if (part.count == KEYS * GROUP_SIZE) { EACH_KEY(k, e) action; } \
  else { EACH_KEY(k, e) if (e < part.count) action; }

// A group's `count` keys begin at `first` in a line that begins at `top`.
typedef struct { u64 top, counts; u32 tile, first, count; } Part;

DEVICE Part own_part(RadixFrame frame) {
  const u32 line = (u32)GROUP_ID / frame.n_tiles;
  Part part;
  part.top = (u64)line * frame.n;
  part.counts = (u64)line * 256 * frame.n_tiles;
  part.tile = (u32)GROUP_ID - line * frame.n_tiles;
  part.first = part.tile * KEYS * GROUP_SIZE;
  part.count = LESSER(frame.n - part.first, KEYS * GROUP_SIZE);
  return part;
}

DEVICE u32 byte_of(T key, RadixFrame frame) {
  return ((u32)(rising_bits(key) >> frame.shift) & 255) ^ frame.flip;
}
)";

inline constexpr std::string_view count_bytes_text = R"(
KERNEL void count_bytes(const RadixFrame frame SCRATCH_PARAMETER, GLOBAL u32* counts,
                        GLOBAL const T* in) {
  const Part part = own_part(frame);
  LOCAL u32* bins = (LOCAL u32*)SCRATCH;
  T keys[KEYS];
  in += part.top + part.first;
  EACH_INSIDE(k, e, part, keys[k] = in[e])
  EACH_BYTE(byte) bins[byte] = 0;
  BARRIER();
  EACH_INSIDE(k, e, part, ATOMIC_ADD(&bins[byte_of(keys[k], frame)], 1u))
  BARRIER();
  EACH_BYTE(byte) counts[part.counts + byte * frame.n_tiles + part.tile] = bins[byte];
}
)";

// The group sorts a word for each key: its byte, above 16 bits that say where in the tile it was.
// With `option`, places travel as in the merge sort.
inline constexpr std::string_view move_keys_text = R"(
// The counters have a row for each digit and a column for each work-item, which so keeps to its own
// bank. With one more row, of zeros, it also does as it adds up ROWS neighbours.
#define ROWS 17
#define EACH_ROW(j) _Pragma("unroll") for (u32 j = 0; j < ROWS; ++j)
#define COUNTER(digit) counters[(digit) * GROUP_SIZE + ITEM_ID]

// By the four bits from `shift` on. A work-item takes KEYS neighbours, and notes in the top byte of
// each how many before it have its digit.
DEVICE void sort_by_digit(LOCAL u32* words, LOCAL u32* counters, u32 shift) {
  u32 own[KEYS];
  EACH_KEY(k, e) own[k] = words[KEYS * ITEM_ID + k];
  EACH_ROW(j) COUNTER(j) = 0;
  EACH_KEY(k, e) own[k] += COUNTER(own[k] >> shift & 15)++ << 24;
  BARRIER();
  LOCAL u32* run = counters + ROWS * ITEM_ID;
  u32 sums[ROWS], total = 0;
  EACH_ROW(j) sums[j] = total, total += run[j];
  const Before before = scan_items(counters + ROWS * GROUP_SIZE, total, GROUP_SIZE);
  EACH_ROW(j) run[j] = before.outer + before.inner + sums[j];
  BARRIER();
  EACH_KEY(k, e) words[COUNTER(own[k] >> shift & 15) + (own[k] >> 24)] = own[k] & 0xffffff;
  BARRIER();
}

LARGE_KERNEL void move_keys(const RadixFrame frame SCRATCH_PARAMETER, GLOBAL T* out,
                            GLOBAL u64* new_places, GLOBAL const T* in, GLOBAL const u32* places,
                            GLOBAL const u32* ends) {
  const Part part = own_part(frame);
  LOCAL u32* starts = (LOCAL u32*)SCRATCH;
  LOCAL u32* words = starts + 256;
  LOCAL u32* counters = words + KEYS * GROUP_SIZE;
  T keys[KEYS];
  in += part.top + part.first;
  EACH_KEY(k, e) keys[k] = 0;
  EACH_INSIDE(k, e, part, keys[k] = in[e])
  EACH_BYTE(byte) {
    const u32 at = byte * frame.n_tiles + part.tile;
    starts[byte] = at > 0 ? ends[part.counts + at - 1] : 0;
  }
  EACH_KEY(k, e) words[e] = byte_of(keys[k], frame) << 16 | e;
  if (part.count < KEYS * GROUP_SIZE) EACH_KEY(k, e) if (e >= part.count) words[e] = 255 << 16 | e;
  BARRIER();
  _Pragma("unroll 1") for (u32 shift = 16; shift < 24; shift += 4) sort_by_digit(words, counters, shift);

  u32 own[KEYS];
  EACH_KEY(k, e) {
    own[k] = words[e];
    if ((words[e > 0 ? e - 1 : 0] ^ own[k]) >> 16 != 0) starts[own[k] >> 16] -= e;
  }
  BARRIER();
  LOCAL T* area = (LOCAL T*)words;
#ifdef FEWEST_LANES  // Intel's GPUs have no registers to keep them in
  EACH_INSIDE(k, e, part, area[e] = in[e])
#else
  EACH_KEY(k, e) area[e] = keys[k];
#endif
  BARRIER();
  out += part.top;
  EACH_INSIDE(k, e, part, out[starts[own[k] >> 16] + e] = area[own[k] & 0xffff])
#if option
  BARRIER();
  if (frame.shift > 0) {
    places += part.top + part.first;
    u32 earlier[KEYS];
    EACH_INSIDE(k, e, part, earlier[k] = places[e])
    EACH_INSIDE(k, e, part, words[e] = earlier[k])
  } else {
    EACH_KEY(k, e) words[e] = part.first + e;
  }
  BARRIER();
  EACH_INSIDE(k, e, part, set_place(new_places, part.top + (starts[own[k] >> 16] + e),
                                    words[own[k] & 0xffff], frame.writes_wide))
#endif
}
)";

FUSEMAT_SHARED_STRUCT(RadixFrame, u32 n, n_tiles, shift, flip, writes_wide;);

/// For each work-item. An odd number needs no gaps in local memory.
inline constexpr unsigned radix_keys = 15;

template <class T, bool keeps_places>
constexpr void write_radix(Writer& out) {
  write_tiles<Types<T, T, keeps_places ? 1 : 0>>(out);
  // Both zeros get the same bits, so they keep their order.
  const std::string_view bits = sizeof(T) > 4 ? "u64" : "u32";
  out << "#define TOP ((" << bits << ")1 << (8 * sizeof(T) - 1))\nDEVICE " << bits
      << " rising_bits(T key) {\n  const " << bits << " bits = ";
  if constexpr (std::is_floating_point_v<T>) {
    out << "bits_of_" << name_of(type_of<T>)
        << "(key);\n  return bits >= TOP ? 0 - bits : TOP + bits;";
  } else {
    out << "key;\n  return bits" << (std::is_signed_v<T> ? " ^ TOP;" : ";");
  }
  out << "\n}\n#define KEYS " << radix_keys << "\n" << RadixFrame::text << radix_text;
}

template <class T>
struct CountBytes {
  static constexpr const char* name = "count_bytes";
  using Frame = RadixFrame;
  static constexpr u32 n_written = 1;

  static uword local_bytes(uword /*size*/) { return 256 * sizeof(u32); }

  static constexpr void write(Writer& out) {
    write_radix<T, false>(out);
    out << count_bytes_text;
  }
};

template <class T, bool keeps_places>
struct MoveKeys {
  static constexpr const char* name = "move_keys";
  using Frame = RadixFrame;
  static constexpr u32 n_written = 2;

  static uword local_bytes(uword size) {
    return (256 + (radix_keys + 17 + 2) * size) * sizeof(u32);
  }

  static constexpr void write(Writer& out) {
    write_radix<T, keeps_places>(out);
    write_sums(out, Type::u32);
    out << places_text << move_keys_text;
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

/// A column has fewer than 2^32 elements.
template <Keep keep, class T>
Sorted<T> sort_by_bytes(Leaf<T> x, bool descending) {
  using Count = groups::CountBytes<Canonical<T>>;
  using Move = groups::MoveKeys<Canonical<T>, keep == Keep::places>;
  const SizeMat shape = x.size;
  const uword size =
      std::min(groups::group_size<Count>(x.buffer()), groups::group_size<Move>(x.buffer()));
  const uword n_tiles = divide_up(shape.n_rows, groups::radix_keys * size);
  const auto counts = new_array_beside<std::uint32_t>(x, SizeMat(256 * n_tiles, shape.n_cols));
  const bool may_reuse = is_spare(x);
  Sorted<T> now{std::move(x), {}};
  Sorted<T> next;
  for (std::uint32_t byte = 0; byte < sizeof(T); ++byte, std::swap(now, next)) {
    if (byte == 0 || (byte == 1 && !may_reuse)) next.values = new_array_beside<T>(counts, shape);
    if (byte < 2) next.places = places_beside<keep>(next.values);
    const groups::RadixFrame frame{static_cast<std::uint32_t>(shape.n_rows),
                                   static_cast<std::uint32_t>(n_tiles), 8 * byte,
                                   descending ? 255U : 0U, byte + 1 == sizeof(T) ? 1U : 0U};
    groups::run<Count>(n_tiles * shape.n_cols, size, count(shape), frame,
                       {counts.buffer(), now.values.buffer()});
    scan_in_groups<Sum>(counts, 0, counts);
    groups::run<Move>(n_tiles * shape.n_cols, size, count(shape), frame,
                      {next.values.buffer(), next.places.buffer(), now.values.buffer(),
                       byte > 0 ? now.places.buffer() : nullptr, counts.buffer()});
  }
  return now;
}

}  // namespace fusemat::detail
