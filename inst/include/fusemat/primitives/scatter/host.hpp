// Writes through tables of indices on the host, where a loop gives repeats their order.
#pragma once

#include "../../eval/arrays.hpp"
#include "../../eval/host_code.hpp"
#include "../../kernels/routine.hpp"

namespace fusemat::detail::host {

/// Combines the picked elements of `target` with `values`: one for each, or one for all. Either
/// table may have no buffer, and then picks every line. Columns that no table repeats are
/// independent.
template <class Op, class T>
void combine_in_order(const Region& target, SizeMat size, const Leaf<uword>& rows,
                      const Leaf<uword>& cols, const Leaf<T>& values) {
  using Own = Canonical<T>;
  const Operand place = target.operand(type_of<T>);
  const uword n_units = cols.buffer() != nullptr ? 1 : size.n_cols;
  const uword step = count(values.size) > 1 ? 1 : 0;
  const auto combined = [](Own old, Own value) {
    return std::is_same_v<Op, ops::second_op> ? value : routines::combine_by<Op>(old, value);
  };
  const auto combine = [=](uword unit, Own* memory, const Own* given, const uword* row_at,
                           const uword* col_at) {
    for (uword j = unit; j < size.n_cols; j += n_units) {
      Own* const column = memory + place.offset + (col_at ? col_at[j] : j) * place.col_step;
      const Own* const x = given + j * size.n_rows * step;
      const auto write = [&](uword row, uword i) {
        Own& out = column[static_cast<sword>(row)];
        out = combined(out, x[i]);
      };
      const uword n = size.n_rows;
      uword i = 0;
      if (place.row_step == 1 && row_at != nullptr) {
#pragma GCC unroll 4
        for (; i < n; ++i) write(row_at[i], i * step);
      } else if (place.row_step == 1 && step == 1) {
        // A group is read before it is written, so compilers make vectors.
        for (; i + 8 <= n; i += 8) {
          Own group[8];
#pragma GCC unroll 8
          for (uword k = 0; k < 8; ++k) group[k] = combined(column[i + k], x[i + k]);
#pragma GCC unroll 8
          for (uword k = 0; k < 8; ++k) column[i + k] = group[k];
        }
      }
      for (; i < n; ++i) write((row_at != nullptr ? row_at[i] : i) * place.row_step, i * step);
    }
  };
  for_units(n_units, count(size) / n_units, combine, Array<Own>{place.buffer},
            Array<const Own>{values.buffer()}, reading(rows), reading(cols));
}

template <class Address>
auto last_writers(const Leaf<Address>& addresses, uword origin, uword extent) {
  using Place = CountFor<Address>;
  auto writers = new_array_beside<Place>(addresses, SizeMat(extent, 1));
  const auto note = [origin, n = count(addresses.size)](uword /*only*/, const Address* x,
                                                        Place* out) {
    for (uword i = 0; i < n; ++i) out[x[i] - origin] = static_cast<Place>(i);
  };
  for_units(1, count(addresses.size), note, reading(addresses), writing(writers));
  return writers;
}

}  // namespace fusemat::detail::host
