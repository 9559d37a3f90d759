// The one runtime of an R process. Other packages reach it through <fusemat.h>.
#include <string>

#include <R_ext/Print.h>

#include <fusemat/backends/registry.hpp>
#include <fusemat/runtime/table.hpp>

#include "bindings.h"
#include "errors.h"

namespace fusemat::detail {
namespace {

std::string temporary_folder;

Setup r_setup() { return {all_backends(), temporary_folder}; }

}  // namespace

const Api& api() { return Table<r_setup>::get(); }

void warn(const std::string& message) { REprintf("warning: %s\n", message.c_str()); }

}  // namespace fusemat::detail

SEXP fusemat_set_temporary_folder(SEXP path) {
  const char* text = Rf_translateChar(STRING_ELT(path, 0));
  fusemat::r::guarded([&] { fusemat::detail::temporary_folder = text; });
  return R_NilValue;
}
