// Bounds on the sizes of numbers, which tell whether a float can stand in for them.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <optional>

#include "operations.h"

namespace fusemat::r {

/// Of the values that are finite and not 0.
struct Magnitudes {
  double least = HUGE_VAL;
  double greatest = 0;
  double grain = HUGE_VAL;  // no sum of them is smaller than this, unless it is 0

  static Magnitudes between(double least, double greatest) {
    return {least, greatest, least * 0x1p-53};
  }

  static Magnitudes of(const double* values, uword n);

  bool suit_float() const { return least >= FLT_MIN && greatest <= FLT_MAX; }

  /// For values that are one or the other.
  Magnitudes beside(const Magnitudes& b) const {
    return {std::min(least, b.least), std::max(greatest, b.greatest), std::min(grain, b.grain)};
  }

  /// None unless the operation is one of the four of arithmetic.
  std::optional<Magnitudes> after(Opcode op, const Magnitudes& b) const {
    if (op == opcode<ops::times_op>) return between(least * b.least, greatest * b.greatest);
    if (op == opcode<ops::divide_op>) return between(least / b.greatest, greatest / b.least);
    if (op != opcode<ops::plus_op> && op != opcode<ops::minus_op>) return {};
    const double finer = std::min(grain, b.grain);
    return Magnitudes{finer, greatest + b.greatest, finer};
  }
};

}  // namespace fusemat::r
