// fusemat for plain C++:
//
//   c++ -std=c++17 -O2 -I inst/include prog.cpp -llapack -lblas -ldl -pthread
//
// In an R package, include <fusemat.h> instead.
#pragma once

#include <iostream>
#include <string>

#include "fusemat/backends/registry.hpp"
#include "fusemat/core.hpp"
#include "fusemat/runtime/table.hpp"

namespace fusemat {

// Programs that use Armadillo's namespace count on these.
using std::cerr, std::cout, std::endl, std::ios;

}  // namespace fusemat

namespace fusemat::detail {

inline Setup plain_setup() { return {all_backends(), ""}; }

// Emitted even where nothing calls them, for the files that include only <fusemat/core.hpp>.
__attribute__((used)) inline const Api& api() { return Table<plain_setup>::get(); }
__attribute__((used)) inline std::ostream& console() { return std::cout; }
__attribute__((used)) inline void warn([[maybe_unused]] const std::string& message) {
#ifndef FUSEMAT_NO_WARNINGS
  std::cerr << "warning: " + message + "\n";
#endif
}

}  // namespace fusemat::detail
