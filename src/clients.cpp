#include "clients.h"

#include <climits>
#include <memory>
#include <stdexcept>
#include <string>

#include "evaluate.h"
#include "object.h"

namespace fusemat::r {
namespace {

void read(SEXP value, Array* array) {
  const char* const kinds[] = {"Mat", "Col", "Row", "Cube"};
  SEXP wanted = PROTECT(Rf_allocVector(STRSXP, 2));
  SET_STRING_ELT(wanted, 0, Rf_mkChar(kinds[static_cast<int>(array->kind)]));
  SET_STRING_ELT(wanted, 1, Rf_mkChar(detail::name_of(array->type).data()));
  // In a list, so that a symbol or a call is not evaluated.
  SEXP given = PROTECT(Rf_allocVector(VECSXP, 1));
  SET_VECTOR_ELT(given, 0, value);
  SEXP checked = PROTECT(call_own_function("as_argument", given, wanted));

  const Object object(VECTOR_ELT(checked, 0));
  SEXP extents = VECTOR_ELT(checked, 1);
  array->type = storage_of(object.element);
  array->n_rows = number_at(extents, 0);
  array->n_cols = number_at(extents, 1);
  array->n_slices = number_at(extents, 2);
  with_memory(object.bytes(), [&] {
    const NodePtr node = object.own_node();
    evaluate(*node);
    array->buffer = share(node->buffer()).release();
  });
  UNPROTECT(3);
}

SEXP make(const Array* array) {
  const uword extents[] = {array->n_rows, array->n_cols, array->n_slices};
  const int rank = array->kind == ArrayKind::cube ? 3 : array->kind == ArrayKind::matrix ? 2 : 0;
  const uword n = extents[0] * extents[1] * extents[2];
  const SizeMat size = rank == 2 ? SizeMat(extents[0], extents[1]) : SizeMat(n, 1);
  SEXP vector = PROTECT(new_vector(n * size_of(array->type), [&] {
    for (int i = 0; i < rank; ++i) {
      if (extents[i] <= INT_MAX) continue;
      throw std::length_error("an extent of an R array must be below 2^31, not " +
                              std::to_string(extents[i]));
    }
    return make_stored(element_of(array->type), size,
                       std::make_shared<Storage>(Storage{share(array->buffer), size}));
  }));
  SEXP dim = PROTECT(Rf_allocVector(INTSXP, rank));
  for (int i = 0; i < rank; ++i) INTEGER(dim)[i] = static_cast<int>(extents[i]);
  if (rank > 0) Rf_setAttrib(vector, R_DimSymbol, dim);
  UNPROTECT(2);
  return mark_as_gpu(vector);
}

}  // namespace

const ObjectApi* object_table() {
  static constexpr ObjectApi table{read, make};
  return &table;
}

}  // namespace fusemat::r
