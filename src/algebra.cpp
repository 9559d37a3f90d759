// Records transposes and products, and runs sums. The R side has worked out sizes and names.
#include "arithmetic.h"
#include "bindings.h"
#include "collect.h"
#include "evaluate.h"
#include "object.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

SEXP as_matrix(SEXP vector, SEXP dimnames) {
  PROTECT(vector);
  const SizeMat size = find_handle(vector)->size;
  SEXP dim = PROTECT(Rf_allocVector(INTSXP, 2));
  INTEGER(dim)[0] = static_cast<int>(size.n_rows);
  INTEGER(dim)[1] = static_cast<int>(size.n_cols);
  Rf_setAttrib(vector, R_DimSymbol, dim);
  Rf_setAttrib(vector, R_DimNamesSymbol, dimnames);
  UNPROTECT(2);
  return mark_as_gpu(vector);
}

}  // namespace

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
    return SizeMat(static_cast<uword>(REAL_ELT(sizes, i)),
                   static_cast<uword>(REAL_ELT(sizes, i + 1)));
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

/// Always a double.
SEXP fusemat_sum(SEXP x, SEXP na_rm) {
  const Object a(x);
  const bool skip_missing = Rf_asLogical(na_rm) != FALSE;
  double sum = 0;
  with_memory(a.bytes(), [&] {
    NodePtr node = a.node();
    if (skip_missing) {
      node = make_operation(opcode<ops::r_nan_to_op>, a.element, node, make_scalar(a.element, 0));
    }
    sum = evaluate_sum(*node);
  });
  return Rf_ScalarReal(sum);
}
