// Convolution on the host.
#pragma once

#include <algorithm>

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "steps.hpp"

namespace fusemat::detail::host {

/// A unit computes a strip of results in one column, from a copy of the image that has enough zeros
/// around it for all of them.
template <class T>
Leaf<T> convolve(const Leaf<T>& image, const Leaf<T>& filter, SizeMat size, SizeMat corner) {
  using Own = Canonical<T>;
  constexpr int strip = 8;
  const SizeMat frame = SizeMat(round_up(size.n_rows, strip), size.n_cols) + (filter.size - 1);
  checked_count(frame);
  const Leaf<T> padded = copied(mapped<maps::Window>(image, frame, corner.n_rows, corner.n_cols,
                                                     image.size.n_rows, image.size.n_cols));
  Leaf<T> result = new_array_beside<T>(padded, size);
  const uword n_strips = divide_up(size.n_rows, strip);
  const auto add = [=, reach = filter.size](uword unit, const Own* in, const Own* all_weights,
                                            Own* out) {
    const uword row = unit % n_strips * strip;
    const uword col = unit / n_strips;
    Own totals[strip] = {};
    Own sums[strip] = {};
    uword room = 64;
    for (uword c = 0; c < reach.n_cols; ++c) {
      const Own* values = in + (col + c) * frame.n_rows + row;
      const Own* weights = all_weights + (reach.n_cols - 1 - c) * reach.n_rows;
      for (uword r = 0; r < reach.n_rows;) {
        const uword stop = std::min(r + room, reach.n_rows);
        for (room -= stop - r; r < stop; ++r) {
          const Own weight = weights[reach.n_rows - 1 - r];
          for (int j = 0; j < strip; ++j) sums[j] += weight * values[r + j];
        }
        if (room > 0) continue;
        routines::ConvolutionSteps<Own, Own, strip>().join_run(totals, sums);
        room = 64;
      }
    }
    for (int j = 0; j < strip; ++j) {
      if (row + j < size.n_rows) out[col * size.n_rows + row + j] = totals[j] + sums[j];
    }
  };
  for_units(n_strips * size.n_cols, count(filter.size), add, Array<const Own>{padded.buffer()},
            Array<const Own>{filter.buffer()}, Array<Own>{result.buffer()});
  return result;
}

}  // namespace fusemat::detail::host
