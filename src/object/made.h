// Data that a block has made in place of plain objects.
#pragma once

#include "object.h"

namespace fusemat::r {

/// Whether its class has that mark.
bool is_made(SEXP x);

/// Takes the class off such data, in place, wherever they are in `x`, its elements or its slots.
/// They are then plain objects to every variable, which are downloaded when they are read.
void unclass_made(SEXP x);

/// Of plain numbers.
Bounds bounds_on_host(const Object& x);

}  // namespace fusemat::r
