// Borrows the runtime of the fusemat package, for code in another library of an R process.
#pragma once

#ifndef R_NO_REMAP
#define R_NO_REMAP
#endif
#include <Rinternals.h>

#include <R_ext/Print.h>
#include <R_ext/Rdynload.h>

#include <ostream>
#include <sstream>
#include <stdexcept>
#include <string>

#include "../abi/api.hpp"
#include "../abi/compiler.hpp"
#include "r_objects.hpp"

namespace fusemat::detail {

struct Tables {
  const Api* runtime = nullptr;
  const ObjectApi* objects = nullptr;
};

template <class Table>
const Table* table_named(const char* name) {
  const auto find = reinterpret_cast<void (*)()>(R_GetCCallable("fusemat", name));
  return reinterpret_cast<const Table* (*)()>(find)();
}

/// Calls a function of base R on the package's name. Gives null if that fails.
inline SEXP call_on_package(const char* function) {
  SEXP call = PROTECT(Rf_lang2(Rf_install(function), PROTECT(Rf_mkString("fusemat"))));
  SEXP result = R_tryEvalSilent(call, R_BaseEnv, nullptr);
  UNPROTECT(2);
  return result;
}

/// Null tables if the package is not loaded, and cannot be or may not be.
inline Tables borrow_tables(bool load) {
  struct Request {
    bool load;
    Tables tables;
  } request{load, {}};
  // At top level, so that an R error cannot jump over C++ frames.
  R_ToplevelExec(
      [](void* data) {
        auto& own = *static_cast<Request*>(data);
        SEXP answer = call_on_package(own.load ? "loadNamespace" : "isNamespaceLoaded");
        if (answer == nullptr || (!own.load && Rf_asLogical(answer) != TRUE)) return;
        own.tables = {table_named<Api>("runtime_table"), table_named<ObjectApi>("object_table")};
      },
      &request);
  return request.tables;
}

/// Taken as R loads this library, so that the first use may come from any thread.
FUSEMAT_HIDDEN inline const Tables tables_at_load = borrow_tables(false);

FUSEMAT_HIDDEN inline const Tables& tables() {
  static const Tables checked = [] {
    const Tables found = tables_at_load.runtime != nullptr ? tables_at_load : borrow_tables(true);
    if (found.runtime == nullptr)
      throw std::runtime_error("the fusemat package could not be loaded");
    if (found.runtime->version != api_version) {
      throw std::runtime_error("this code was built for version " + std::to_string(api_version) +
                               " of fusemat's runtime, but version " +
                               std::to_string(found.runtime->version) +
                               " is installed: reinstall the package that this code is in");
    }
    return found;
  }();
  return checked;
}

inline const Api& api() { return *tables().runtime; }

FUSEMAT_HIDDEN inline std::ostream& console() {
  struct Console : std::stringbuf {
    int sync() override {
      Rprintf("%s", str().c_str());
      str("");
      return 0;
    }
  };
  static Console buffer;
  static std::ostream stream(&buffer);
  return stream;
}

/// R's own warnings can become errors, which would jump over C++ frames.
inline void warn([[maybe_unused]] const std::string& message) {
#ifndef FUSEMAT_NO_WARNINGS
  REprintf("warning: %s\n", message.c_str());
#endif
}

}  // namespace fusemat::detail
