// Records transposes and products. The R side has worked out sizes and names.
#include "arithmetic.h"
#include "bindings.h"
#include "object.h"

using namespace fusemat;
using namespace fusemat::r;

SEXP fusemat_transpose(SEXP x, SEXP dimnames) {
  const Object a(x);
  SEXP result = PROTECT(new_vector(a.bytes(), [&] { return make_transpose(a.node()); }));
  Rf_copyMostAttrib(x, result);
  UNPROTECT(1);
  return as_matrix(result, dimnames);
}

/// `sizes` is the rows of `x`, the inner size, and the columns of `y`.
SEXP fusemat_product(SEXP x, SEXP y, SEXP sizes, SEXP dimnames) {
  const Object a(x);
  const Object b(y);
  const auto size = [&](R_xlen_t i) {
    return SizeMat(number_at(sizes, i), number_at(sizes, i + 1));
  };
  const SizeMat a_size = size(0);
  const SizeMat b_size = size(1);
  SEXP result = new_vector(a.bytes() + b.bytes(), [&] {
    const Element element = real_type(a.element_beside(b), b.element_beside(a));
    return make_product(make_convert(make_reshape(a.node_beside(b), a_size), element),
                        make_convert(make_reshape(b.node_beside(a), b_size), element));
  });
  return as_matrix(result, dimnames);
}
