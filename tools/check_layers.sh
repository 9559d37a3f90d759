#!/bin/sh
# Checks that includes point down the lists of layers, and that only the registry names a back end.
# In src/, only object/ may call R's C API, and the layers below it know nothing of R.
status=0
forbid() {
  pattern=$1
  shift
  if grep -rnE "$pattern" "$@"; then status=1; fi
}

above=
for layer in interop algorithms containers eval kernels expr backends runtime; do
  for forbidden in $above $([ "$layer" = backends ] || echo backends); do
    forbid "#include \"(\.\./)+$forbidden/" --exclude=own_runtime.hpp "inst/include/fusemat/$layer"
  done
  above="$above $layer"
done

above='[a-z_]+\.h'
for layer in object graph kernels memory; do
  forbid "#include \"\.\./($above)" "src/$layer"
  above="$above|$layer/"
done
forbid '#include <(R[a-z_]*[./]|fusemat\.h>)|\b(SEXP|Rcpp)\b' src/graph src/kernels src/memory
forbid '\b(Rf_[A-Za-z]+|(UN)?PROTECT|TYPEOF|REAL|INTEGER|LOGICAL)\(' --exclude=RcppExports.cpp \
  src/*.cpp src/*.h
exit $status
