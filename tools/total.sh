#!/bin/sh
# Adds up the counts that tools/check.sh left. A check that did not run has failed.
# Usage: tools/total.sh FOLDER NAME...
folder=$1
shift
all_passed=0
all_failed=0
seconds=0
for name in "$@"; do
  if [ -f "$folder/$name.counts" ]; then
    read -r passed failed < "$folder/$name.counts"
    seconds=$((seconds + $(cat "$folder/$name.seconds")))
  else
    echo "FAIL $name did not run"
    passed=0
    failed=1
  fi
  all_passed=$((all_passed + passed))
  all_failed=$((all_failed + failed))
done
echo "The checks took $((seconds / 60)) minutes of processor time, beside the builds."
echo "$all_passed passed, $all_failed failed"
[ "$all_failed" = 0 ]
