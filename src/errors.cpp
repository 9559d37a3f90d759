#include "errors.h"

namespace fusemat::r {

void signal_failure(const Failure& failure) {
  if (failure.kind == Failure::none) return;
  const char* const kinds[] = {"", "argument", "memory", "device"};
  SEXP name = PROTECT(Rf_mkString("fusemat"));
  SEXP package = PROTECT(R_FindNamespace(name));
  SEXP message = PROTECT(Rf_mkString(failure.message));
  SEXP kind = PROTECT(Rf_mkString(kinds[failure.kind]));
  SEXP call = PROTECT(Rf_lang3(Rf_install("abort_from_native"), message, kind));
  Rf_eval(call, package);
  UNPROTECT(5);
}

}  // namespace fusemat::r
