#!/bin/sh
# configure finds a toolkit in each of the ways that it documents, and refuses a wrong folder.
# Usage: configure_cases.sh FOLDER
set -eu
rm -rf "$1"
mkdir -p "$1/src" "$1/inst" "$1/my sdk/include/CL" "$1/my sdk/bin" "$1/pc"
cp configure configure.win "$1"
cp src/Makevars.in "$1/src"
cd "$1"
sdk="$PWD/my sdk"
touch "$sdk/include/nvrtc.h" "$sdk/include/CL/cl.h" "$sdk/include/clblast_c.h" "$sdk/bin/nvcc"
chmod +x "$sdk/bin/nvcc"
printf 'includedir=%s/include\nName: nvrtc\nDescription: a toolkit\nVersion: 99\n' "$PWD/pc" > pc/nvrtc-99.9.pc
mkdir pc/include
touch pc/include/nvrtc.h
plain_path=$(dirname "$(command -v R)"):/usr/bin:/bin

passed=0
failed=0
# expect TEXT COMMAND...
expect() {
  text=$1
  shift
  env -u CUDA_HOME -u CUDA_PATH PATH="$plain_path" "$@" > output 2>&1 || true
  if grep -qF -- "$text" output; then
    passed=$((passed + 1))
  else
    echo "no \"$text\" from: $*"
    failed=$((failed + 1))
  fi
}

expect "nvrtc.h in $sdk/include" CUDA_HOME="$sdk" ./configure
expect "-DFUSEMAT_CUDA_HOME='\"$sdk\"'" cat src/Makevars
expect "nvrtc.h in $sdk/include" PATH="$sdk/bin:$plain_path" ./configure
expect "nvrtc.h in $PWD/pc/include" PKG_CONFIG_PATH="$PWD/pc" ./configure
expect "nvrtc.h in $sdk/include" ./configure --with-cuda="$sdk"
expect "nvrtc.h in $sdk/include" CUDA_PATH="$(printf '%s' "$sdk" | tr / '\\')" sh configure.win
expect "CL/cl.h in $sdk/include" ./configure --with-opencl="$sdk"
expect "clblast_c.h in $sdk/include" ./configure --with-clblast="$sdk/include"
expect "CLBlast: no (turned off)" ./configure --without-clblast
expect "-DFUSEMAT_NO_CLBLAST" cat src/Makevars
expect "CLBlast: no (needs OpenCL)" ./configure --without-opencl
expect "no usable nvrtc.h under /nowhere" ./configure --with-cuda=/nowhere
expect "no usable CL/cl.h under /nowhere" ./configure --with-opencl=/nowhere
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
