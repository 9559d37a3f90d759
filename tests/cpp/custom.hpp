// Functions of a user's own. They are defined at global scope, as joined files of tests are not.
#pragma once

#include <fusemat/core.hpp>

FUSEMAT_UNARY_FUNCTION(softplus, where(a > V(30), a, log1p(exp(a))))
FUSEMAT_BINARY_FUNCTION(leaky, where(a > V(0), a, a* b))

// C's functions that a formula may use, and that no row of the table is by itself.
FUSEMAT_UNARY(fabs, fabs(a))
FUSEMAT_UNARY(rint, rint(a))
FUSEMAT_BINARY(copysign, copysign(a, b))
FUSEMAT_BINARY(fdim, fdim(a, b))
FUSEMAT_BINARY(fmax, fmax(a, b) + V(0))  // C lets either zero be the larger
FUSEMAT_BINARY(fmin, fmin(a, b) + V(0))
FUSEMAT_BINARY(fmod, fmod(a, b))
FUSEMAT_BINARY(nextafter, nextafter(a, b))
