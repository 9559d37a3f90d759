// Products of small slices on the host.
#pragma once

#include <algorithm>

#include "host_lanes.hpp"
#include "slices.hpp"

namespace fusemat::detail::host {

struct LaneProduct {
  struct Operand {
    SliceLayout layout;
    SizeMat stored;
    bool is_transposed;

    /// The lanes have it as it is stored, which makes one run of it.
    template <class Set, class T>
    FUSEMAT_INLINE Lanes<T, Set> load(T*& area, const T* data, LaneSlices some) const {
      const auto lanes = Lanes<T, Set>::cut_from(area, stored);
      move_lanes(lanes, data, layout, some, stored);
      return is_transposed ? lanes.flipped() : lanes;
    }
  };

  template <class T>
  static Operand operand_for(const Slices<T>& x) {
    return {Slices<T>{x.values, x.stored}.layout(), x.stored, x.is_transposed};
  }

  template <class Set, class T>
  FUSEMAT_INLINE void run(LaneSlices some, T* area, T* out, T* /*soundness*/, const T* a_data,
                          const T* b_data) const {
    const auto [m, n] = size;
    const auto c = Lanes<T, Set>::cut_from(area, size);
    const auto a = left.load<Set>(area, a_data, some);
    const auto b = is_symmetric ? a.flipped() : right.load<Set>(area, b_data, some);
    // Short runs of terms stay in the cache, and keep the digits of a long sum.
    for (uword first = 0; first < n_terms; first += 128) {
      const Update update = first == 0 ? Update::assign : Update::add;
      const uword run = std::min<uword>(128, n_terms - first);
      uword col = 0;
      for (; col + 2 <= n; col += 2) {
        update_columns<2>(update, c.from(0, col), a.from(0, first), b.from(first, col),
                          is_symmetric ? col + 2 : m, run);
      }
      if (col < n) {
        update_columns<1>(update, c.from(0, col), a.from(0, first), b.from(first, col), m, run);
      }
    }
    for (uword col = 1; is_symmetric && col < n; ++col) {
      for (uword row = 0; row < col; ++row) c.set(col, row, c(row, col));
    }
    move_lanes(c, out, {0, m * n, 1, m}, some, size);
  }

  Operand left;
  Operand right;
  SizeMat size;
  uword n_terms;
  bool is_symmetric;
};

/// The BLAS is faster for larger slices, and for a few that are not small.
constexpr bool multiplies_in_lanes(uword m, uword n, uword k, uword n_slices) {
  return m * k + k * n + m * n <= uword{3} * 128 * 128 && (m * n * k <= 100000 || n_slices >= 32);
}

template <class T>
void multiply_slices(const Slices<T>& out, const Slices<T>& a, const Slices<T>& b) {
  const LaneProduct product{LaneProduct::operand_for(a), LaneProduct::operand_for(b), out.stored,
                            a.size().n_cols, a.is_same_as(b.turned())};
  const uword room = room_for(out.stored) + room_for(a.stored) + room_for(b.stored);
  for_lanes(product, room, 4 * room + count(out.stored) * product.n_terms, Solved<T>{out, {}}, a,
            b);
}

}  // namespace fusemat::detail::host
