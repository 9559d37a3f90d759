// Code of another package, built by test-client.R with no flags but the include path.
#include <fusemat.h>

extern "C" SEXP sum_of_squares(SEXP x) {
  const fusemat::vec values(REAL(x), Rf_xlength(x));
  values.t().print("values");
  return Rf_ScalarReal(accu(square(values)));
}
