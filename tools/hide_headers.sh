#!/bin/sh
# Makes a root for the compiler's -isysroot, whose headers are the system's without OpenCL's,
# CLBlast's and CUDA's.
# Usage: tools/hide_headers.sh FOLDER
set -eu
mkdir -p "$1/usr/include"
for path in /usr/include/*; do
  case "${path##*/}" in
    CL | clblast* | cuda* | cublas* | cusolver* | nvrtc*) ;;
    *) [ -e "$1$path" ] || ln -sfn "$path" "$1$path" ;;
  esac
done
