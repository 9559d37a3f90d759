#!/bin/sh
# `R CMD check --as-cran` on the built tarball, with no error or warning, and one known note. The
# checks that ask CRAN or a time server are off, and so is the PDF manual, which needs LaTeX.
# Usage: as_cran.sh FOLDER
set -eu
rm -rf "$1"
mkdir -p "$1/fusemat"
git ls-files --cached --others --exclude-standard | tar -cf - -T - | tar -xf - -C "$1/fusemat"
cd "$1"
R CMD build fusemat

# An empty repository stands for CRAN and Bioconductor.
mkdir -p empty/src/contrib
touch empty/src/contrib/PACKAGES
echo "local({
  names <- c('CRAN', 'BioCsoft', 'BioCann', 'BioCexp')
  options(repos = sapply(names, function(name) 'file://$PWD/empty'))
})" > profile.R
export R_PROFILE_USER="$PWD/profile.R"
# The check reads only the global symbols. The headers and the precompiled kernels are still over the
# 5 MB at which R 4.2 has a note, and which a current R only reports.
export _R_CHECK_PKG_SIZES_THRESHOLD_=10
export _R_SHLIB_STRIP_=true R_STRIP_SHARED_LIB="strip --discard-all"
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_TIMINGS_=3
R CMD check --as-cran --no-manual fusemat_*.tar.gz
# R 4.2 takes our mask of `max.col` for an unregistered method of `max`. That note may name no other.
log=fusemat.Rcheck/00check.log
if ! grep -x 'Status: OK' $log; then
  grep -x 'Status: 1 NOTE' $log
  [ "$(sed -n '/apparent S3 methods exported/,/^See section/p' $log | sed '1d;$d')" = '  max.col' ]
fi
# A skipped test is a failure.
grep -F 'FAIL 0 | WARN 0 | SKIP 0' fusemat.Rcheck/tests/testthat.Rout
