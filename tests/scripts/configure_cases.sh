#!/bin/sh
# configure finds the libraries in each of the ways that it documents, records their folders, and
# refuses a wrong folder.
# Usage: configure_cases.sh FOLDER OTHER_ROOT_LIBRARY
set -eu
rm -rf "$1"
sdk="$1/it's \$my #sdk"
mkdir -p "$1/src" "$sdk/lib" "$1/pc/lib" "$1/site/nvidia/cuda_nvrtc/lib"
cp -R configure configure.win inst "$1"
cp -R src/Makevars.in src/probe "$1/src"
cd "$1"
echo 'void nvrtcVersion(void) {}' | cc -shared -xc - -o "$sdk/lib/libnvrtc.so.13"
cp "$sdk/lib/libnvrtc.so.13" pc/lib
touch "$sdk/lib/libOpenCL.so.1" "$sdk/lib/libclblast.so.1" site/nvidia/cuda_nvrtc/lib/libnvrtc.so.12
printf 'libdir=%s/lib\nName: nvrtc\nDescription: a toolkit\nVersion: 99\n' "$PWD/pc" > pc/nvrtc-99.9.pc
printf 'include src/Makevars\nshow: ; @echo FUSEMAT_CUDA_HOME | cc -E -P $(FOUND_CPPFLAGS) -\n' > show.mk
# The machine that the search sees has nothing but this folder.
export OTHER_ROOT="$PWD" LD_PRELOAD="$2"
plain_path=$(dirname "$(command -v R)"):/usr/bin:/bin

passed=0
failed=0
# expect TEXT COMMAND...
expect() {
  text=$1
  shift
  [ ! -f output ] || mv output last
  env -u CUDA_HOME -u CUDA_PATH PATH="$plain_path" "$@" > output 2>&1 || true
  if grep -qF -- "$text" output; then
    passed=$((passed + 1))
  else
    printf 'no "%s" from: %s\n' "$text" "$*"
    failed=$((failed + 1))
  fi
}

expect "CUDA:    yes (no NVRTC was found" ./configure
expect "OpenCL:  yes (no OpenCL loader was found" cat last
expect "yes ($sdk/lib/libnvrtc.so.13)" CUDA_HOME="$sdk" ./configure
expect "\"$PWD/it\\047s \\044my \\043sdk/lib\"" make -sf show.mk show
expect "yes ($PWD/pc/lib/libnvrtc.so.13)" PKG_CONFIG_PATH="$PWD/pc" ./configure
expect "yes ($sdk/lib/libnvrtc.so.13)" sh configure.win --with-cuda="$(printf '%s' "$sdk" | tr / '\\')"
expect "yes ($PWD/site/nvidia/cuda_nvrtc/lib/libnvrtc.so.12)" \
  ./configure --with-cuda=site --with-opencl="$sdk" --with-clblast="$sdk/lib"
expect "sdk/lib\"' -DFUSEMAT_CLBLAST_HOME=" cat src/Makevars
expect "CLBlast: no (turned off)" ./configure --with-opencl="$sdk" --without-clblast
expect "sdk/lib\"' -DFUSEMAT_NO_CLBLAST" cat src/Makevars
expect "CLBlast: no (needs OpenCL)" ./configure --without-opencl
expect "no NVRTC under /nowhere" ./configure --with-cuda=/nowhere
expect "no OpenCL loader under pc" ./configure --with-opencl=pc
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
