// What other packages reach through <fusemat.h>, and what the library registers as R loads it.
#include <climits>
#include <stdexcept>
#include <string>

#include <fusemat/interop/r_objects.hpp>

#include "arrays.h"
#include "graph/evaluate.h"
#include "object/altrep.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

void read_array(SEXP value, Array& array) {
  const char* const kinds[] = {"Mat", "Col", "Row", "Cube"};
  // In a list, so that a symbol or a call is not evaluated.
  const Rcpp::List checked =
      own_function("as_argument")(Rcpp::List::create(value), kinds[static_cast<int>(array.kind)],
                                  std::string(detail::name_of(array.type)));
  const Object object(checked[0]);
  const Rcpp::NumericVector extents = checked[1];
  array.type = storage_of(object.stored);
  array.n_rows = to_uword(extents[0]);
  array.n_cols = to_uword(extents[1]);
  array.n_slices = to_uword(extents[2]);
  with_memory(object.bytes(), [&] {
    const NodePtr node = object.stored_node();
    evaluate(*node);
    array.buffer = share(node->buffer()).release();
  });
}

RObject object_of(const Array& array) {
  const uword extents[] = {array.n_rows, array.n_cols, array.n_slices};
  const int rank = array.kind == ArrayKind::cube ? 3 : array.kind == ArrayKind::matrix ? 2 : 0;
  const uword n = extents[0] * extents[1] * extents[2];
  const SizeMat size = rank == 2 ? SizeMat(extents[0], extents[1]) : SizeMat(n, 1);
  const NodePtr node = with_memory(n * size_of(array.type), [&] {
    for (int i = 0; i < rank; ++i) {
      if (extents[i] <= INT_MAX) continue;
      throw std::length_error("an extent of an R array must be below 2^31, not " +
                              std::to_string(extents[i]));
    }
    return with_origin(make_twin(element_of(array.type), size, array.buffer), Origin::own);
  });
  const Rcpp::IntegerVector dim(extents, extents + rank);
  return gpu_object(node, {rank > 0 ? SEXP(dim) : R_NilValue});
}

void read(SEXP value, Array* array) {
  as_callback([&] { return read_array(value, *array), R_NilValue; });
}

SEXP make(const Array* array) {
  return as_callback([&] { return object_of(*array); });
}

const detail::ObjectApi* object_table() {
  static constexpr detail::ObjectApi table{read, make};
  return &table;
}

const detail::Api* function_table() { return &detail::api(); }

/// By way of the one function type that converts without a warning.
template <class Function>
DL_FUNC address(Function* function) {
  return reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function));
}

}  // namespace

// [[Rcpp::init]]
void register_classes_and_tables(DllInfo* library) {
  R_RegisterCCallable("fusemat", "runtime_table", address(function_table));
  R_RegisterCCallable("fusemat", "object_table", address(object_table));
  function_table();  // notes which thread is R's
  register_altrep_classes(library);
}
