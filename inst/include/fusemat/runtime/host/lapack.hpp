// The host's LAPACK and its BLAS.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include "../../abi/compiler.hpp"

// Bound by assembler name, so that these prototypes cannot clash with R's or Armadillo's.
#define FUSEMAT_FORTRAN(name) __asm__(FUSEMAT_QUOTE_VALUE(__USER_LABEL_PREFIX__) #name "_")

namespace fusemat::detail {

// The BLAS and LAPACK that ship with R have double precision only.
#if defined(FUSEMAT_NO_FLOAT_BLAS)
inline constexpr bool has_float_blas = false, has_float_lapack = false;
#elif defined(FUSEMAT_NO_FLOAT_LAPACK)
inline constexpr bool has_float_blas = true, has_float_lapack = false;
#else
inline constexpr bool has_float_blas = true, has_float_lapack = true;
#endif

namespace fortran {

using Flag = const char*;
using Int = const int*;
using Length = std::size_t;  // of a flag, which Fortran passes after the other arguments

// clang-format off
#define FUSEMAT_LAPACK_ROUTINES(ROW)                                                               \
  ROW(gemm,  Flag, Flag, Int, Int, Int, const T*, const T*, Int, const T*, Int, const T*, T*, Int, \
             Length, Length)                                                                       \
  ROW(gemv,  Flag, Int, Int, const T*, const T*, Int, const T*, Int, const T*, T*, Int, Length)    \
  ROW(syrk,  Flag, Flag, Int, Int, const T*, const T*, Int, const T*, T*, Int, Length, Length)     \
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
  ROW(gesdd, Flag, Int, Int, T*, Int, T*, T*, Int, T*, Int, T*, Int, int*, int*, Length)           \
  ROW(gebal, Flag, Int, T*, Int, int*, int*, T*, int*, Length)                                     \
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

/// The routines for float or double. A program links only to those that it calls.
template <class T>
struct Lapack {
#define FUSEMAT_ROW(name, ...)                                     \
  static constexpr auto name = std::get<fortran::name##_type<T>*>( \
      std::pair(&fortran::fusemat_s##name, &fortran::fusemat_d##name));
  FUSEMAT_LAPACK_ROUTINES(FUSEMAT_ROW)
#undef FUSEMAT_ROW
};

#undef FUSEMAT_LAPACK_ROUTINES

}  // namespace fusemat::detail
