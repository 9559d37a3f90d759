// Adds up the samples that are nearest to each mean, on a GPU.
#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include "../../eval/arrays.hpp"
#include "../../eval/groups.hpp"
#include "../../kernels/groups.hpp"

namespace fusemat::detail::groups {

// A work-item has one of `n` samples from `first` on, and reads it once for ITEMS means. Its row of
// `members` gets a 1 for the nearest, and that of `terms` its offsets from that mean and then a 1.
inline constexpr std::string_view nearest_text = R"(
KERNEL void nearest(const NearestFrame frame SCRATCH_PARAMETER, GLOBAL T* distances,
                    GLOBAL T* members, GLOBAL T* terms, GLOBAL const T* samples, GLOBAL const T* means) {
  const u64 row = GROUP_ID * GROUP_SIZE + ITEM_ID, n_dims = frame.n_dims, n_means = frame.n_means;
  LOCAL T* area = (LOCAL T*)SCRATCH;
  samples += frame.first + lesser(row, frame.n - 1);
  T least = 0;
  u64 best = 0;
  for (u64 base = 0; base < n_means; base += ITEMS) {
    T sums[ITEMS];
    EACH(k) sums[k] = 0;
    for (u64 dim = 0; dim < n_dims; dim += GROUP_SIZE) {
      const u32 n_staged = (u32)lesser(n_dims - dim, GROUP_SIZE);
      for (u32 e = ITEM_ID; e < ITEMS * n_staged; e += GROUP_SIZE) {
        area[e] = means[lesser(base + e % ITEMS, n_means - 1) + (dim + e / ITEMS) * n_means];
      }
      BARRIER();
      for (u32 i = 0; i < n_staged; ++i) {
        const T x = samples[(dim + i) * frame.n_samples];
        EACH(k) sums[k] += (x - area[ITEMS * i + k]) * (x - area[ITEMS * i + k]);
      }
      BARRIER();
    }
    EACH(k) if (sums[k] < least || base + k == 0) least = sums[k], best = base + k;
  }
  if (row >= frame.n_rows) return;
  if (row < frame.n) distances[frame.first + row] = least;
  for (u64 k = 0; k < n_means; ++k) members[row + k * frame.n_rows] = (T)(k == best && row < frame.n);
  for (u64 i = 0; i < n_dims; ++i) {
    terms[row + i * frame.n_rows] = samples[i * frame.n_samples] - means[best + i * n_means];
  }
  terms[row + n_dims * frame.n_rows] = 1;
}
)";

FUSEMAT_SHARED_STRUCT(NearestFrame, u64 first, n, n_rows, n_samples, n_dims, n_means;);

template <class T>
struct Nearest {
  static constexpr const char* name = "nearest";
  using Frame = NearestFrame;
  static constexpr u32 n_written = 3;

  static uword local_bytes(uword size) { return items * size * sizeof(T); }

  static constexpr void write(Writer& out) {
    write_tiles<Types<T>>(out);
    out << Frame::text << nearest_text;
  }
};

}  // namespace fusemat::detail::groups

namespace fusemat::detail {

/// Samples and means are rows, so that neighbouring ones are read together. The totals are products
/// with a matrix of ones and zeros, of which only a part is held at a time. Its columns are
/// aligned.
template <class T>
std::vector<double> totals_by_products(const Leaf<T>& rows, const Leaf<T>& means,
                                       const Leaf<T>& distances) {
  const auto [n_dims, k] = means.size;
  const uword n_samples = rows.size.n_rows;
  const uword most = divide_up(uword{1} << 24, k + n_dims);
  const uword size = groups::group_size<groups::Nearest<T>>(rows.buffer());
  const Leaf<T> mean_rows = turned_for(1, means);
  std::vector<double> totals((n_dims + 1) * k);
  for (uword first = 0; first < n_samples; first += most) {
    const uword n = std::min(most, n_samples - first);
    const uword n_rows = round_up(n, 8);
    const Leaf<T> members = new_array_beside<T>(rows, SizeMat(n_rows, k));
    const Leaf<T> terms = new_array_beside<T>(rows, SizeMat(n_rows, n_dims + 1));
    groups::run<groups::Nearest<T>>(
        divide_up(n_rows, size), size, n * n_dims * k, {first, n, n_rows, n_samples, n_dims, k},
        {distances.buffer(), members.buffer(), terms.buffer(), rows.buffer(), mean_rows.buffer()});
    const std::vector<T> values = downloaded(times(flipped(terms), members));
    for (uword i = 0; i < values.size(); ++i) totals[i] += values[i];
  }
  return totals;
}

}  // namespace fusemat::detail
