#include "made.h"

#include <algorithm>

#include "errors.h"

namespace fusemat::r {

bool is_made(SEXP x) {
  static SEXP made = Rf_install("made");
  return Rf_isObject(x) && Rf_getAttrib(Rf_getAttrib(x, R_ClassSymbol), made) != R_NilValue;
}

void unclass_made(SEXP x) {
  if (is_made(x)) {
    Rf_setAttrib(x, R_ClassSymbol, R_NilValue);
    // This alone of R's functions takes the mark of S4 off an object that is shared.
    Rf_copyMostAttrib(Rcpp::Shield<SEXP>(Rf_allocVector(RAWSXP, 0)), x);
  } else if (TYPEOF(x) == S4SXP) {
    unclass_made(Rcpp::RObject(Rcpp::Function("attributes", R_BaseEnv)(x)));
  }
  if (TYPEOF(x) != VECSXP) return;
  for (R_xlen_t i = 0; i < XLENGTH(x); ++i) unclass_made(VECTOR_ELT(x, i));
}

Bounds bounds_on_host(const Object& x) {
  Bounds bounds{HUGE_VAL, -HUGE_VAL};
  const auto take_in = [&](const auto* values, auto is_known) {
    for (uword i = 0; i < x.length(); ++i) {
      if (!is_known(values[i])) continue;
      bounds = {std::min<double>(bounds.low, values[i]), std::max<double>(bounds.high, values[i])};
    }
  };
  if (is_whole(x.element)) {
    take_in(static_cast<const int*>(x.values()), [](int value) { return value != NA_INTEGER; });
  } else {
    take_in(static_cast<const double*>(x.values()), [](double value) { return value == value; });
  }
  return bounds.low <= bounds.high ? bounds : Bounds{0, 0};
}

}  // namespace fusemat::r
