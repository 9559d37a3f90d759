#!/bin/sh
# Prints one source file that stands for several files of tests, each in a namespace of its own. Most
# of a file's compile time goes into headers and kernels that the others have too.
# Usage: tools/join.sh FILE...
set -eu
grep -h '^#include' "$@" | sort -u
for file; do
  printf 'namespace %s_tests {\n#include "%s"\n}\n' "$(basename "$file" .cpp)" "$PWD/$file"
done
