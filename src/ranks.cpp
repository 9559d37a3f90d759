// Orders, ranks and equal values.
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include <fusemat/primitives/runs/runs.hpp>

#include "arrays.h"
#include "graph/leaves.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// Gives `action` the keys of a node that has elements.
template <class Action>
NodePtr with_keys(Node& node, Missing missing, bool falls, const Action& action) {
  return with_type(node, [&](auto zero) {
    return action(keys_of(array_in<decltype(zero)>(node), missing, falls));
  });
}

}  // namespace

// For each column, its rows in a stable order.
// [[Rcpp::export(rng = false)]]
RObject native_order(const Object& a, bool missing_last, bool decreasing) {
  const Missing missing = missing_last ? Missing::last : Missing::first;
  const auto order = [=](const NodePtr& x) {
    return with_keys(*x, missing, decreasing, [&](auto keys) {
      const Leaf<uword> places = sort_columns<Keep::places>(std::move(keys)).places;
      return node_for(copied(with_scalar_after<ops::plus_op>(cast<std::int32_t>(places), 1)));
    });
  };
  return derived_matrix(6 * a.bytes(), order, a);
}

// The ranks in each column. `ties` is the number of one of `Ties`, and averages are floats if
// `as_float`.
// [[Rcpp::export(rng = false)]]
RObject native_rank(const Object& a, int ties, bool missing_last, bool keeps_missing,
                    bool as_float) {
  const Missing missing = missing_last ? Missing::last : Missing::first;
  const auto rank = [=, method = static_cast<Ties>(ties)](const NodePtr& x) {
    return with_keys(*x, missing, false, [&](auto keys) {
      const auto ranks_like = [&](auto zero) {
        const auto na = keeps_missing ? std::optional(na_of<decltype(zero)>()) : std::nullopt;
        return node_for(ranks_of(std::move(keys), method, missing, na));
      };
      if (method != Ties::average) return ranks_like(std::int32_t{0});
      return as_float ? ranks_like(0.0F) : ranks_like(0.0);
    });
  };
  return derived_matrix(6 * a.bytes(), rank, a);
}

// `duplicated` of each column.
// [[Rcpp::export(rng = false)]]
RObject native_duplicated(const Object& a, bool from_last) {
  const auto mark = [=](const NodePtr& x) {
    return with_keys(*x, Missing::apart, false, [&](auto keys) {
      return make_twin(Element::logical, x->size, repeats_in(std::move(keys), from_last).buffer());
    });
  };
  return derived_matrix(6 * a.bytes(), mark, a);
}

// Looks up `a` in `b`, flat vectors of one type and device. `wanted` is "place", "below" or "at
// most".
// [[Rcpp::export(rng = false)]]
RObject native_match(const Object& a, const Object& b, const std::string& wanted) {
  const LookUp what = wanted == "place"   ? LookUp::place
                      : wanted == "below" ? LookUp::n_below
                                          : LookUp::n_at_most;
  const auto match = [=](const NodePtr& x, const NodePtr& table) {
    return with_type(*x, [&](auto zero) {
      const auto keys = [](Node& node) {
        return keys_of(array_in<decltype(zero)>(node), Missing::apart);
      };
      return node_for(look_up(keys(*x), keys(*table), what));
    });
  };
  return derived_matrix(2 * a.bytes() + 6 * b.bytes(), match, a, b);
}
