// Finding, sorting and running totals, by the C++ library's routines.
#include <cstdint>
#include <string_view>
#include <utility>

#include <fusemat/eval/scan.hpp>
#include <fusemat/eval/sort.hpp>

#include "arrays.h"
#include "bindings.h"
#include "object.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

NodePtr counted_from_one(const Leaf<uword>& places) {
  return node_for(copied(with_scalar_after<ops::plus_op>(cast<std::int32_t>(places), 1)));
}

}  // namespace

/// The places of the first `limit` values that are TRUE, or with 0 of all.
SEXP fusemat_which(SEXP x, SEXP limit) {
  const Object a(x);
  const uword most = Rf_asInteger(limit);
  return new_matrix(a.bytes(), [&] {
    const auto is_true = with_scalar_after<ops::greater_op>(array_in<std::int32_t>(*a.node()), 0);
    return counted_from_one(places_of(copied(cast<std::uint8_t>(is_true)), most));
  });
}

/// The rising values of reals with none missing, or their places. Equal ones keep their order.
SEXP fusemat_sort(SEXP x, SEXP places) {
  const Object a(x);
  const bool wants_places = Rf_asLogical(places) == TRUE;
  return new_matrix(3 * a.bytes(), [&] {
    const NodePtr node = a.node();
    return with_precision(*node, [&](auto zero) {
      auto column = as_column(array_in<decltype(zero)>(*copy_of(*node)));
      return wants_places ? counted_from_one(sort_columns<Keep::places>(std::move(column)).places)
                          : node_for(sort_columns<Keep::values>(std::move(column)).values);
    });
  });
}

/// "cumsum", "cumprod" or "cummax" of reals.
SEXP fusemat_scan(SEXP x, SEXP generic) {
  const Object a(x);
  const std::string_view name = CHAR(STRING_ELT(generic, 0));
  return new_matrix(a.bytes(), [&] {
    const NodePtr node = a.node();
    return with_precision(*node, [&](auto zero) {
      auto column = as_column(array_in<decltype(zero)>(*node));
      if (name == "cumsum") return node_for(scanned<Sum>(std::move(column), 0));
      if (name == "cumprod") return node_for(scanned<Prod>(std::move(column), 0));
      return node_for(scanned<Largest>(std::move(column), 0));
    });
  });
}
