#!/bin/sh
# Runs a command with the stand-in for NVIDIA's libraries, and fails if that refused any call, even
# one whose status the caller ignored.
# Usage: with_stand_in.sh STAND_IN_BUILD COMMAND...
export LD_LIBRARY_PATH="$1${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}" STAND_IN_FOLDER="$1/kernels"
export STAND_IN_LOG="$1/refusals.$$"
shift
"$@"
status=$?
[ -f "$STAND_IN_LOG" ] || exit $status
echo "The stand-in refused:"
sort "$STAND_IN_LOG" | uniq -c
rm "$STAND_IN_LOG"
exit 1
