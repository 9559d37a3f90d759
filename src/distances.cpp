// `dist`.
#include <fusemat/primitives/pairs/pairs.hpp>

#include "arrays.h"
#include "graph/leaves.h"

using namespace fusemat;
using namespace fusemat::r;

// The lower triangle of distances, for reals with columns and two rows or more. `metric` is the
// number of a `Metric`.
// [[Rcpp::export(rng = false)]]
RObject native_distances(const Object& a, int metric, double power) {
  const uword n = a.size.n_rows;
  const auto measure = [=](const NodePtr& node) {
    return with_precision(*node, [&](auto zero) {
      using T = decltype(zero);
      return node_for(row_distances(array_in<T>(*node), static_cast<Metric>(metric),
                                    static_cast<T>(power), na_of<T>()));
    });
  };
  return derived_matrix(bytes_of(a.element, SizeMat(n, n / 2)), measure, a);
}
