#!/bin/sh
# Checks that each header compiles with no other of the project's before it. The system's headers are
# precompiled, since they would take most of the time.
# Usage: tools/check_headers.sh FOLDER HEADER... -- FLAG...
set -eu
system=$1/system.hpp
mkdir -p "$1"
shift
headers=
for header; do
  shift
  [ "$header" = -- ] && break
  headers="$headers $header"
done

grep -hE '^#include <([a-z_]+|emmintrin.h)>' $headers | sort -u > "$system"
clang++ "$@" -fpch-instantiate-templates -xc++-header "$system" -o "$system.pch"
for header in $headers; do
  echo "#include \"$header\"" | clang++ "$@" -include-pch "$system.pch" -fsyntax-only -xc++ -
done
