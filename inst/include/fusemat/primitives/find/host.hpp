// The places of the flags that are set, on the host.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "wanted.hpp"

namespace fusemat::detail::host {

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
    for (uword i = unit * host_grain, k = starts[unit]; k<stop; k += x[i++]> 0) {
      if (k >= skipped) out[k - skipped] = static_cast<Index>(i + origin);
    }
  };
  if (n_kept > 0) for_units(n_spans, host_grain, write_span, reading(flags), writing(places));
  return places;
}

}  // namespace fusemat::detail::host
