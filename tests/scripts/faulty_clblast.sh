#!/bin/sh
# A CLBlast that is wrong, refuses from the start or exceeds the device is left out. One that fails
# later is an error.
# Usage: faulty_clblast.sh FOLDER_OF_THE_STAND_IN TEST_PROGRAM
set -eu
export LD_LIBRARY_PATH="$1" FUSEMAT_DEVICE=opencl FUSEMAT_KERNEL_SHAPE=gpu
REAL_CLBLAST=$(c++ -print-file-name=libclblast.so)
export REAL_CLBLAST
products="--test-case=products agree*<float>"
FAULT=wrong "$2" "$products"
FAULT=refuses "$2" "$products"
FAULT=limits "$2" "$products"
FAULT=later "$2" "$products" | grep "multiplying in CLBlast"
