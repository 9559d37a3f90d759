// Cuts a product's long inner dimension into parts, and adds their results in a tree. One running
// float stops growing at 2^24 ones, and loses digits long before that.
#pragma once

#include <algorithm>

#include "../abi/api.hpp"
#include "../abi/types.hpp"

namespace fusemat::detail {

/// How many terms one running sum of this type may take, given how many a float's may.
constexpr uword run_length(Type type, uword in_float) {
  return type == Type::f32 ? in_float : 16 * in_float;
}

/// `n` terms from `first` on, which are added to those before them.
inline Gemm inner_part(Gemm gemm, uword first, uword n) {
  gemm.k = n;
  gemm.a.offset += first * gemm.a.col_step;
  gemm.b.offset += first * gemm.b.row_step;
  gemm.accumulate = gemm.accumulate || first > 0;
  return gemm;
}

/// The same product, into a packed matrix at `offset` of another buffer.
inline Gemm written_to(Gemm gemm, Buffer* buffer, uword offset) {
  gemm.c = {buffer, offset, 1, gemm.m, gemm.c.type, false};
  gemm.accumulate = false;
  return gemm;
}

struct ProductTree {
  uword longest;   // the most terms in a part
  uword in_a_row;  // the most parts that are added straight to one result

  /// How many matrices of the result's size `run` needs.
  uword n_spares(uword k) const {
    uword n = 0;
    for (; k > longest * in_a_row; k = first_half(k)) ++n;
    return n;
  }

  /// `multiply(part)` computes a part. `add(gemm, offset)` adds the matrix at that offset of
  /// `spares` to the result of `gemm`.
  template <class Multiply, class Add>
  void run(const Gemm& gemm, Buffer* spares, const Multiply& multiply, const Add& add,
           uword offset = 0) const {
    if (gemm.k <= longest * in_a_row) {
      const uword even = round_up(divide_up(gemm.k, divide_up(gemm.k, longest)), 64);
      for (uword first = 0; first < gemm.k; first += even) {
        multiply(inner_part(gemm, first, std::min(even, gemm.k - first)));
      }
      return;
    }
    const uword half = first_half(gemm.k);
    run(inner_part(gemm, 0, half), spares, multiply, add, offset);
    run(written_to(inner_part(gemm, half, gemm.k - half), spares, offset), spares, multiply, add,
        offset + gemm.m * gemm.n);
    add(gemm, offset);
  }

 private:
  uword first_half(uword k) const { return round_up(k - k / 2, longest); }
};

}  // namespace fusemat::detail
