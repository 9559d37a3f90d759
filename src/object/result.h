// Makes R values of nodes.
#pragma once

#include <Rcpp.h>

#include "../graph/derived.h"
#include "../graph/node.h"
#include "collect.h"
#include "object.h"

namespace fusemat::r {

/// What a result has besides its class. The caller keeps these R values alive.
struct Attributes {
  /// The dimensions of the node. A column too long for a matrix stays a vector.
  static Attributes matrix(SEXP dimnames = R_NilValue) {
    Attributes own;
    own.has_size_of_node = true;
    own.dimnames = dimnames;
    return own;
  }

  static Attributes vector(SEXP names = R_NilValue) {
    Attributes own;
    own.names = names;
    return own;
  }

  static Attributes shape_of(const Object& x) { return {x.dim, x.dimnames(), x.names()}; }
  static Attributes of(const Object& x) {
    return {x.dim, x.dimnames(), x.names(), {x.value, R_NilValue}};
  }

  SEXP dim = R_NilValue;
  SEXP dimnames = R_NilValue;
  SEXP names = R_NilValue;
  SEXP owners[2] = {R_NilValue, R_NilValue};  // whose other attributes it takes; the first wins
  SEXP list = R_NilValue;                     // more, as `attributes()` gives them
  std::optional<Magnitudes> plain = {};       // as in `Handle`
  bool has_size_of_node = false;
  bool has_class = true;  // or it looks like a plain vector, which is downloaded if it is read
};

Rcpp::RObject gpu_object(const NodePtr& node, const Attributes& attributes);

/// A large gpu object as a new vector, which nothing refers to yet. A list that has some is made
/// anew too, with renewed ones. Anything else stays as it is.
Rcpp::RObject renewed(SEXP value);

/// A plain vector of `n` elements from index `first`.
Rcpp::RObject plain_elements(const NodePtr& node, uword first, uword n, SEXP names = R_NilValue);

/// A gpu matrix for the node that `make` returns. It may allocate `bytes`.
template <class Make>
Rcpp::RObject new_matrix(uword bytes, const Make& make) {
  return gpu_object(with_memory(bytes, make), Attributes::matrix());
}

/// The same, where `make` takes the nodes of the operands, and is as `derive` needs it.
template <class Make, class... Objects>
Rcpp::RObject derived_matrix(uword bytes, const Make& make, const Objects&... operands) {
  return new_matrix(bytes, [&] { return derive(bytes, make, operands.node()...); });
}

/// As `new_matrix`, but a vector with no names.
template <class Make>
Rcpp::RObject new_vector(uword bytes, const Make& make) {
  return gpu_object(with_memory(bytes, make), {});
}

}  // namespace fusemat::r
