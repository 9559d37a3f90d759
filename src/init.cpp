#include <Rinternals.h>

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include <fusemat/runtime/api.hpp>

#include "altrep.h"
#include "bindings.h"
#include "clients.h"

namespace {

/// By way of the one function type that converts without a warning.
template <class Function>
DL_FUNC address(Function* function) {
  return reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function));
}

const fusemat::detail::Api* function_table() { return &fusemat::detail::api(); }

}  // namespace

extern "C" attribute_visible void R_init_fusemat(DllInfo* library) {
#define FUSEMAT_ROW(name, n) {#name, address(fusemat_##name), n},
  static const R_CallMethodDef calls[] = {FUSEMAT_BINDINGS(FUSEMAT_ROW){nullptr, nullptr, 0}};
#undef FUSEMAT_ROW
  static const R_ExternalMethodDef externals[] = {{"sync", address(fusemat_sync), -1},
                                                  {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, calls, nullptr, externals);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
  R_RegisterCCallable("fusemat", "function_table", address(function_table));
  R_RegisterCCallable("fusemat", "object_table", address(fusemat::r::object_table));
  function_table();  // notes which thread is R's
  fusemat::r::register_altrep_classes(library);
}
