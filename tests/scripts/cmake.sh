#!/bin/sh
# A CMake project finds both targets in a checkout, and builds with them once they are installed.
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
add_executable(quick "$PWD/tests/scripts/plain.cpp")
target_link_libraries(quick fusemat::compiled)
END
cmake -S "$1/user" -B "$1/checkout" -DCHECKOUT=yes
cmake --install "$1/checkout/fusemat" --prefix "$1/with space" > /dev/null
cmake -S "$1/user" -B "$1/installed" -DCMAKE_PREFIX_PATH="$1/with space"
cmake --build "$1/installed"
FUSEMAT_DEVICE= "$1/installed/plain"
FUSEMAT_DEVICE=opencl "$1/installed/quick"
has_runtime() { nm -C "$(find "$1/installed" -path "*/$2.dir/*.o")" | grep -q 'Runtime::allocate'; }
has_runtime "$1" plain
if has_runtime "$1" quick; then exit 1; fi
