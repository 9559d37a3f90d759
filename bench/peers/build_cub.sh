#!/bin/sh
# Builds the benchmark's rows in CUB, for this machine's card or else for CUDA_ARCH, such as sm_90.
# Usage: bench/peers/build_cub.sh float|double PROGRAM
exec nvcc -std=c++17 -O3 "-arch=${CUDA_ARCH:-native}" "-DELEMENT=$1" "$(dirname "$0")/cub.cu" -o "$2"
