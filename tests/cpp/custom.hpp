// Functions of a user's own. They are defined at global scope, as joined files of tests are not.
#pragma once

#include <fusemat/core.hpp>

FUSEMAT_UNARY_FUNCTION(softplus, where(a > V(30), a, log1p(exp(a))))
FUSEMAT_BINARY_FUNCTION(leaky, where(a > V(0), a, a* b))
