// R vectors whose elements are a node's. R reads them through a copy, made when it first asks.
#pragma once

#include <utility>

#include <Rinternals.h>

#include <R_ext/Rdynload.h>

#include "collect.h"
#include "graph.h"

namespace fusemat::r {

struct Handle {
  explicit Handle(NodePtr value)
      : node(std::move(value)), element(node->element), size(node->size), device(node->device) {}

  /// The node, uploaded again if R may have written to the copy.
  const NodePtr& current();

  NodePtr node;  // null from the time that R is given a pointer to write through
  Element element;
  SizeMat size;
  Device* device;
  void* copy = nullptr;  // the elements of the vector's second data field
};

void register_altrep_classes(DllInfo* library);

/// Null if the elements of `x` are in R's own memory.
Handle* find_handle(SEXP x);

SEXPTYPE r_type(Element element);
void* writable_elements(SEXP plain_vector);

SEXP new_handle_owner();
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
