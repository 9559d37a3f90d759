// Lists, chooses and waits for devices.
#include <cstddef>

#include <fusemat/runtime/client.hpp>

#include "bindings.h"
#include "errors.h"

using namespace fusemat;  // NOLINT(google-build-using-namespace)
using r::guarded;

namespace {

SEXP as_list(const DeviceInfo& info) {
  const char* names[] = {"id", "backend", "name", "kernels", "memory", "gpu", "double", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  R_xlen_t i = 0;
  for (const char* text : {info.id, info.backend, info.name, info.kernels}) {
    SET_VECTOR_ELT(list, i++, Rf_mkString(text));
  }
  SET_VECTOR_ELT(list, i++, Rf_ScalarReal(static_cast<double>(info.memory)));
  SET_VECTOR_ELT(list, i++, Rf_ScalarLogical(info.is_gpu));
  SET_VECTOR_ELT(list, i, Rf_ScalarLogical(info.has_double));
  UNPROTECT(1);
  return list;
}

}  // namespace

SEXP fusemat_devices() {
  std::size_t n = 0;
  guarded([&] { n = devices().size(); });
  SEXP list = PROTECT(Rf_allocVector(VECSXP, static_cast<R_xlen_t>(n)));
  for (std::size_t i = 0; i < n; ++i) {
    DeviceInfo info{};
    guarded([&] { info = devices()[i]; });
    SET_VECTOR_ELT(list, static_cast<R_xlen_t>(i), as_list(info));
  }
  UNPROTECT(1);
  return list;
}

SEXP fusemat_device() {
  const char* id = nullptr;
  guarded([&] { id = device().id; });
  return Rf_mkString(id);
}

SEXP fusemat_use(SEXP id) {
  const char* text = Rf_translateChar(STRING_ELT(id, 0));
  guarded([&] { use_device(text); });
  return R_NilValue;
}

SEXP fusemat_synchronise() {
  guarded(synchronise);
  return R_NilValue;
}

SEXP fusemat_stats() {
  const char* names[] = {"kernels_launched",
                         "kernels_compiled",
                         "bytes_uploaded",
                         "bytes_downloaded",
                         "bytes_in_use",
                         "bytes_peak",
                         ""};
  const Stats now = stats();
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  R_xlen_t i = 0;
  for (const uword value : {now.kernels_launched, now.kernels_compiled, now.bytes_uploaded,
                            now.bytes_downloaded, now.bytes_in_use, now.bytes_peak}) {
    SET_VECTOR_ELT(list, i++, Rf_ScalarReal(static_cast<double>(value)));
  }
  UNPROTECT(1);
  return list;
}
