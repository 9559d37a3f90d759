#!/bin/sh
# The package installs and passes with neither OpenCL nor CLBlast, and says that it has neither.
# Usage: without_opencl.sh BUILT_PACKAGE FOLDER
set -eu
rm -rf "$2"
mkdir -p "$2"
cp -Rp "$1" "$2/package"
tools/install.sh "$2/package" "$2/lib" --without-opencl 2>&1 | tee "$2/log"
grep -q 'OpenCL: *no' "$2/log"
grep -q 'CLBlast: *no' "$2/log"
export R_LIBS="$2/lib" FUSEMAT_DEVICE=
Rscript -e 'fusemat::gpu_use("opencl")' 2>&1 | grep 'built without the OpenCL headers'
Rscript tools/run_testthat.R 'algebra|catalogue|devices'
