// The host's LAPACK, and the triangular solves of its BLAS.
#pragma once

#include <cstddef>

#include "blas.hpp"

// The LAPACK that ships with R has double precision only.
#if defined(FUSEMAT_NO_FLOAT_BLAS) && !defined(FUSEMAT_NO_FLOAT_LAPACK)
#define FUSEMAT_NO_FLOAT_LAPACK
#endif

namespace fusemat::detail {
namespace fortran {

using Flag = const char*;
using Int = const int*;
using Length = std::size_t;  // of a flag, which Fortran passes after the other arguments

// clang-format off
#define FUSEMAT_LAPACK_ROUTINES(ROW)                                                               \
  ROW(trsv,  Flag, Flag, Flag, Int, const T*, Int, T*, Int, Length, Length, Length)                \
  ROW(trsm,  Flag, Flag, Flag, Flag, Int, Int, const T*, const T*, Int, T*, Int,                   \
             Length, Length, Length, Length)                                                       \
  ROW(potrf, Flag, Int, T*, Int, int*, Length)                                                     \
  ROW(pstrf, Flag, Int, T*, Int, int*, int*, const T*, T*, int*, Length)                           \
  ROW(getrf, Int, Int, T*, Int, int*, int*)                                                        \
  ROW(geqrf, Int, Int, T*, Int, T*, T*, Int, int*)                                                 \
  ROW(geqp3, Int, Int, T*, Int, int*, T*, T*, Int, int*)                                           \
  ROW(ormqr, Flag, Flag, Int, Int, Int, T*, Int, const T*, T*, Int, T*, Int, int*, Length, Length) \
  ROW(orgqr, Int, Int, Int, T*, Int, const T*, T*, Int, int*)                                      \
  ROW(syev,  Flag, Flag, Int, T*, Int, T*, T*, Int, int*, Length, Length)                          \
  ROW(syevd, Flag, Flag, Int, T*, Int, T*, T*, Int, int*, Int, int*, Length, Length)               \
  ROW(gesvd, Flag, Flag, Int, Int, T*, Int, T*, T*, Int, T*, Int, T*, Int, int*, Length, Length)   \
  ROW(gesdd, Flag, Int, Int, T*, Int, T*, T*, Int, T*, Int, T*, Int, int*, int*, Length)     \
  ROW(gehrd, Int, Int, Int, T*, Int, T*, T*, Int, int*)                                            \
  ROW(orghr, Int, Int, Int, T*, Int, const T*, T*, Int, int*)                                      \
  ROW(gees,  Flag, Flag, void*, Int, T*, Int, int*, T*, T*, T*, Int, T*, Int, int*, int*,          \
             Length, Length)                                                                       \
  ROW(trsyl, Flag, Flag, Int, Int, Int, const T*, Int, const T*, Int, T*, Int, T*, int*,           \
             Length, Length)
// clang-format on

#define FUSEMAT_ROW(name, ...)                                             \
  template <class T>                                                       \
  using name##_type = void(__VA_ARGS__);                                   \
  extern "C" name##_type<double> fusemat_d##name FUSEMAT_FORTRAN(d##name); \
  extern "C" name##_type<float> fusemat_s##name FUSEMAT_FORTRAN(s##name);
FUSEMAT_LAPACK_ROUTINES(FUSEMAT_ROW)
#undef FUSEMAT_ROW

extern "C" void fusemat_dlacn2(Int, double*, double*, int*, double*, int*, int*)
    FUSEMAT_FORTRAN(dlacn2);

}  // namespace fortran

template <class T>
struct Lapack {
  static constexpr bool available = false;
};

template <>
struct Lapack<double> {
  static constexpr bool available = true;
#define FUSEMAT_ROW(name, ...) static constexpr auto name = fortran::fusemat_d##name;
  FUSEMAT_LAPACK_ROUTINES(FUSEMAT_ROW)
#undef FUSEMAT_ROW
};

#ifndef FUSEMAT_NO_FLOAT_LAPACK
template <>
struct Lapack<float> {
  static constexpr bool available = true;
#define FUSEMAT_ROW(name, ...) static constexpr auto name = fortran::fusemat_s##name;
  FUSEMAT_LAPACK_ROUTINES(FUSEMAT_ROW)
#undef FUSEMAT_ROW
};
#endif

#undef FUSEMAT_LAPACK_ROUTINES

}  // namespace fusemat::detail
