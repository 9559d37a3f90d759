#!/bin/sh
# Runs a command on Oclgrind's device, and fails on any race, uninitialised value or bad access.
# Usage: with_oclgrind.sh LOG [OCLGRIND_OPTION...] COMMAND...
# Oclgrind calls itself a GPU, so it gets the GPU shape.
log=$1
shift
rm -f "$log"
FUSEMAT_DEVICE=opencl oclgrind --data-races --uniform-writes --uninitialized --check-api \
  --log "$log" "$@"
status=$?
[ -f "$log" ] || { echo "Oclgrind did not run."; exit 1; }
[ -s "$log" ] || exit $status
head -n 80 "$log"
exit 1
