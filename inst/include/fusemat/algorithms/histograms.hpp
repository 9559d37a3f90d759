// Counts of values in bins.
#pragma once

#include <cmath>
#include <string>
#include <type_traits>
#include <vector>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../eval/transfer.hpp"
#include "../primitives/segments/segments.hpp"

namespace fusemat {
namespace detail {

enum class Marks { centres, edges };

template <class T, class U>
Leaf<PublicUword> bin_counts(const Leaf<T>& x, const Leaf<U>& marks, Marks kind, uword dim) {
  static_assert(std::is_same_v<T, U>, "values and bins need one element type: use conv_to");
  const bool centred = kind == Marks::centres;
  const char* function = centred ? "hist" : "histc";
  require_dim(function, dim);
  require_vector(function, marks.size);
  if (!increases(as_column(marks))) {
    refuse(function, centred ? "centres that increase" : "edges that increase", "some that do not");
  }
  if (count(marks.size) == 0) return new_leaf<PublicUword>(nullptr, SizeMat());
  return public_indices(count_bins(x, marks, centred, dim));
}

/// The centres of equal bins from the least value to the greatest.
template <class T>
Leaf<T> even_centres(const Leaf<T>& x, uword n_bins) {
  T low = reduce<Min>(x);
  T high = reduce<Max>(x);
  if (low > high) low = high = 0;  // there is nothing to count
  if (low == high) {
    const uword margin = n_bins / 2;
    low -= static_cast<T>(margin);
    high += static_cast<T>(margin);
  }
  if (n_bins > 1 && !std::isfinite(high - low)) {
    refuse("hist", "values in a finite range", std::to_string(low) + " to " + std::to_string(high));
  }
  std::vector<T> centres(n_bins);
  for (uword i = 0; i < n_bins && n_bins > 1; ++i) {
    centres[i] = (high - low) * static_cast<T>((0.5 + i) / n_bins) + low;
  }
  return uploaded(device_of(x.buffer()), centres.data(), SizeMat(n_bins, 1));
}

}  // namespace detail

template <class A, detail::IfMatrix<A> = 0>
auto hist(const A& a, uword n_bins = 10) {
  using namespace detail;
  require_vector("hist", size_of_expression(a));
  const auto x = array_of(as_real(as_node(a)));
  return result_of<A::form>(bin_counts(x, even_centres(x, n_bins), Marks::centres, default_dim(a)));
}

// `hist` counts each value at the nearest centre. `histc` counts those from each edge up to the
// next, and at the last edge those that equal it.
#define FUSEMAT_HISTOGRAM(name, kind)                                                         \
  template <class A, class B, detail::IfMatrix<A, B> = 0>                                     \
  auto name(const A& a, const B& kind) {                                                      \
    using namespace detail;                                                                   \
    return result_of<A::form>(                                                                \
        bin_counts(array_of(a), array_of(kind), Marks::kind, default_dim(a)),                 \
        BuiltApart::if_operand(a, kind));                                                     \
  }                                                                                           \
  template <class A, class B, detail::IfMatrix<A, B> = 0>                                     \
  auto name(const A& a, const B& kind, uword dim) {                                           \
    using namespace detail;                                                                   \
    return result_of<Form::matrix>(bin_counts(array_of(a), array_of(kind), Marks::kind, dim), \
                                   BuiltApart::if_operand(a, kind));                          \
  }
FUSEMAT_HISTOGRAM(hist, centres)
FUSEMAT_HISTOGRAM(histc, edges)
#undef FUSEMAT_HISTOGRAM

}  // namespace fusemat
