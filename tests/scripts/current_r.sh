#!/bin/sh
# Installs the package with no warning on the R of a conda environment, and runs the R tests there.
# Usage: current_r.sh ENVIRONMENT FOLDER
set -eu
if [ "${CONDA_PREFIX:-}" != "$1" ]; then exec micromamba run --prefix "$1" "$0" "$@"; fi
mkdir -p "$2"
rm -rf "$2/package" "$2/lib"
Rscript -e 'cat(R.version.string, "\n"); stopifnot(getRversion() >= "4.5")'
# Rcpp's own headers are not ours to judge, and R's table of routines needs the cast.
rcpp=$(Rscript -e 'cat(system.file("include", package = "Rcpp"))')
echo "CXX17FLAGS += -Wall -Wextra -pedantic -isystem '$rcpp'
RcppExports.o: CXX17FLAGS += -Wno-cast-function-type" > "$2/Makevars"
R_MAKEVARS_USER="$2/Makevars" tools/install.sh "$2/package" "$2/lib" > "$2/install.log" 2>&1 ||
  { cat "$2/install.log"; exit 1; }
if grep -i -B3 -A6 warning "$2/install.log"; then exit 1; fi
# Conda's compiler sees none of the system's headers, and the system's driver is found all the same.
R_LIBS="$2/lib" FUSEMAT_DEVICE=opencl Rscript tools/demo.R 100
R_LIBS="$2/lib" Rscript tools/run_testthat.R tests/testthat
