// Householder's QR decomposition in LINPACK's form, which R keeps. Below the diagonal are LAPACK's
// reflectors times their scales. A scale is thus its reflector's first element, or *head*.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>
#include <vector>

#include "../eval/arrays.hpp"
#include "../eval/host_code.hpp"
#include "../eval/routine.hpp"
#include "decompose.hpp"

// clang-format off

// Of `factors`, the first `n` are for the columns below the diagonal and the next `n` for the rows
// on and above it. A unit takes `span` rows of one column.
FUSEMAT_ROUTINE(ScaleHalves,

FUSEMAT_INLINE void run(u64 unit, ArrayT x, Values factors, u64 n_rows, u64 n, u64 span) {
  const u64 n_spans = (n_rows + span - 1) / span;
  const u64 c = unit / n_spans;
  const u64 begin = unit % n_spans * span;
  const u64 end = lesser(begin + span, n_rows);
  const T factor = factors[lesser(c, n - 1)];
  x += c * n_rows;
  for (u64 r = begin; r < lesser(end, c + 1); ++r) x[r] *= factors[n + r];
  FUSEMAT_UNROLL
  for (u64 r = greater(begin, c + 1); r < end; ++r) x[r] *= factor;
}

)

// clang-format on

namespace fusemat::detail {

template <class T>
struct LinpackQr {
  Leaf<T> array;
  std::vector<T> heads;  // one for each column

  /// The least share of its length that a column has outside the span of those before it.
  T independence;
};

/// Overwrites an array with elements.
template <class T>
LinpackQr<T> linpack_qr(Leaf<T> a) {
  const auto [n_rows, n_cols] = a.size;
  const uword n = std::min(n_rows, n_cols);
  const Householder<T> qr(std::move(a));
  const Leaf<T> r = keep_triangle(copied(block_of(qr.array(), 0, 0, n, n)), true);
  const Leaf<T> lines[] = {qr.scales(), diagonal_of(r),
                           as_column(reduce<Sum>(unary<ops::square_op>(r), Dim{0}))};
  const Leaf<T> all = new_array_beside<T>(r, SizeMat(n, 3));
  for (uword i = 0; i < 3; ++i)
    write_to(lines_of(all, 1, i, 1).region.operand(type_of<T>), lines[i]);
  const std::vector<T> known = downloaded(all);

  LinpackQr<T> result{qr.array(), std::vector<T>(n_cols), 1};
  std::vector<T> factors(2 * n);
  for (uword j = 0; j < n; ++j) {
    const T diagonal = known[n + j];
    const T share = known[2 * n + j] > 0 ? std::abs(diagonal) / std::sqrt(known[2 * n + j]) : 0;
    result.independence = std::min(result.independence, share == share ? share : 0);
    // Where a column needs no reflection LAPACK makes none, and LINPACK changes the sign of its
    // row.
    const bool is_last = j + 1 == n_rows;
    const bool turns = known[j] == 0 && diagonal != 0 && !is_last;
    factors[j] = turns ? 2 : known[j];
    factors[n + j] = turns ? -1 : 1;
    result.heads[j] = is_last ? std::abs(diagonal) : factors[j];
  }
  const uword span = span_on(r.buffer(), n_rows);
  run_routine<routines::ScaleHalves<T>>(divide_up(n_rows, span) * n_cols, span,
                                        result.array.buffer(), column_beside(r, factors).buffer(),
                                        n_rows, n, span);
  return result;
}

namespace host {

/// `y` less its multiple of a reflector of `n` elements, whose first is `head` and not `u[0]`.
template <class T>
FUSEMAT_INLINE void reflect_once(const T* __restrict u, T head, T* __restrict y, uword n) {
  constexpr uword lanes = 16;
  const uword in_lanes = 1 + (n - 1) / lanes * lanes;
  double sums[lanes] = {};
  for (uword i = 1; i < in_lanes; i += lanes) {
#pragma GCC unroll 16
    for (uword k = 0; k < lanes; ++k) sums[k] += static_cast<double>(u[i + k]) * y[i + k];
  }
  double dot = static_cast<double>(head) * y[0];
  for (const double sum : sums) dot += sum;
  for (uword i = in_lanes; i < n; ++i) dot += static_cast<double>(u[i]) * y[i];
  const auto multiple = static_cast<T>(dot / head);
  y[0] -= multiple * head;
  for (uword i = 1; i < in_lanes; i += lanes) {
#pragma GCC unroll 16
    for (uword k = 0; k < lanes; ++k) y[i + k] -= multiple * u[i + k];
  }
  for (uword i = in_lanes; i < n; ++i) y[i] -= multiple * u[i];
}

}  // namespace host

/// Overwrites the array `y` with `Q * y`, or `Q' * y`, by as many reflectors as there are `heads`.
/// For a few columns or reflectors, the host is done before it would have made LAPACK's blocks.
template <class T>
void linpack_reflect(const Leaf<T>& array, std::vector<T> heads, const Leaf<T>& y,
                     bool transposed) {
  const uword n = array.size.n_rows;
  const uword k = heads.size();
  if (k == 0) return;
  if (is_on_host_side(y.buffer()) && (y.size.n_cols <= 8 || k <= 32)) {
    const auto reflect = [=, own = heads.data()](uword col, T* out, const T* u) {
      for (uword step = 0; step < k; ++step) {
        const uword j = transposed ? step : k - 1 - step;
        if (own[j] != 0) host::reflect_once(u + j * n + j, own[j], out + col * n + j, n - j);
      }
    };
    return host::for_units(y.size.n_cols, n * k, reflect, host::writing(y), host::reading(array));
  }
  const Leaf<T> scales = column_beside(y, heads);
  const Leaf<T> given = lines_of(array, 1, 0, k);
  const auto divisors = beside(with_size(scales, SizeMat(1, k)), given.size);
  Householder<T>(
      copied(binary<ops::divide_op>("", given, apply_to<ops::replaced_op>(divisors, 0, 1))), scales)
      .apply(y, transposed);
}

}  // namespace fusemat::detail
