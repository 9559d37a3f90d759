#!/bin/sh
# Installs the benchmark's Python peers in a virtual environment. One that cannot be installed is
# left out, and the report says so.
# Usage: bench/peers/install.sh FOLDER PEER...
set -eu
folder=$1
shift
[ -x "$folder/bin/pip" ] || python3 -m venv "$folder"
for peer; do
  package=${peer%-compile}
  [ "$package" = tensorflow ] && package=tensorflow-cpu
  [ -e "$folder/has-$package" ] && continue
  echo "Installing $package"
  if "$folder/bin/pip" install --quiet --no-compile --no-cache-dir numpy "$package"; then
    touch "$folder/has-$package"
  fi
done
