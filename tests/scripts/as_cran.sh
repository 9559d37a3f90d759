#!/bin/sh
# `R CMD check --as-cran` on the built tarball, with the current R of a conda environment. It must
# give no error, warning or note, and the compiler no warning. The checks that ask CRAN or a time
# server are off, and so is the PDF manual, which needs LaTeX.
# Usage: as_cran.sh ENVIRONMENT FOLDER
set -eu
if [ "${CONDA_PREFIX:-}" != "$1" ]; then exec micromamba run --prefix "$1" "$0" "$@"; fi
root=$PWD
rm -rf "$2"
mkdir -p "$2/fusemat"
git ls-files --cached --others --exclude-standard | tar -cf - -T - | tar -xf - -C "$2/fusemat"
cd "$2"
Rscript -e 'cat(R.version.string, "\n"); stopifnot(getRversion() >= "4.5")'

# The build installs the package too, hence the cache. Rcpp's own headers are not ours to judge, and
# R's table of routines needs the cast.
rcpp=$(Rscript -e 'cat(system.file("include", package = "Rcpp"))')
echo "CXX17 := ccache \$(CXX17)
CXX17FLAGS += -Wall -Wextra -pedantic -isystem '$rcpp'
RcppExports.o: CXX17FLAGS += -Wno-cast-function-type" > Makevars
export R_MAKEVARS_USER="$PWD/Makevars"
R CMD build fusemat

# An empty repository stands for CRAN and Bioconductor.
mkdir -p empty/src/contrib
touch empty/src/contrib/PACKAGES
echo "local({
  names <- c('CRAN', 'BioCsoft', 'BioCann', 'BioCexp')
  options(repos = sapply(names, function(name) 'file://$PWD/empty'))
})" > profile.R
export R_PROFILE_USER="$PWD/profile.R"
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_TIMINGS_=3
# These flags are conda's and the ones above, and not the package's.
export _R_CHECK_COMPILATION_FLAGS_KNOWN_="-march=nocona -Wno-cast-function-type"
R CMD check --as-cran --no-manual fusemat_*.tar.gz
grep -x 'Status: OK' fusemat.Rcheck/00check.log
if grep -i -B3 -A6 warning fusemat.Rcheck/00install.out; then exit 1; fi
# A skipped test is a failure.
grep -F 'FAIL 0 | WARN 0 | SKIP 0' fusemat.Rcheck/tests/testthat.Rout
# Conda's compiler sees none of the system's headers, and the system's driver is found all the same.
R_LIBS="$PWD/fusemat.Rcheck" FUSEMAT_DEVICE=opencl Rscript "$root/tools/demo.R" 100
