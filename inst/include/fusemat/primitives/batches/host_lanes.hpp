// On the host a register has the same element of several slices, so one loop serves every size.
#pragma once

#include <algorithm>
#include <cstring>
#include <type_traits>

#include "../../abi/squares.hpp"
#include "../../eval/host_code.hpp"
#include "../../simd/pack.hpp"
#include "slices.hpp"

namespace fusemat::detail::host {

template <class T>
inline constexpr uword most_lanes = simd::Avx2::bytes / sizeof(T);

/// The step between columns. A large even one would put a row into few sets of the cache.
constexpr uword padded(uword n_rows) { return n_rows < 32 ? n_rows : n_rows | 1; }

constexpr uword room_for(SizeMat size) { return padded(size.n_rows) * size.n_cols; }

/// A matrix of registers, in a unit's own memory.
template <class T, class Set>
struct Lanes {
  static constexpr uword width = Set::bytes / sizeof(T);
  using Register = simd::Pack<T, width, Set>;

  /// Takes its memory from the start of `area`.
  static FUSEMAT_INLINE Lanes cut_from(T*& area, SizeMat size) {
    area += width * room_for(size);
    return {area - width * room_for(size), width, width * padded(size.n_rows)};
  }

  FUSEMAT_INLINE T* at(uword row, uword col) const {
    return data + row * row_step + col * col_step;
  }
  FUSEMAT_INLINE Register operator()(uword row, uword col) const {
    return Register::load(at(row, col));
  }
  FUSEMAT_INLINE void set(uword row, uword col, const Register& x) const { x.store(at(row, col)); }
  FUSEMAT_INLINE Lanes from(uword row, uword col) const {
    return {at(row, col), row_step, col_step};
  }
  FUSEMAT_INLINE Lanes flipped() const { return {data, col_step, row_step}; }

