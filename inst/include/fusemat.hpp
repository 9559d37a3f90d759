// fusemat for plain C++:
//
//   c++ -std=c++17 -O2 -I inst/include prog.cpp -llapack -lblas -ldl -pthread
//
// In an R package, include <fusemat.h> instead. With FUSEMAT_SEPARATE_RUNTIME, another file of the
// program compiles the runtime, by including this one without that macro.
#pragma once

#include <iostream>

#include "fusemat/core.hpp"
#ifndef FUSEMAT_SEPARATE_RUNTIME
#include "fusemat/interop/own_runtime.hpp"
#endif

namespace fusemat {

// Programs that use Armadillo's namespace count on these.
using std::cerr, std::cout, std::endl, std::ios;

}  // namespace fusemat
