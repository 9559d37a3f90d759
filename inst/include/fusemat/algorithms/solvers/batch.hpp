// Solvers for a batch of any size: small slices at once, and large ones by the ordinary solvers.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "../../primitives/batches/batches.hpp"
#include "failure.hpp"
#include "square_system.hpp"

namespace fusemat::detail {

/// Writes the result for the array `a` and the right sides `b`, and gives its soundness.
template <SliceJob job, class T>
T solve_large_slice(const Leaf<T>& out, const Leaf<T>& a, const Leaf<T>& b, bool upper) {
  const auto write = [&](const Leaf<T>& x) { write_to(out.region.operand(type_of<T>), x); };
  if constexpr (job == SliceJob::solve) {
    const SquareSystem<T> system("solve", a);
    if (system.is_singular()) return 0;
    write(count(b.size) > 0 ? system.solve(b) : system.inverse());
    return system.rcond();
  } else if constexpr (job == SliceJob::substitute) {
    const std::vector<T> diagonal = downloaded(diagonal_of(a));
    const Leaf<T> x = packed(b);
    solve_triangle(a, {upper}, x);
    write(x);
    return std::count(diagonal.begin(), diagonal.end(), T(0)) == 0 ? 1 : 0;
  } else if constexpr (job == SliceJob::cholesky) {
    const Leaf<T> scales = copied(sqrt(diagonal_of(a)));
    if (!cholesky(a, upper)) return 0;
    write(keep_triangle(a, upper));
    const Leaf<T> x = identity_beside(a, a.size);
    write_to(diagonal_of(x).region.operand(type_of<T>), scales);
    solve_triangle(a, {upper, upper}, x);
    const T largest = largest_of(downloaded(reduce<Sum>(square(x), Dim{0})));
    return largest > 0 ? 1 / largest : 0;
  } else {
    std::vector<T> terms = SquareSystem<T>("det", a, {true, false}).determinant_terms();
    for (uword k = 1; k < terms.size(); ++k) {
      if (terms[k] < 0) terms[k] = -terms[k], terms[0] = -terms[0];
    }
    upload_to(out.region, terms.data());
    return 1;
  }
}

/// A row that has 1 for each column of finite values, and otherwise 0.
template <class T>
Leaf<T> finite_columns(const Leaf<T>& x) {
  return reduce<Min>(unary<ops::is_finite_op>(x), Dim{0});
}

template <SliceJob job, class T>
Solved<T> solve_slices(const Systems<T>& x) {
  if (are_small(x)) return solve_small_slices<job>(x);
  const uword n_slices = x.n_slices();
  const Slices<T> out = new_slices_for(x.a, x.b, x.size_for(job));
  fill_operand(out.values.region.operand(type_of<T>), out.values.size,
               std::numeric_limits<T>::quiet_NaN());

  // A shared matrix takes all the right sides at once.
  const uword at_once = x.a.n_slices() == 1 ? n_slices : 1;
  const Slices<T> b = at_once > 1 ? x.b.side_by_side() : x.b;
  std::vector<T> soundness(n_slices);
  for (uword s = 0; s < n_slices; s += at_once) {
    try {
      const Leaf<T> sides = x.n_sides() > 0 ? b.slice(s, at_once) : Leaf<T>{};
      std::fill_n(
          &soundness[s], at_once,
          solve_large_slice<job>(out.slice(s, at_once), packed(x.a.slice(s)), sides, x.upper));
    } catch (const Failure&) {
      // Its soundness stays 0.
    }
  }
  if (job == SliceJob::pivots) return {out, {}};
  return {out, copied(flipped(column_beside(out.values, soundness)) % finite_columns(out.values))};
}

/// A slice that is less sound than this may be one that another order of rounding would refuse.
template <class T>
T least_soundness(SliceJob job, uword n_rows) {
  return 4 * epsilon<T> * static_cast<T>(job == SliceJob::cholesky ? n_rows : 1);
}

}  // namespace fusemat::detail