  T* data;
  uword row_step;
  uword col_step;
};

/// The slices that are in the lanes. Spare lanes repeat the last one.
struct LaneSlices {
  uword first;
  uword n;
};

/// Moves `n` neighbours of each slice, `step` apart in `lanes`. They are loaded if `Element` is
/// const, and otherwise stored.
template <uword width, class T, class Element>
FUSEMAT_INLINE void move_run(T* lanes, uword step, Element* const* slices, uword start, uword n,
                             sword ahead) {
  constexpr bool loads = std::is_const_v<Element>;
  if (n < width) {
    for (uword i = 0; i < n; ++i) {
      FUSEMAT_UNROLL for (uword lane = 0; lane < width; ++lane) {
        if constexpr (loads) {
          lanes[i * step + lane] = slices[lane][start + i];
        } else {
          slices[lane][start + i] = lanes[i * step + lane];
        }
      }
    }
    return;
  }
  // The last square overlaps the one before it.
  for (uword next = 0; next < n; next += width) {
    const uword i = std::min(next, n - width);
    Vector<T, width> square[width];
    FUSEMAT_UNROLL for (uword k = 0; k < width; ++k) {
      prefetch(slices[k] + start + i, ahead);
      std::memcpy(square + k, loads ? slices[k] + start + i : lanes + (i + k) * step,
                  sizeof *square);
    }
    transpose_registers(square);
    FUSEMAT_UNROLL for (uword k = 0; k < width; ++k) {
      if constexpr (loads) {
        std::memcpy(lanes + (i + k) * step, square + k, sizeof *square);
      } else {
        std::memcpy(slices[k] + start + i, square + k, sizeof *square);
      }
    }
  }
}

/// The same for the columns from `first_col` on, of slices that are each one run.
template <class T, class Set, class Element>
FUSEMAT_INLINE void move_lanes(Lanes<T, Set> lanes, Element* data, SliceLayout layout,
                               LaneSlices some, SizeMat size, uword first_col = 0) {
  constexpr uword width = Lanes<T, Set>::width;
  Element* slices[width];
  for (uword lane = 0; lane < width; ++lane) {
    const uword slice = some.first + std::min(lane, some.n - 1);
    slices[lane] = data + (layout.offset + slice * layout.step + first_col * layout.col_step);
  }
  if (layout.row_step != 1 || (size.n_rows == 1 && layout.col_step == 1)) {
    lanes = lanes.flipped();
    size = transposed(size);
    layout.col_step = layout.row_step;
  }
  if (layout.col_step == size.n_rows && lanes.col_step == lanes.row_step * size.n_rows) {
    size = SizeMat(count(size), 1);
  }
  const auto ahead = static_cast<sword>(width * layout.step * sizeof(T));
  for (uword col = 0; col < size.n_cols; ++col) {
    move_run<width>(lanes.at(0, col), lanes.row_step, slices, col * layout.col_step, size.n_rows,
                    ahead);
  }
}

enum class Update { assign, add, subtract };

/// Updates `rows` by `cols` elements of `c` with those of `a * b`, whose sums stay in registers.
template <uword rows, uword cols, class L>
FUSEMAT_INLINE void update_block(Update update, const L c, const L a, const L b, uword n_terms) {
  using Register = typename L::Register;
  Register sums[rows * cols];
  FUSEMAT_UNROLL for (Register& sum : sums) sum = Register(0);
  for (uword p = 0; p < n_terms; ++p) {
    FUSEMAT_UNROLL for (uword e = 0; e < rows * cols; ++e) {
      if constexpr (Register::is_real && MathTraits<Register>::fused) {
        sums[e] = fma(a(e % rows, p), b(p, e / rows), sums[e]);
      } else {
        sums[e] = a(e % rows, p) * b(p, e / rows) + sums[e];
      }
    }
  }
  FUSEMAT_UNROLL for (uword e = 0; e < rows * cols; ++e) {
    if (update == Update::add) sums[e] = c(e % rows, e / rows) + sums[e];
    if (update == Update::subtract) sums[e] = c(e % rows, e / rows) - sums[e];
    c.set(e % rows, e / rows, sums[e]);
  }
}

/// The same for any number of rows.
template <uword cols, class L>
FUSEMAT_INLINE void update_columns(Update update, const L c, const L a, const L b, uword n_rows,
                                   uword n_terms) {
  uword row = 0;
  for (; row + 4 <= n_rows; row += 4) {
    update_block<4, cols>(update, c.from(row, 0), a.from(row, 0), b, n_terms);
  }
  if ((n_rows & 2) != 0) {
    update_block<2, cols>(update, c.from(row, 0), a.from(row, 0), b, n_terms);
    row += 2;
  }
  if (row < n_rows) update_block<1, cols>(update, c.from(row, 0), a.from(row, 0), b, n_terms);
}

/// Gives a `Work` the slices of a unit, a register of them at a time, and the unit's memory.
template <class Work, class T>
struct LaneUnits {
  template <class Set>
  FUSEMAT_INLINE void operator()(uword unit, T* areas, T* out, T* soundness, const T* a, const T* b,
                                 Set /*set*/) const {
    constexpr uword width = Lanes<T, Set>::width;
    const uword end = std::min((unit + 1) * span, n_slices);
    for (uword first = unit * span; first < end; first += width) {
      work.template run<Set>({first, std::min(width, end - first)}, areas + unit * area, out,
                             soundness, a, b);
    }
  }

  Work work;
  uword n_slices;
  uword span;
  uword area;
};

/// The `work` needs `room` registers, and takes about `cost` steps for a slice.
template <class Work, class T>
void for_lanes(const Work& work, uword room, uword cost, const Solved<T>& out, const Slices<T>& a,
               const Slices<T>& b) {
  const uword n_slices = out.slices.n_slices();
  const uword span =
      round_up(std::max(divide_up(n_slices, 256), 16 * host_grain / cost), most_lanes<T>);
  const uword n_units = divide_up(n_slices, span);
  const uword area = round_up(room * most_lanes<T>, 128 / sizeof(T));
  const Leaf<T> areas = new_array_beside<T>(out.slices.values, SizeMat(area, n_units));
  for_units(n_units, span * cost, LaneUnits<Work, T>{work, n_slices, span, area}, writing(areas),
            writing(out.slices.values), writing(out.soundness), reading(a.values),
            reading(b.values));
}

}  // namespace fusemat::detail::host
