#!/bin/sh
# The package installs with some back ends turned off, says so, and passes on the best that is left.
# Usage: configuration.sh BUILT_PACKAGE FOLDER DEVICE OPTION...
set -eu
folder=$2
rm -rf "$folder"
mkdir -p "$folder"
cp -Rp "$1" "$folder/package"
export FUSEMAT_DEVICE="$3" R_LIBS="$folder/lib"
shift 3
tools/install.sh "$folder/package" "$folder/lib" "$@" > "$folder/log" 2>&1 || { cat "$folder/log"; exit 1; }
for backend in cuda opencl; do
  case "$*" in
    *--without-$backend*)
      grep -i "$backend: *no (turned off)" "$folder/log"
      Rscript -e "fusemat::gpu_use('$backend')" 2>&1 | grep -i "built without the $backend headers"
      ;;
    *) grep -i "$backend: *yes" "$folder/log" ;;
  esac
done
Rscript tools/run_testthat.R tests/testthat 'catalogue|devices|plan|sitrep'
