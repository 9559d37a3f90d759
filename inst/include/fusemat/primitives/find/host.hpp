// The places of the flags that are set, on the host.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "wanted.hpp"

namespace fusemat::detail::host {

/// A bit for each of 64 flags. One product gathers eight, whose bytes are 0 or 1.
template <class Flag>
FUSEMAT_INLINE uword flags_as_bits(const Flag* x) {
  std::uint8_t bytes[64];
  for (int i = 0; i < 64; ++i) bytes[i] = x[i] > 0;
  uword bits = 0;
#pragma GCC unroll 8
  for (int i = 0; i < 64; i += 8) {
    uword word = 0;
    std::memcpy(&word, bytes + i, sizeof word);
    if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) word = __builtin_bswap64(word);
    bits |= word * 0x0102040810204080 >> 56 << i;
  }
  return bits;
}

/// Units count their spans, and then write from where those before them end.
template <class Index, class Flag>
Leaf<Index> places_of(const Leaf<Flag>& flags, Wanted wanted, uword origin) {
  const uword n = count(flags.size);
  const uword n_spans = divide_up(n, host_grain);
  std::vector<uword> counts(n_spans + 1);
  const auto count_span = [n, ends = &counts[1]](uword unit, const Flag* x) {
    const uword end = std::min((unit + 1) * host_grain, n);
    uword i = unit * host_grain;
    std::uint32_t n_set = 0;
    for (; i + 64 <= end; i += 64) {
      Flag group = 0;
      for (int j = 0; j < 64; ++j) group += x[i + j] > 0;
      n_set += group;
    }
    ends[unit] = n_set + std::count_if(x + i, x + end, [](Flag flag) { return flag > 0; });
  };
  for_units(n_spans, host_grain, count_span, reading(flags));
  std::partial_sum(counts.begin(), counts.end(), counts.begin());

  const uword n_kept = wanted.n_kept(counts.back());
  const uword skipped = wanted.n_skipped(counts.back());
  Leaf<Index> places = new_array_beside<Index>(flags, SizeMat(n_kept, 1));
  const auto write_span = [=, starts = counts.data()](uword unit, const Flag* x, Index* out) {
    const uword stop =
        starts[unit + 1] > skipped ? std::min(starts[unit + 1], skipped + n_kept) : 0;
    uword i = unit * host_grain;
    uword k = starts[unit];
    for (; i + 64 <= n && k >= skipped && k < stop && (stop == starts[unit + 1] || k + 64 <= stop);
         i += 64) {
      uword bits = flags_as_bits(x + i);
      Index* to = out + (k - skipped);
      if (bits == ~uword{0}) {
#pragma GCC unroll 8
        for (uword j = 0; j < 64; ++j) to[j] = static_cast<Index>(i + origin + j);
        to += 64;
      } else {
        for (; bits != 0; bits &= bits - 1)
          *to++ = static_cast<Index>(i + origin + __builtin_ctzll(bits));
      }
      k = to - out + skipped;
    }
    for (; k < stop; k += (x[i++] > 0)) {
      if (k >= skipped) out[k - skipped] = static_cast<Index>(i + origin);
    }
  };
  if (n_kept > 0) for_units(n_spans, host_grain, write_span, reading(flags), writing(places));
  return places;
}

}  // namespace fusemat::detail::host
