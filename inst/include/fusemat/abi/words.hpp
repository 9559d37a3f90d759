// The integers of sizes and indices, and whether this code is a package ported from RcppArmadillo.
#pragma once

namespace fusemat {

// A ported package has a `uword` of its own, so <RcppArmadillo.h> declares these where only the
// library sees them.
#ifndef FUSEMAT_PORTED
using uword = unsigned long long;
using sword = long long;
#endif

namespace detail {

/// Where our rules differ from RcppArmadillo's, a ported package keeps to those.
#ifdef FUSEMAT_PORTED
inline constexpr bool is_ported = true;
#else
inline constexpr bool is_ported = false;
#endif

/// Whether `A(i)` is a reference.
#if defined(FUSEMAT_AS_ARMA) || defined(FUSEMAT_REFERENCES)
inline constexpr bool has_references = true;
#else
inline constexpr bool has_references = false;
#endif

/// What a program knows as `uword` and `sword`: the type of `n_rows`, of a `uvec` and of an index
/// that it is given. The library itself always counts in 64 bits.
#if defined(FUSEMAT_PORTED) && !defined(ARMA_64BIT_WORD)
using PublicUword = unsigned int;
using PublicSword = int;
#else
using PublicUword = uword;
using PublicSword = sword;
#endif

}  // namespace detail
}  // namespace fusemat
