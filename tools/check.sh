#!/bin/sh
# Runs one check, and leaves its log, its counts and its processor time in FOLDER.
# Usage: tools/check.sh FOLDER NAME COMMAND...
#
# The counts are the command's own if it ends as doctest does or with "N passed, N failed".
# Otherwise it counts once. Running no test, or exiting badly, is a failure.
folder=$1
name=$2
shift 2
mkdir -p "$folder"
log=$folder/$name.log
start=$(date +%s)
"$@" > "$log" 2>&1
status=$?
# The second line of `times` is for the command and all that it has waited for.
times > "$folder/$name.seconds"
seconds=$(awk -F '[ms ]+' 'NR == 2 { printf "%d", 60 * ($1 + $3) + $2 + $4 }' "$folder/$name.seconds")
echo "$seconds" > "$folder/$name.seconds"

set -- $(sed -nE \
  -e 's/^\[doctest\] test cases:.*\| +([0-9]+) passed \| +([0-9]+) failed.*/\1 \2/p' \
  -e 's/^([0-9]+) passed, ([0-9]+) failed$/\1 \2/p' "$log" | tail -n 1)
passed=${1:-$((status == 0))}
failed=${2:-0}
if [ "$failed" = 0 ] && { [ "$status" != 0 ] || [ "$passed" = 0 ]; }; then failed=1; fi
echo "$passed $failed" > "$folder/$name.counts"

[ "$failed" = 0 ] || tail -n 100 "$log"
printf '%-4s %-20s %5d ok, %d not, %4d s, %4d s of processor\n' "$([ "$failed" = 0 ] && echo ok || echo FAIL)" \
  "$name" "$passed" "$failed" $(($(date +%s) - start)) "$seconds"
[ "$failed" = 0 ]
