#!/bin/sh
# Unpacks wheels from PyPI: whole, as pip would, or only their headers, into one folder `include`.
# Usage: tools/wheels.sh whole|headers FOLDER REQUIREMENT...
set -eu
part=$1
folder=$2
shift 2
rm -rf "$folder"
mkdir -p "$folder/work"
for requirement; do
  python3 -m pip download --quiet --no-deps --no-cache-dir --only-binary :all: --dest "$folder/work" \
    "$requirement"
  if [ "$part" = whole ]; then
    unzip -q "$folder"/work/*.whl -d "$folder"
  else
    unzip -q "$folder"/work/*.whl 'nvidia/*/include/*' -d "$folder/work"
    cp -R "$folder"/work/nvidia/*/include "$folder"
    rm -rf "$folder/include/CL" # some have a few, which would hide the system's
  fi
  rm -r "${folder:?}"/work/*
done
rmdir "$folder/work"
touch "$folder/made"
