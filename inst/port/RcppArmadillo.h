// What a package gets for <RcppArmadillo.h> after fusemat_port(): fusemat in the namespace `arma`,
// with RcppArmadillo's rules. No other code has this folder on its include path.
#pragma once

#if __cplusplus < 201703L
#error "fusemat needs C++17: run fusemat::fusemat_port() on this package again"
#endif

#ifdef FUSEMAT_BORROWS_RUNTIME
#error "in a ported package, include <RcppArmadillo.h> before <fusemat.h>"
#endif

// Code for Armadillo counts on it to include these.
#include <algorithm>
#include <atomic>
#include <cfloat>
#include <chrono>
#include <climits>
#include <cmath>
#include <complex>
#include <cstring>
#include <ctime>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <mutex>
#include <random>
#include <sstream>
#if defined(_OPENMP) && !defined(ARMA_DONT_USE_OPENMP)
#include <omp.h>
#endif

#include <Rcpp.h>

#define FUSEMAT_PORTED
#define FUSEMAT_BORROWS_RUNTIME
#ifndef FUSEMAT_AS_ARMA
#define FUSEMAT_AS_ARMA
#endif
#if !defined(FUSEMAT_NO_WARNINGS) && \
    (defined(ARMA_DONT_PRINT_ERRORS) || (defined(ARMA_WARN_LEVEL) && ARMA_WARN_LEVEL < 2))
#define FUSEMAT_NO_WARNINGS
#endif

// The library is compiled inside another namespace, for two reasons. Its 64-bit `uword`, on which
// the runtime's function table is built, is then out of sight of `using namespace arma`. And its
// symbols differ from those of libraries with our own rules, so the loader cannot mix them.
namespace fusemat_ported {
using uword = unsigned long long;
using sword = long long;
}  // namespace fusemat_ported

#define fusemat fusemat_ported::fusemat
#include <fusemat/core.hpp>
#include <fusemat/interop/rcpp_ported.hpp>
#undef fusemat

namespace arma {
using namespace fusemat_ported::fusemat;
using uword = detail::PublicUword;
using sword = detail::PublicSword;
using blas_int = int;
using cx_double = std::complex<double>;
using cx_float = std::complex<float>;
using std::cerr, std::cout, std::endl, std::ios, std::size_t;
}  // namespace arma

namespace fusemat {
using namespace arma;
}
