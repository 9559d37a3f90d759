#!/bin/sh
# Installs the benchmark's Python peers in a virtual environment, for the processor or for CUDA 13.
# One that cannot be installed is left out, and the report says so.
# Usage: bench/peers/install.sh FOLDER cpu|cuda PEER...
set -eu
folder=$1
device=$2
shift 2
[ -x "$folder/bin/pip" ] || python3 -m venv "$folder"
for peer; do
  case $peer-$device in
    torch*) package=torch ;;
    jax-cpu | numexpr-cpu) package=$peer ;;
    tensorflow-cpu) package=tensorflow-cpu ;;
    jax-cuda) package='jax[cuda13]' ;;
    cupy-cuda) package='cupy-cuda13x[ctk]' ;;
    *) continue ;;
  esac
  [ -e "$folder/has-$package" ] && continue
  echo "Installing $package"
  if "$folder/bin/pip" install --quiet --no-compile --no-cache-dir numpy "$package"; then
    touch "$folder/has-$package"
  fi
done
