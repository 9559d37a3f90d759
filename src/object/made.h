// Data that a block has made in place of plain objects.
#pragma once

#include "handle.h"
#include "object.h"

namespace fusemat::r {

/// Whether its class has that mark.
bool is_made(SEXP x);

/// Takes the class off such data, in place, wherever they are in `x`, its elements or its slots.
/// They are then plain objects to every variable, which are downloaded when they are read.
void unclass_made(SEXP x);

/// Lists a new handle, if its vector may have that mark, until it is forgotten.
void note_if_made(Handle& handle);
void forget_made(Handle& handle);
void forget_all_made();

/// Unclasses all that are listed. False if some cannot be found, since R has had their pointer.
bool unclass_all_made();

/// Of plain numbers.
Bounds bounds_on_host(const Object& x);

}  // namespace fusemat::r
