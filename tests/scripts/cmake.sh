#!/bin/sh
# A CMake project finds fusemat::fusemat in a checkout, and builds with it once it is installed.
# Usage: cmake.sh FOLDER
set -eu
rm -rf "$1"
mkdir -p "$1/user"
cat > "$1/user/CMakeLists.txt" << END
cmake_minimum_required(VERSION 3.18)
project(user CXX)
if(CHECKOUT)
  add_subdirectory("$PWD" fusemat)
else()
  find_package(fusemat 0.1 REQUIRED)
endif()
add_executable(plain "$PWD/tests/scripts/plain.cpp")
target_link_libraries(plain fusemat::fusemat)
END
cmake -S "$1/user" -B "$1/checkout" -DCHECKOUT=yes
cmake --install "$1/checkout/fusemat" --prefix "$1/with space" > /dev/null
cmake -S "$1/user" -B "$1/installed" -DCMAKE_PREFIX_PATH="$1/with space"
cmake --build "$1/installed"
FUSEMAT_DEVICE= "$1/installed/plain"
