// The distinct values of one matrix, and those that two share.
#pragma once

#include <functional>
#include <type_traits>
#include <utility>

#include "../containers/mat.hpp"
#include "../containers/vectors.hpp"
#include "../eval/arrays.hpp"
#include "../primitives/runs/runs.hpp"
#include "../primitives/sort/sort.hpp"
#include "../primitives/sort/unstable.hpp"

namespace fusemat {
namespace detail {

/// One element has an order even if it is NaN.
template <Keep keep, class T>
Sorted<T> sort_elements(const char* function, Leaf<T> x) {
  if (count(x.size) > 1) require_no_nan(function, x);
  return sort_columns<keep>(as_column(std::move(x)));
}

template <class T>
struct Intersection {
  Leaf<T> values;
  Leaf<uword> in_a;  // where each first occurs, if that was asked for
  Leaf<uword> in_b;
};

/// The values are a row if both operands are, and 0x0 if there are none.
template <Keep keep, class T, class U>
Intersection<T> intersection(Leaf<T> given_a, Leaf<U> given_b) {
  static_assert(std::is_same_v<T, U>, "intersect() needs one element type: use conv_to");
  const Leaf<uword> none = new_leaf<uword>(nullptr, SizeMat(0, 1));
  Intersection<T> result{new_leaf<T>(nullptr, SizeMat()), none, none};
  if (count(given_a.size) == 0 || count(given_b.size) == 0) return result;
  const bool rows = given_a.size.n_rows == 1 && given_b.size.n_rows == 1;
  require_no_nan("intersect", given_a);
  require_no_nan("intersect", given_b);
  const Sorted<T> a = sort_columns<keep>(as_column(std::move(given_a)));
  const Sorted<T> b = sort_columns<keep>(as_column(std::move(given_b)));
  const auto [shared, matches] = shared_runs(a.values, b.values);
  if (count(shared.size) == 0) return result;
  result.values = turned_for(rows ? 1 : 0, rows_at(a.values, shared));
  if constexpr (keep == Keep::places) {
    result.in_a = rows_at(a.places, shared);
    result.in_b = rows_at(b.places, rows_at(matches, shared));
  }
  return result;
}

}  // namespace detail

/// In ascending order: a row for a row vector, and otherwise a column.
template <class A, detail::IfMatrix<A> = 0>
auto unique(const A& a) {
  using namespace detail;
  const auto sorted = sort_elements<Keep::values>("unique", array_of(a)).values;
  constexpr Form form = is_vector(A::form) ? A::form : Form::column;
  return result_of<form>(turned_for(default_dim(a), rows_at(sorted, run_starts(sorted))));
}

/// Where each distinct value first occurs. Without `ascending_indices` the values ascend instead.
template <class A, detail::IfMatrix<A> = 0>
auto find_unique(const A& a, bool ascending_indices = true) {
  using namespace detail;
  auto sorted = sort_elements<Keep::places>("find_unique", array_of(a));
  if constexpr (is_ported) {
    const auto order = unstable_order(downloaded(array_of(a)), std::less<>());
    sorted.places = column_beside(sorted.values, order);
  }
  auto places = rows_at(sorted.places, run_starts(sorted.values));
  if (ascending_indices) places = sort_columns<Keep::values>(std::move(places)).values;
  return result_of<Form::column>(public_indices(std::move(places)), BuiltApart::always());
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
auto intersect(const A& a, const B& b) {
  using namespace detail;
  return result_of<Form::matrix>(intersection<Keep::values>(array_of(a), array_of(b)).values);
}

template <class A, class B, detail::IfMatrix<A, B> = 0>
void intersect(Mat<detail::ElementOf<A>>& values, Col<detail::PublicIndexFor<A>>& in_a,
               Col<detail::PublicIndexFor<A>>& in_b, const A& a, const B& b) {
  using namespace detail;
  auto found = intersection<Keep::places>(array_of(a), array_of(b));
  values = result_of<Form::matrix>(std::move(found.values));
  in_a = result_of<Form::column>(public_indices(std::move(found.in_a)));
  in_b = result_of<Form::column>(public_indices(std::move(found.in_b)));
}

}  // namespace fusemat
