// Finding, sorting and running totals, by the C++ library's primitives.
#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <fusemat/primitives/folds/folds.hpp>
#include <fusemat/primitives/gather/gather.hpp>
#include <fusemat/primitives/scan/integers.hpp>
#include <fusemat/primitives/select/select.hpp>

#include "arrays.h"
#include "graph/arithmetic.h"
#include "graph/indices.h"
#include "graph/leaves.h"
#include "graph/sums.h"
#include "subscripts.h"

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

/// The same for a column of whole numbers, of which NA is the lowest.
uword place_of_whole_extreme(Node& node, bool smallest) {
  const Leaf<std::int32_t> x = array_in<std::int32_t>(node);
  const auto* flags = static_cast<const std::int32_t*>(readable(x.buffer()));
  if (node.element == Element::logical && flags != nullptr) {
    const uword before = std::find(flags, flags + count(x.size), smallest ? 0 : 1) - flags;
    if (before < count(x.size)) return before + 1;
  }
  const auto unless_missing = [&](const Leaf<uword>& places) {
    const uword place = only_value(places);
    return place > 0 && downloaded(lines_of(x, 0, place - 1, 1))[0] != INT32_MIN ? place : 0;
  };
  const uword least = smallest ? unless_missing(places_of_extremes<Min>(x, 0)) : 0;
  // Negation wraps, and so leaves NA the lowest.
  return least > 0 ? least : unless_missing(places_of_extremes<Max>(smallest ? copied(-x) : x, 0));
}

NodePtr running_totals(const NodePtr& node, const std::string& name) {
  if (is_whole(node->element) && name != "cumprod") {
    Leaf<std::int32_t> x = array_in<std::int32_t>(*node);
    if (name == "cumsum") return node_for(scanned_integers<Sum>(std::move(x)));
    return node_for(name == "cummin" ? scanned_integers<Min>(std::move(x))
                                     : scanned_integers<Max>(std::move(x)));
  }
  const NodePtr reals = make_convert(node, real_type(node->element, node->element));
  if (name == "cumsum") return running_sums_in_range(reals);
  return with_precision(*reals, [&](auto zero) {
    auto x = array_in<decltype(zero)>(*reals);
    if (name == "cumprod") return node_for(scanned<Prod>(std::move(x), 0));
    return node_for(name == "cummin" ? scanned<Smallest>(std::move(x), 0)
                                     : scanned<Largest>(std::move(x), 0));
  });
}

}  // namespace

// The places of the first `limit` values that are TRUE, or with 0 of all.
// [[Rcpp::export(name = "true_places", rng = false)]]
RObject native_which(const Object& a, int limit = 0) {
  const auto find = [=](const NodePtr& flags) { return true_places(*flags, limit); };
  return new_vector(a.bytes(), [&] { return derive(a.bytes(), find, a.node()); });
}

// `which.max`, or `which.min` for the `smallest`. NULL for what is left to base R.
// [[Rcpp::export(rng = false)]]
RObject native_place_of_extreme(const Object& a, bool smallest) {
  if (!is_indexable(a) || a.length() == 0) return R_NilValue;
  const auto place = static_cast<int>(with_memory(a.bytes(), [&] {
    const NodePtr column = make_reshape(a.node(), SizeMat(a.length(), 1));
    return is_whole(a.element) ? place_of_whole_extreme(*column, smallest)
                               : only_value(extremes_along(*column, 0, smallest));
  }));
  Rcpp::IntegerVector result(place > 0 ? 1 : 0, place);
  if (place > 0 && a.names() != R_NilValue)
    result.names() = Axis{1, static_cast<uword>(place - 1)}.labels_in(a.names());
  return SEXP(result);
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

// The rising values of each column, with none missing.
// [[Rcpp::export(rng = false)]]
RObject native_sort(const Object& a) {
  const auto sort = [](const NodePtr& node) {
    return with_type(*node, [&](auto zero) {
      const auto sorted = sort_columns<Keep::values>(array_to_sort<decltype(zero)>(*node));
      return make_twin(node->element, node->size, sorted.values.buffer());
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

// "cumsum", "cumprod", "cummin" or "cummax" of each column.
// [[Rcpp::export(rng = false)]]
RObject native_scan(const Object& a, const std::string& name) {
  return derived_matrix(
      a.bytes(), [name](const NodePtr& x) { return running_totals(x, name); }, a);
}

// The same of all the elements, as a vector with their names.
// [[Rcpp::export(rng = false)]]
RObject native_cumulate(const Object& a, const std::string& name) {
  const auto scan = [name](const NodePtr& x) { return running_totals(x, name); };
  const NodePtr totals = with_memory(a.bytes(), [&] {
    return derive(a.bytes(), scan, make_reshape(a.node(), SizeMat(a.length(), 1)));
  });
  return gpu_object(totals, Attributes::vector(a.names()));
}
