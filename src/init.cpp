// What the library registers as R loads it.
#include <fusemat/abi/api.hpp>

#include "clients.h"
#include "fusemat_types.h"
#include "object/altrep.h"

namespace {

/// By way of the one function type that converts without a warning.
template <class Function>
DL_FUNC address(Function* function) {
  return reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function));
}

const fusemat::detail::Api* function_table() { return &fusemat::detail::api(); }

}  // namespace

// [[Rcpp::init]]
void register_classes_and_tables(DllInfo* library) {
  R_RegisterCCallable("fusemat", "runtime_table", address(function_table));
  R_RegisterCCallable("fusemat", "object_table", address(fusemat::r::object_table));
  function_table();  // notes which thread is R's
  fusemat::r::register_altrep_classes(library);
}
