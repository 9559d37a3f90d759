// Takes back the memory of values that R has probably dropped, long before it collects them.
//
// A reference count shows that no variable holds a vector, but R's stack still may. So only what
// can be computed again is released, and a wrong guess loses nothing.
#pragma once

#include <Rinternals.h>

#include <cstddef>

#include "handle.h"

namespace fusemat::r {

/// Has the handle's owner refer to the vector, which thus outlives the collection that finds it
/// dead.
void watch(Handle& handle, SEXP vector);

/// For a vector that R has found dead. The handle then counts as idle.
void let_go_of_vector(Handle& handle);

/// The handle then counts as in use.
void stop_watching(Handle& handle);

// R never takes back the references of a dead list, or of a finished call that made a closure. So a
// method that is written in R works on renewed vectors, and abandons all that it has made.

/// Marks the start of such a method.
std::size_t count_watched();

/// The handles since that mark count as idle from now on.
void abandon_since(std::size_t mark);

/// For a new list of new vectors. Each is idle if nothing else holds it, and nothing the list.
void watch_list(SEXP list);

/// For an operand of S4 dispatch on a primitive, whose promise R may never let go of.
void count_dispatch(Handle* handle, SEXP operand);

/// No caller may be holding a node's buffer.
void release_idle();

}  // namespace fusemat::r
