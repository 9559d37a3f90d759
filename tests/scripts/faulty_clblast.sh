#!/bin/sh
# A CLBlast that is wrong, refuses from the start or exceeds the device is left out. One that fails
# later is an error.
# Usage: faulty_clblast.sh FOLDER TEST_PROGRAM
set -eu
mkdir -p "$1"
c++ -std=c++17 -shared -fPIC tests/scripts/faulty_clblast.cpp -lOpenCL -o "$1/libclblast.so.1"
export LD_LIBRARY_PATH="$1" FUSEMAT_DEVICE=opencl FUSEMAT_KERNEL_SHAPE=gpu
products="--test-case=products agree*<float>"
FAULT=wrong "$2" "$products"
FAULT=refuses "$2" "$products"
FAULT=limits "$2" "$products"
FAULT=later "$2" "$products" | grep "multiplying in CLBlast"
