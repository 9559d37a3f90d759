// Reductions whose totals are more than one number. moments.hpp has means and sums of squares.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <vector>

#include "../../eval/results.hpp"
#include "gpu.hpp"
#include "host.hpp"

namespace fusemat::detail {

/// Floats near 1 round with a bias, since they lie twice as close below it. Over more factors than
/// this it would show, so only the wide product will do.
template <class T>
constexpr bool would_drift(uword n_factors) {
  return std::is_same_v<T, float> && n_factors > 256;
}

/// The product of each column of reals with elements, or with `dim` 1 of each row. It neither
/// leaves the type's range on the way nor drifts.
template <class T>
Leaf<T> wide_products(const Leaf<T>& x, uword dim) {
  if (!is_on_host_side(x.buffer())) {
    return turned_for(1 - dim, copied(lines_of(folded<groups::WideProductOf>(x, dim), 1, 0, 1)));
  }
  const auto wide = host::wide_products(x, dim);
  Leaf<T> products = new_array_beside<T>(x, SizeMat(wide.size(), 1));
  const auto round = [all = wide.data()](uword i, T* out) {
    out[i] = routines::WideNumbers<T>().as_plain(all[i].high, all[i].low, all[i].exponent);
  };
  host::for_units(wide.size(), 1, round, host::writing(products));
  return turned_for(1 - dim, products);
}

/// That of a column as a double, which a product of floats may need.
template <class T>
double wide_product(const Leaf<T>& column) {
  if (!is_on_host_side(column.buffer())) {
    const std::vector<T> parts = downloaded(folded<groups::WideProductOf>(column, 0));
    return std::ldexp(double{parts[1]}, static_cast<int>(parts[2]));
  }
  const auto product = host::wide_products(column, 0).front();
  return std::ldexp(double{product.high}, routines::WideNumbers<T>().power_of(product.exponent));
}

/// A column with the first place, from 1, of the `Max` or `Min` of each column of an array with
/// elements, or with `dim` 1 of each row. It is 0 where all is NaN. Rows are shorter than 2^31.
template <class Reduction, class T>
Leaf<uword> places_of_extremes(const Leaf<T>& x, uword dim) {
  if (!is_on_host_side(x.buffer())) {
    return folded<groups::PlaceOfExtreme>(x, dim, std::is_same_v<Reduction, Min> ? 1 : 0);
  }
  Leaf<uword> places = new_array_beside<uword>(x, SizeMat(x.size[1 - dim], 1));
  if (dim == 0 || x.size.n_rows == 1) {
    host::place_extremes_down<Reduction>(x, x.size[dim], places);
  } else {
    host::place_extremes_across<Reduction>(x, places);
  }
  return places;
}

/// The same for any expression, counted from 0. Unless it is an array, one pass finds the extreme
/// and another the first place that has it, so that nothing is stored. Those also suit a few long
/// rows, and the shortest columns.
template <class Reduction, class X, class Axis>
auto index_of_extreme(const X& x, Axis axis) {
  constexpr bool is_whole = std::is_same_v<Axis, Whole>;
  const uword n = length_of(x.size, axis);
  uword dim = 0;
  if constexpr (!is_whole) dim = axis.dim;
  if constexpr (is_leaf<X>) {
    if (is_array(x) && (dim == 0 ? is_whole || n >= 32 : x.size.n_rows >= 64 && n >> 31 == 0)) {
      const auto places = places_of_extremes<Reduction>(is_whole ? as_column(x) : x, dim);
      if constexpr (is_whole) {
        return std::max<uword>(only_value(places), 1) - 1;
      } else {
        return copied(apply_to<ops::at_least_op>(turned_for(1 - dim, places), 1) - 1);
      }
    }
  }
  const auto positions = is_whole ? Position<uword>{{}, x.size, 0, 1, x.size.n_rows}
                                  : Position<uword>{{}, x.size, 0, 1 - dim, dim};
  const auto found = cast<uword>(x == beside(reduce<Reduction>(x, axis), x.size));
  const auto first = reduce<Min>(ternary<ops::select_op>(found, positions, Scalar<uword>{n}), axis);
  return settle(apply_to<ops::replaced_op>(first, n, 0));
}

}  // namespace fusemat::detail
