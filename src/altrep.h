// R vectors whose elements are a node's. R reads them through a copy, made when it first asks.
#pragma once

#include <Rinternals.h>

#include <R_ext/Rdynload.h>

#include "collect.h"
#include "handle.h"

namespace fusemat::r {

void register_altrep_classes(DllInfo* library);

/// Null if `x` is not one of these vectors.
Handle* find_handle(SEXP x);

SEXPTYPE r_type(Element element);
void* writable_elements(SEXP plain_vector);

SEXP vector_for(SEXP handle_owner);

/// A vector with no attributes, for the node that `make` returns. It may allocate `bytes`.
template <class Make>
SEXP new_vector(uword bytes, const Make& make) {
  SEXP owner = PROTECT(new_handle_owner());
  with_memory(bytes, [&] { R_SetExternalPtrAddr(owner, new Handle(make())); });
  SEXP vector = vector_for(owner);
  UNPROTECT(1);
  return vector;
}

}  // namespace fusemat::r
