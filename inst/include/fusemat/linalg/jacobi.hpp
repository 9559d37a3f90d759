// Singular values and vectors for a device that has no solver, by block one-sided Jacobi. Columns
// are rotated until they are orthogonal, and their lengths are then the singular values.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <optional>
#include <vector>

#include "../eval/arrays.hpp"
#include "../eval/groups.hpp"
#include "../eval/routine.hpp"
#include "jacobi_kernel.hpp"
#include "substitute.hpp"

// clang-format off

// Column `j` of `out` is a part of column `order[j]` of `x`, times the factor of that.
FUSEMAT_ROUTINE(ScaledColumns,

FUSEMAT_INLINE void run(u64 unit, ArrayT out, Values x, ValuesU order, Values factors, u64 n_rows,
                        u64 first, u64 leading) {
  const u64 col = order[unit / n_rows];
  out[unit] = x[first + unit % n_rows + col * leading] * factors[col];
}

)

// clang-format on

namespace fusemat::detail::blocked {

/// Sweeps over the columns of `work` until their first `n_rows` are orthogonal, with a wait after
/// each. A column whose square is at most `least` counts as 0. Returns whether that has ended.
template <class T>
bool make_orthogonal(const Leaf<T>& work, uword n_rows, T least) {
  using Find = groups::FindTurns<T>;
  using Apply = groups::ApplyTurns<T>;
  constexpr std::uint32_t most_sweeps = 40;
  const auto n_blocks = static_cast<std::uint32_t>(work.size.n_cols / Find::block);
  const uword n_pairs = n_blocks / 2;
  const T cosine = std::sqrt(static_cast<T>(n_rows)) * std::numeric_limits<T>::epsilon() / 2;
  const Leaf<T> limits = column_beside(work, std::vector<T>{least, cosine});
  const Leaf<T> turns = new_array_beside<T>(work, SizeMat(Find::pair * Find::pair, n_pairs));
  const auto turned = column_beside(work, std::vector<CountFor<T>>(n_pairs));
  const uword find_size = groups::group_size<Find>(work.buffer());
  const uword apply_size = groups::group_size<Apply>(work.buffer());
  const uword cost = count(work.size) * Find::pair;
  groups::JacobiFrame frame{n_rows, work.size.n_rows, n_blocks, 0};
  while (frame.step < most_sweeps * n_blocks) {
    const std::uint32_t first = frame.step;
    for (; frame.step < first + n_blocks; ++frame.step) {
      groups::run<Find>(n_pairs, find_size, cost, frame,
                        {turns.buffer(), turned.buffer(), work.buffer(), limits.buffer()});
      groups::run<Apply>(n_pairs * divide_up(frame.leading, Apply::rows), apply_size, cost, frame,
                         {work.buffer(), turns.buffer(), turned.buffer()});
    }
    const auto latest = downloaded(turned);
    if (*std::max_element(latest.begin(), latest.end()) <= first) return true;
  }
  return false;
}

/// A step of Newton and Schulz, which takes the rounding of many rotations out of unit columns.
template <class T>
void straighten(const Leaf<T>& q) {
  const Leaf<T> excess = identity_beside(q, SizeMat(q.size.n_cols, q.size.n_cols));
  subtract_product(excess, flipped(q), q);
  subtract_product(q, copied(with_scalar_after<ops::divide_op>(q, T(-2))), excess);
}

/// A matrix is `u * diagmat(s) * v'`, where `u` lacks the last columns if their values are below
/// the matrix's rounding.
template <class T>
struct Rotated {
  Leaf<T> u;
  Leaf<T> s;
  Leaf<T> v;
};

/// For a matrix that is not wide, which it leaves as it is. None if that has no normal number, is
/// not finite, or takes too many sweeps.
template <class T>
std::optional<Rotated<T>> jacobi(const Leaf<T>& a) {
  using Kernel = groups::Jacobi<T>;
  const uword m = a.size.n_rows;
  const uword n = a.size.n_cols;
  const T largest = reduce<Max>(unary<ops::abs_op>(a));
  if (!std::isnormal(largest / 2)) return std::nullopt;

  // In this unit no square leaves the range. Under the matrix lies what becomes `v`.
  const T unit = std::ldexp(T(1), std::ilogb(largest / 2));
  const uword n_blocks = std::max<uword>(divide_up(n, Kernel::block) | 1, 3);
  const SizeMat size(round_up(m + n, Kernel::pair), n_blocks * Kernel::block);
  const Leaf<T> work = filled_array(device_of(a.buffer()), size, T(0));
  assign_region(block_of(work, 0, 0, m, n).region, with_scalar_after<ops::divide_op>(a, unit));
  make_identity(block_of(work, m, 0, n, n));
  const auto squares_of = [&](uword first, uword n_rows) {
    const Leaf<T> part = block_of(work, first, 0, n_rows, n);
    return downloaded(reduce<Sum>(binary<ops::times_op>("", part, part), Dim{0}));
  };
  const std::vector<T> given = squares_of(0, m);
  const T epsilon = std::numeric_limits<T>::epsilon();
  const T least = std::accumulate(given.begin(), given.end(), T(0)) * epsilon * epsilon;
  if (!std::isfinite(least) || !make_orthogonal(work, m, least)) return std::nullopt;

  // The lengths of `v` have what rounding has added to both.
  std::vector<T> upper = squares_of(0, m);
  std::vector<T> lower = squares_of(m, n);
  std::vector<T> values(n);
  uword rank = 0;
  for (uword j = 0; j < n; ++j) {
    values[j] = std::sqrt(upper[j] / lower[j]);
    rank += upper[j] > 2 * least;  // with room for another rounding than the kernel's
    upper[j] = 1 / std::sqrt(upper[j]);
    lower[j] = 1 / std::sqrt(lower[j]);
  }
  std::vector<IndexFor<T>> order(n);
  std::iota(order.begin(), order.end(), uword{0});
  std::stable_sort(order.begin(), order.end(),
                   [&](uword i, uword j) { return values[i] > values[j]; });
  std::vector<T> sorted(n);
  std::transform(order.begin(), order.end(), sorted.begin(),
                 [&](uword j) { return values[j] * unit; });
  const auto places = column_beside(a, order);
  const auto vectors = [&](uword first, SizeMat own, const std::vector<T>& factors) {
    const Leaf<T> result = new_array_beside<T>(a, own);
    run_routine<routines::ScaledColumns<T, uword>>(
        count(own), 1, result.buffer(), work.buffer(), places.buffer(),
        column_beside(a, factors).buffer(), own.n_rows, first, size.n_rows);
    straighten(result);
    return result;
  };
  return Rotated<T>{vectors(0, SizeMat(m, rank), upper), column_beside(a, sorted),
                    vectors(m, SizeMat(n, n), lower)};
}

}  // namespace fusemat::detail::blocked
