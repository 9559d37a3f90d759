// Copies R's functions, for a block.
#pragma once

#include <Rcpp.h>
#include <Rversion.h>

namespace fusemat::r {

/// As `environment<-`, which would drop the compiled code.
inline SEXP closure_in(SEXP f, SEXP environment) {
#if R_VERSION < R_Version(4, 5, 0)
  SEXP copy = Rf_duplicate(f);
  SET_CLOENV(copy, environment);
#else
  const Rcpp::Shield<SEXP> copy(R_mkClosure(R_ClosureFormals(f), R_ClosureBody(f), environment));
  SHALLOW_DUPLICATE_ATTRIB(copy, f);
#endif
  return copy;
}

}  // namespace fusemat::r
