#include "errors.h"

namespace fusemat::r {

SEXP call_own_function(const char* name, SEXP first, SEXP second) {
  SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("fusemat"))));
  SEXP function = Rf_install(name);
  SEXP call =
      PROTECT(second != nullptr ? Rf_lang3(function, first, second) : Rf_lang2(function, first));
  SEXP result = Rf_eval(call, package);
  UNPROTECT(3);
  return result;
}

void signal_failure(const Failure& failure) {
  if (failure.kind == Failure::none) return;
  const char* const kinds[] = {"", "argument", "memory", "device"};
  SEXP message = PROTECT(Rf_mkString(failure.message));
  call_own_function("abort_from_native", message, PROTECT(Rf_mkString(kinds[failure.kind])));
  UNPROTECT(2);
}

}  // namespace fusemat::r
