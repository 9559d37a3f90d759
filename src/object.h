// Reads R values as operands, and marks vectors as gpu objects.
#pragma once

#include <Rinternals.h>

#include "altrep.h"
#include "graph.h"

namespace fusemat::r {

bool has_gpu_class(SEXP x);

/// What an action needs to know of an R value, read beforehand.
struct Object {
  explicit Object(SEXP value);

  /// Uploads the elements if they are in R's memory.
  NodePtr node() const { return node_beside(*this); }

  /// The same, in whatever shape the handle has it.
  NodePtr own_node() const { return handle != nullptr && handle->node ? handle->node : node(); }

  /// As the other operand of `other`: plain values go to its device, and are float if it is.
  NodePtr node_beside(const Object& other) const;
  Element element_beside(const Object& other) const;

  uword bytes() const { return bytes_of(element, size); }

  bool is_gpu = false;
  bool is_numeric = false;  // a gpu object, or numbers or logicals with no class
  Element element = Element::real;
  SizeMat size;                  // a column, unless it has two dimensions
  Device* device = nullptr;      // where the elements are or last were, if anywhere
  Handle* handle = nullptr;      // if its node has the elements
  const void* values = nullptr;  // if it has no handle
};

/// Gives `vector` the class that suits its dimensions, and returns it.
SEXP mark_as_gpu(SEXP vector);

/// The same, with the dimensions of its node. A column too long for a matrix stays a vector.
SEXP as_matrix(SEXP vector, SEXP dimnames = R_NilValue);

/// `name` is one of `element_names`.
Element element_named(SEXP name);

/// A count, or a negative step, which wraps.
inline uword to_uword(double number) { return static_cast<uword>(static_cast<sword>(number)); }

inline uword number_at(SEXP doubles, R_xlen_t i) { return to_uword(REAL_ELT(doubles, i)); }

/// A gpu matrix for the node that `make` returns. It may allocate `bytes`.
template <class Make>
SEXP new_matrix(uword bytes, const Make& make) {
  return as_matrix(new_vector(bytes, make));
}

}  // namespace fusemat::r
