// Counts and sums by group. A group's code counts from 1.
#include <algorithm>
#include <cmath>
#include <cstdint>

#include <fusemat/primitives/segments/segments.hpp>

#include "arrays.h"
#include "graph/leaves.h"

using namespace fusemat;
using namespace fusemat::r;

// The whole parts of reals, or 0 where that is no code. Unlike a conversion, it needs no double.
// [[Rcpp::export(rng = false)]]
RObject native_codes(const Object& a) {
  const auto truncate = [](const NodePtr& node) {
    return with_precision(*node, [&](auto zero) {
      using T = decltype(zero);
      const Leaf<T> x = as_column(array_in<T>(*node));
      const auto fits =
          ternary<ops::between_op>(x, Scalar<T>{1}, Scalar<T>{std::nextafter(T{0x1p31}, zero)});
      return node_for(copied(cast<std::int32_t>(ternary<ops::select_op>(fits, x, Scalar<T>{0}))));
    });
  };
  return new_vector(a.bytes(), [&] { return derive(a.bytes(), truncate, a.node()); });
}

// How often each of 1 to `n_bins` is among some integers. With 0 they go up to the largest.
// [[Rcpp::export(rng = false)]]
RObject native_tabulate(const Object& a, int n_bins) {
  const auto tabulate = [=](const NodePtr& node) {
    const auto codes = as_column(array_in<std::int32_t>(*node));
    return node_for(count_codes(codes, n_bins > 0 ? n_bins : std::max(reduce<Max>(codes), 1)));
  };
  const uword bytes = a.bytes() + uword{12} * n_bins;
  return vector_or_number(with_memory(bytes, [&] { return derive(bytes, tabulate, a.node()); }),
                          R_NilValue);
}

// The sums of the rows of reals that have each code in `b`, all of which occur.
// [[Rcpp::export(rng = false)]]
RObject native_group_sums(const Object& a, const Object& b, int n_groups) {
  const auto add = [=](const NodePtr& node, const NodePtr& groups) {
    common_device(*node, groups.get());
    return with_precision(*node, [&](auto zero) {
      return node_for(
          group_sums(array_in<decltype(zero)>(*node), array_in<std::int32_t>(*groups), n_groups));
    });
  };
  return derived_matrix(2 * a.bytes(), add, a, b);
}
