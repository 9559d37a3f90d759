#!/bin/sh
# Runs clang-tidy on C++ files. Those that use Armadillo as their oracle are read as one, each in a
# namespace of its own, since most of a file's time would go into Armadillo.
# Usage: tools/tidy.sh FOLDER FILE... -- FLAG...
set -eu
together=$1/tidy_tests.cpp
shift
alone=
tests=
for file; do
  shift
  [ "$file" = -- ] && break
  if grep -qE '"(oracle|ported|algebra).hpp"' "$file"; then tests="$tests $file"; else alone="$alone $file"; fi
done

{
  grep -h '^#include' $tests | sort -u
  for file in $tests; do
    printf 'namespace %s_tests {\n#include "%s"\n}\n' "$(basename "$file" .cpp)" "$PWD/$file"
  done
} > "$together"

status=0
for file in "$together" $alone; do
  clang-tidy --quiet --config-file=.clang-tidy "$file" -- "$@" -Itests/cpp || status=1
done
exit $status
