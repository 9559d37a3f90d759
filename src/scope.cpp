// The start and the end of a method whose values R would never find idle. See object/idle.h.
#include <cstddef>

#include "fusemat_types.h"
#include "object/idle.h"
#include "object/result.h"

using namespace fusemat::r;

// [[Rcpp::export(rng = false)]]
double native_count_watched() { return static_cast<double>(count_watched()); }

// [[Rcpp::export(rng = false)]]
SEXP native_renewed(SEXP value) { return renewed(value); }

// [[Rcpp::export(rng = false)]]
SEXP native_leave_scope(double mark, SEXP result) {
  abandon_since(static_cast<std::size_t>(mark));
  return renewed(result);
}
