// fusemat for code inside R. It uses the runtime of the fusemat package, so it needs no SDK and no
// link flags, and shares its devices, memory and counters with R.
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

#include "fusemat/core.hpp"

namespace fusemat::detail {

inline const Api* borrow_table() {
  const Api* table = nullptr;
  // At top level, so that an R error cannot jump over C++ frames.
  R_ToplevelExec(
      [](void* out) {
        R_FindNamespace(PROTECT(Rf_mkString("fusemat")));
        UNPROTECT(1);
        const auto find = reinterpret_cast<void (*)()>(R_GetCCallable("fusemat", "function_table"));
        *static_cast<const Api**>(out) = reinterpret_cast<const Api* (*)()>(find)();
      },
      &table);
  if (table == nullptr) throw std::runtime_error("the fusemat package could not be loaded");
  if (table->version < api_version) {
    throw std::runtime_error("this code was built for version " + std::to_string(api_version) +
                             " of fusemat's runtime, but version " +
                             std::to_string(table->version) +
                             " is installed: update the fusemat package");
  }
  return table;
}

/// The first call must come from R's own thread.
inline const Api& api() {
  static const Api* const table = borrow_table();
  return *table;
}

inline std::ostream& console() {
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
