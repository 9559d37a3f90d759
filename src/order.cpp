// Finding, sorting and running totals, by the C++ library's primitives.
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <fusemat/primitives/folds/folds.hpp>
#include <fusemat/primitives/gather/gather.hpp>
#include <fusemat/primitives/scan/scan.hpp>
#include <fusemat/primitives/select/select.hpp>

#include "arrays.h"
#include "graph/indices.h"
#include "graph/leaves.h"
#include "graph/sums.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// A sort may overwrite it only if no node has it, so a deferred value is computed for it alone.
template <class T>
Leaf<T> array_to_sort(Node& node) {
  return node.is_deferred() ? array_in<T>(*copy_of(node)) : array_in<T>(node);
}

/// For each line of reals along `dim`: the first place of its extreme, from 1, or 0 if all is NaN.
Leaf<uword> extremes_along(Node& node, uword dim, bool smallest) {
  return with_precision(node, [&](auto zero) {
    const auto x = array_in<decltype(zero)>(node);
    return smallest ? places_of_extremes<Min>(x, dim) : places_of_extremes<Max>(x, dim);
  });
}

}  // namespace

// The places of the first `limit` values that are TRUE, or with 0 of all.
// [[Rcpp::export(name = "true_places", rng = false)]]
RObject native_which(const Object& a, int limit = 0) {
  const auto find = [=](const NodePtr& flags) { return true_places(*flags, limit); };
  return new_vector(a.bytes(), [&] { return derive(a.bytes(), find, a.node()); });
}

// The first place of the largest or the `smallest` of some reals, or 0 if all are missing.
// [[Rcpp::export(rng = false)]]
int native_place_of_extreme(const Object& a, bool smallest) {
  return with_memory(a.bytes(), [&] {
    const NodePtr column = make_reshape(a.node(), SizeMat(a.length(), 1));
    return static_cast<int>(only_value(extremes_along(*column, 0, smallest)));
  });
}

// For each row of reals if `margin` is 1, or each column: the first place of the largest or the
// `smallest` value, or NA if all are missing. With `from_end`, 1 is the last place.
// [[Rcpp::export(rng = false)]]
RObject native_places_of_extremes(const Object& a, int margin, bool smallest, bool from_end) {
  const uword dim = 2 - margin;
  const auto find = [=](const NodePtr& node) {
    const auto places = cast<std::int32_t>(extremes_along(*node, dim, smallest));
    const int end = from_end ? static_cast<int>(node->size[dim] + 1) : 0;
    return node_for(copied(ternary<ops::select_op>(places, places * (from_end ? -1 : 1) + end,
                                                   Scalar<std::int32_t>{INT32_MIN})));
  };
  return derived_matrix(a.bytes(), find, a);
}

// The rising values of each column of reals with none missing.
// [[Rcpp::export(rng = false)]]
RObject native_sort(const Object& a) {
  const auto sort = [](const NodePtr& node) {
    return with_precision(*node, [&](auto zero) {
      return node_for(sort_columns<Keep::values>(array_to_sort<decltype(zero)>(*node)).values);
    });
  };
  return derived_matrix(3 * a.bytes(), sort, a);
}

// The values of these ranks, counted from 1, in each column of reals with none missing.
// [[Rcpp::export(rng = false)]]
RObject native_ranked(const Object& a, const Rcpp::NumericVector& ranks) {
  std::vector<uword> wanted;
  for (const double rank : ranks) wanted.push_back(to_uword(rank) - 1);
  const auto select = [wanted](const NodePtr& node) {
    std::vector<uword> rows = wanted;
    return with_precision(*node, [&](auto zero) {
      const auto values = with_ranks(array_to_sort<decltype(zero)>(*node), rows);
      return node_for(rows_at(values, column_beside(values, rows)));
    });
  };
  return derived_matrix(3 * a.bytes(), select, a);
}

// From each column, the `rows` that the same column of those integers names. They may be NA.
// [[Rcpp::export(rng = false)]]
RObject native_pick_in_columns(const Object& a, const Object& rows) {
  const auto pick = [](const NodePtr& node, const NodePtr& wanted) {
    const auto picked = [&](auto missing) {
      const auto words = array_in<decltype(missing)>(*node);
      return make_twin(node->element, wanted->size,
                       picked_in_columns(words, array_in<std::int32_t>(*wanted), missing).buffer());
    };
    if (node->element == Element::real) return picked(double_na_bits);
    return picked(is_whole(node->element) ? std::uint32_t{0x80000000} : float_na_bits);
  };
  return derived_matrix(bytes_of(a.element, rows.size), pick, a, rows);
}

// "cumsum", "cumprod" or "cummax" of each column of reals.
// [[Rcpp::export(rng = false)]]
RObject native_scan(const Object& a, const std::string& name) {
  const auto scan = [name](const NodePtr& node) {
    if (name == "cumsum") return running_sums_in_range(node);
    return with_precision(*node, [&](auto zero) {
      auto columns = array_in<decltype(zero)>(*node);
      if (name == "cumprod") return node_for(scanned<Prod>(std::move(columns), 0));
      return node_for(scanned<Largest>(std::move(columns), 0));
    });
  };
  return derived_matrix(a.bytes(), scan, a);
}
